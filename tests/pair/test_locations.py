"""Distances where points have locations, and where low points are left out."""

import concurrent.futures
import itertools
import pickle

import methods
import numpy as np
import oracles
import peers
import pytest
import shapes
from scipy.optimize import linear_sum_assignment

import pdgpu


def located(rng, pair, axes=2, tied=False):
    def draw(count):
        return rng.integers(3, size=(count, axes)) if tied else rng.random((count, axes))

    return [np.hstack([x, draw(len(x))]) for x in pair]


def weighted(points, weight):
    return points * np.where(np.arange(points.shape[1]) < 2, 1, weight)


def solve_and_check(a, b, weight, order, p, **options):
    where = {"locations": range(2, a.shape[1]), "location_weight": weight}
    result = pdgpu.solve(a, b, order=order, internal_p=p, **where, **options)
    assert result.converged
    oracles.check_proof(weighted(a, weight), weighted(b, weight), result, order, p)
    return result


@pytest.fixture(params=[None, "multiscale"])
def each_method(request):
    """Small pairs are the dense solver's, unless another is named."""
    with methods.only(request.param):
        yield


def test_a_small_pair_takes_the_dense_solver(rng):
    a, b = located(rng, shapes.clouds(rng, 100))
    assert methods.solve_by("dense", a, b, locations=[2, 3]).distance == pytest.approx(
        oracles.by_assignment(a, b), rel=1e-9
    )


@pytest.mark.usefixtures("each_method")
@pytest.mark.parametrize("shape", shapes.SHAPES)
def test_seeded_pairs_agree_with_scipy_and_are_proved(shape, rng):
    weights = 0, 2.0**-20, 2.0**-4, 1, 2.0**10  # powers of 2, so that the oracle's are exact
    for (order, p), weight, k in itertools.product(shapes.METRICS, weights, range(5)):
        pair = shape(rng, rng.integers(1, 60 if k else 4))
        a, b = located(rng, pair, rng.integers(1, 7), tied=k % 2)
        result = solve_and_check(a, b, weight, order, p, threads=1)
        expected = oracles.by_assignment(weighted(a, weight), weighted(b, weight), order, p)
        assert result.distance == pytest.approx(expected, rel=1e-9, abs=0)
        assert result.lower >= expected * (1 - 1e-9)


@pytest.mark.parametrize(("order", "p"), [(1, 2), (2, 2), (2, np.inf), (3, 1.5)])
@pytest.mark.parametrize("weight", [2.0**-10, 2.0**-3, 4])
def test_larger_pairs_are_proved_whatever_the_threads_and_sides(order, p, weight, rng):
    a, b = located(rng, shapes.clouds(rng, 900), 3)
    result = solve_and_check(a, b, weight, order, p, threads=2)
    assert result.lower >= result.upper * (1 - 1e-9)
    same = solve_and_check(b[::-1], a, weight, order, p, threads=1)
    assert same.distance == result.distance
    rough = solve_and_check(a, b, weight, order, p, rtol=0.05)
    assert rough.lower <= result.distance <= rough.upper * (1 + 1e-12) <= 1.05001 * rough.lower


def test_a_gpu_searches_as_the_cpu_does(gpu, rng):
    a, b = located(rng, shapes.both_sides(rng, 510))
    cpu, there = (solve_and_check(a, b, 1, 2, 2, device=device) for device in ("cpu", gpu))
    assert there.stats.device != "cpu"
    assert (there.distance, there.lower) == (cpu.distance, cpu.lower)


@pytest.mark.parametrize("order", [1, 2, 3.5])
def test_essential_points_match_within_their_family_by_the_same_cost(order, rng):
    for count in range(1, 25):
        a, b = located(rng, shapes.clouds(rng, 5))
        cost = oracles.by_assignment(a, b, order) ** order
        for infinite, sign in ((1, 1), (0, -1)):
            ends = located(rng, rng.integers(3, size=(2, count, 2)) * 1.0, tied=count % 2)
            for x in ends:
                x[:, infinite] = 0
            costs = oracles.pair_costs(*ends, order, 2)
            cost += costs[linear_sum_assignment(costs)].sum()
            for x in ends:
                x[:, infinite] = sign * np.inf
            a, b = np.vstack([a, ends[0]]), np.vstack([ends[1], b])
        result = pdgpu.solve(a, b, locations=[2, 3], order=order)
        assert result.distance == pytest.approx(cost ** (1 / order), rel=1e-9)
        assert np.linalg.norm(result.moves["length"], order) == pytest.approx(result.distance)
        assert pdgpu.distance(a[:-1], b, locations=[2, 3]) == np.inf


@pytest.mark.usefixtures("each_method")
@pytest.mark.parametrize("far", [1e9, 1e100, shapes.LARGEST_FINITE])
@pytest.mark.parametrize("order", [1, 2])
def test_a_huge_death_drowns_nothing(far, order, rng):
    a, b = located(rng, shapes.clouds(rng, 40))
    expected = (oracles.by_assignment(a, b, order) ** order + 0.25**order) ** (1 / order)
    a, b = np.vstack([a, [0, far, 0, 0]]), np.vstack([b, [0, far, 0, 0.25]])
    assert pdgpu.distance(a, b, locations=[2, 3], order=order) == pytest.approx(expected, rel=1e-9)


@pytest.mark.usefixtures("each_method")
@pytest.mark.parametrize(("scale", "weight"), [(1e300, 1e-300), (1e-300, 1e300), (1, 1e300)])
def test_extreme_locations(scale, weight, rng):
    a, b = located(rng, shapes.clouds(rng, 30), tied=True)
    expected = oracles.by_assignment(*(weighted(x, min(scale * weight, 1e3)) for x in (a, b)), 2)
    where = {"locations": [2, 3], "location_weight": weight}
    found = pdgpu.distance(weighted(a, scale), weighted(b, scale), order=2, **where)
    assert found == pytest.approx(expected, rel=1e-9)


def test_empty_diagrams():
    for empty in ([], np.empty((0, 2)), np.empty((0, 4)), np.full((2, 4), np.nan)[None]):
        assert pdgpu.distance(empty, [[0, 2, 7, 7]], locations=[2, 3], internal_p=1) == 2
        assert pdgpu.distance(empty, empty, locations=[2, 3]) == 0


def test_every_form_gives_the_same(rng, tmp_path):
    pd = peers.need("pandas")
    pair = located(rng, shapes.clouds(rng, 20))
    expected = oracles.by_assignment(*pair)

    def frame(x):
        return pd.DataFrame(x, columns=["birth", "death", "x", "y"])[["y", "birth", "x", "death"]]

    def cubical(x):
        zeros = np.zeros((len(x), 1))
        return np.hstack([zeros + 1, x, zeros, zeros, zeros, zeros])

    def saved(suffix, save):
        def form(x):
            path = tmp_path / f"{len(list(tmp_path.iterdir()))}.{suffix}"
            save(path, x)
            return path

        return form

    forms = [
        (np.ndarray.tolist, [-2, -1]),
        (lambda x: x[:, [2, 3, 0, 1]], [0, 1]),
        (frame, ["x", "y"]),
        (lambda x: frame(x).to_dict("list"), ["x", "y"]),
        (lambda x: frame(x).to_records(index=False), ["x", "y"]),
        (cubical, "birth"),
        (cubical, [3, 4]),
        (lambda x: cubical(x)[:, [0, 1, 2, 6, 7, 8, 3, 4, 5]], "death"),
        (saved("npy", lambda path, x: np.save(path, cubical(x))), "birth"),
        (saved("csv", lambda path, x: np.savetxt(path, cubical(x), delimiter=",")), "birth"),
        (saved("txt", np.savetxt), [2, 3]),
        (saved("csv", lambda path, x: frame(x).to_csv(path)), ["x", "y"]),
        (saved("csv", lambda path, x: frame(x).to_csv(path, sep=";", decimal=",")), ["x", "y"]),
        (saved("json", lambda path, x: frame(x).to_json(path, double_precision=15)), ["x", "y"]),
    ]
    for form, locations in forms:
        a, b = map(form, pair)
        assert pdgpu.distance(a, b, locations=locations) == pytest.approx(expected)
        assert pdgpu.pairwise([a, b], locations=locations)[0, 1] == pytest.approx(expected)


def test_moves_give_both_locations():
    a, b = [[0, 9, 1, 2], [3, 4, 5, 6]], [[0, 9, 4, 6]]
    result = pickle.loads(pickle.dumps(pdgpu.solve(a, b, locations=[2, 3], internal_p=1)))
    moves = result.moves[["length", "location0_a", "location1_a", "location0_b", "location1_b"]]
    assert moves.tolist() == [(5, 1, 2, 4, 6), (1, 5, 6, 5, 6)]


def test_matrices_executors_and_dimensions(rng):
    x = [dict(enumerate(located(rng, shapes.clouds(rng, 12)))) for _ in range(5)]
    options = {"locations": [2, 3], "location_weight": 0.5, "min_persistence": 0.1, "dim": "all"}
    expected = np.array([[pdgpu.distance(a, b, **options) for b in x] for a in x])
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            assert np.array_equal(pdgpu.pairwise(x, executor=executor, **options), expected)
            assert np.array_equal(pdgpu.paired(x, x[:1], executor=executor, **options), expected[0])


def test_a_checkpoint_confuses_no_locations_or_weights(rng, tmp_path):
    x = located(rng, shapes.collection(rng, 5, 20), 3)
    saved = {"checkpoint": tmp_path / "c"}
    for locations in ([2], [3], [2, 3], [3, 4]):
        columns = [points[:, [0, 1, *locations]] for points in x]
        where = range(2, 2 + len(locations))
        expected = pdgpu.pairwise(columns, locations=where)
        assert np.array_equal(pdgpu.pairwise(columns, locations=where, **saved), expected)
    for other in ({"location_weight": 2}, {"min_persistence": 0.1}):
        with pytest.raises(ValueError, match=f"made with {next(iter(other))}"):
            pdgpu.pairwise(x, locations=[2, 3, 4], **other, **saved)
    with pytest.raises(ValueError, match="made with location_weight"):
        pdgpu.pairwise([points[:, :2] for points in x], **saved)


@pytest.mark.parametrize(
    ("a", "options", "cause"),
    [
        ([[0, 1, np.nan]], {}, "diagram A has a location that is missing or not finite in row 0"),
        ([[0, 1, 0], [0, 1, np.inf]], {}, "not finite in row 1"),
        ([[0, 1]], {}, "no column 2"),
        (np.array([[0.0, 1]]), {}, "diagram A has no columns of locations"),
        ({"birth": [0], "death": [1]}, {"locations": "x"}, "no column 'x'"),
        ([[0, 1, 2]], {"locations": "birth"}, "CubicalRipser"),
        ([[0, 1, 2]], {"locations": [2, -1]}, "twice"),
        ([[0, 1, 2]], {"locations": range(7)}, "1 to 6"),
        ([[0, 1, 2]], {"location_weight": -1}, "at least 0"),
        ([[0, 1, 2]], {"order": np.inf}, "bottleneck"),
        ([[0, 1, 2]], {"s": 40}, "s takes no locations"),
        ([[0, 1]], {"locations": None, "location_weight": 2}, "needs locations"),
        ([[0, 1, 2]], {"min_persistence": np.nan}, "at least 0"),
    ],
)
def test_bad_locations(a, options, cause):
    with pytest.raises(ValueError, match=cause):
        pdgpu.distance(a, [[0, 1, 2]], **{"locations": [2]} | options)


@pytest.mark.parametrize("order", [1, 2, np.inf])
@pytest.mark.parametrize("shape", [shapes.lattices, shapes.both_sides, shapes.lines])
def test_min_persistence_leaves_points_out_and_rows_keep_their_numbers(order, shape, rng):
    a, b = shape(rng, 40)
    rows = [np.flatnonzero(np.abs(x[:, 1] - x[:, 0]) >= 1) for x in (a, b)]
    expected = pdgpu.solve(a[rows[0]], b[rows[1]], order=order)
    result = pdgpu.solve(a, b, order=order, min_persistence=1)
    assert (result.distance, result.lower) == (expected.distance, expected.lower)
    for side, own in enumerate(rows):
        renumbered = np.append(own, -1)[expected.matching[:, side]]
        assert np.array_equal(result.matching[:, side], renumbered)
        assert np.array_equal(result.potentials[side][own], expected.potentials[side])
        assert not np.delete(result.potentials[side], own).any()
    assert pdgpu.pairwise([a, b], order=order, min_persistence=1)[0, 1] == expected.distance


def test_paired_returns_each_pairs_moves(rng):
    def mixed():
        return np.column_stack(
            [rng.permutation(20) % 2, shapes.cloud(rng, 20), rng.random((20, 6))]
        )

    x, y = [mixed() for _ in range(3)], [mixed() for _ in range(3)]
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        for options, executor in (({}, None), ({"locations": "birth"}, pool)):
            how = {"return_moves": True, "executor": executor, "order": 2, **options}
            values, moves = pdgpu.paired(x, y, dim={0: 1, 1: 3}, **how)
            assert np.array_equal(values, pdgpu.paired(x, y, dim={0: 1, 1: 3}, order=2, **options))
            for a, b, both, one in zip(
                x, y, moves, pdgpu.paired(x, y, dim=1, **how)[1], strict=True
            ):
                expected = pdgpu.solve(a, b, dim=1, order=2, **options).moves
                assert np.array_equal(one, expected)
                assert both[both["dim"] == 1][list(one.dtype.names)].tolist() == expected.tolist()
    assert pdgpu.paired([[[0, np.inf]]], [[]], return_moves=True)[1] == [None]
    assert pdgpu.paired([], [], return_moves=True)[1] == []
