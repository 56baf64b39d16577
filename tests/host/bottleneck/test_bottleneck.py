"""The bottleneck distance and its proof."""

import dataclasses
import itertools
import json

import hard_shapes
import methods
import numpy as np
import oracles
import published
import pytest
import shapes

import pdgpu

INF = np.inf


def solve(a, b, p=INF, **options):
    return pdgpu.solve(a, b, order=INF, internal_p=p, **options)


def exact_and_proved(a, b, p=INF):
    result = solve(a, b, p)
    assert result.converged
    assert result.lower == result.upper == pdgpu.bottleneck(b, a, internal_p=p)
    oracles.check_bottleneck_proof(a, b, result, p)
    with methods.only("bottleneck"):
        by_tree = solve(a, b, p)
    assert by_tree.lower == by_tree.upper == result.upper
    oracles.check_bottleneck_proof(a, b, by_tree, p)
    return result.distance


@pytest.mark.parametrize("p", [1, 2, INF])
def test_thousands_of_pairs_rich_in_ties(p, rng):
    for _ in range(1000):
        side, lift = rng.integers(2, 12), rng.choice([0, 3, 30])
        a, b = (np.add(rng.integers(0, side, (rng.integers(25), 2)), [0.0, lift]) for _ in "ab")
        expected = oracles.bottleneck_by_bisection(a, b, p)
        assert exact_and_proved(a, b, p) == pytest.approx(expected, rel=(p == 2) * 4e-16, abs=0)


@pytest.mark.parametrize("p", [1, 2, 2.5, INF])
@pytest.mark.parametrize("flip", [[0, 1], [1, 0]])
@pytest.mark.parametrize("sign", [1, -1])
def test_pairs_on_a_line_take_one_pass(p, flip, sign, rng):
    """With one birth or one death, above the diagonal or below, and heights that round alike."""
    for _ in range(150):
        start, top = rng.choice([0, -0.3, -1e17]), rng.choice([4, 1000])
        ends = (rng.integers(1, top, rng.integers(1, 12)) / 3 for _ in "ab")
        a, b = (sign * np.column_stack([np.full(len(x), start), x])[:, flip] for x in ends)
        assert solve(a, b, p).stats.pivots == 0
        exact_and_proved(a, b, p)


@pytest.mark.parametrize("noise", [1e-15, 1e-12, 1e-6])
@pytest.mark.parametrize("p", [1, 2, 3, INF])
def test_a_distance_as_small_as_the_rounding_of_the_heights(noise, p, rng):
    for _ in range(40):
        a = shapes.cloud(rng, 12) * [1, 3]
        exact_and_proved(a, a + noise * rng.integers(-2, 3, (12, 1)) * [-1, 1], p)


def test_only_crowded_pairs_and_those_of_repeats_go_to_the_tree(rng):
    def method(a, b):
        return methods.method_of(a, b, order=INF, internal_p=INF)

    assert method(*hard_shapes.plain(rng, 20_000)) == "highest points"
    assert method(*shapes.far_apart(rng, 3000)) == "bottleneck"
    assert method(np.tile([0, 1], (5000, 1)), np.tile([0.1, 1], (5000, 1))) == "bottleneck"


@pytest.mark.parametrize("shape", shapes.SHAPES + hard_shapes.SHAPES)
@pytest.mark.parametrize("p", [1, 2, 3.5, INF])
def test_every_shape(shape, p, rng):
    a, b = shape(rng, 90)
    expected = oracles.bottleneck_by_bisection(a, b, p)
    assert exact_and_proved(a, b, p) == pytest.approx(expected, rel=1e-14, abs=0)
    exact_and_proved(*shape(rng, 2000), p)


@pytest.mark.parametrize("offset", [0, 1e9, -3e15])
@pytest.mark.parametrize("unit", [5e-324, 1e-200, 1, 1e290])
def test_turning_the_points_loses_no_neighbour_to_rounding(offset, unit, rng):
    for _ in range(30):
        a, b = (rng.integers(0, 9, (20, 2)) + np.array([offset, offset + 40]) for _ in "ab")
        assert exact_and_proved(a * unit, b * unit, 1) == pytest.approx(
            oracles.bottleneck_by_bisection(a * unit, b * unit, 1), rel=1e-15, abs=0
        )


@pytest.mark.parametrize("p", [1, 2, INF])
@pytest.mark.parametrize("direction", [(1, 0), (0, -1), (1, 1), (-1, 1), (2, 1)])
def test_a_drift_of_repeated_points_in_any_direction(p, direction, rng):
    a = np.repeat(rng.normal(hard_shapes.FAR, 1, (600, 2)), rng.integers(1, 4, 600), axis=0)
    assert exact_and_proved(a, rng.normal(a + 0.3 * np.array(direction), 1e-3), p) > 0


def test_a_sweep_saves_most_phases_along_a_curve():
    """The phases alone take over 200."""
    result = solve(*hard_shapes.two_damped_sines(None, 10_000))
    assert result.stats.rounds < 120


@published.needed
@pytest.mark.parametrize("name", published.PAIRS)
def test_published_pairs(name):
    expected = json.loads((published.FOLDER / "exact.json").read_text())[name]["bottleneck"]
    assert exact_and_proved(*published.pair(name)) == pytest.approx(expected, rel=1e-9)


def by_enumeration(a, b):
    def between(x, y):
        return max(0 if s == t else abs(s - t) for s, t in zip(x, y, strict=True))

    def length(x, y):
        if x and y:
            return between(x, y)
        birth, death = x or y or (0, 0)
        return 0 if birth == death else abs(death / 2 - birth / 2)

    left, right = a + [None] * len(b), b + [None] * len(a)
    return min(max(map(length, left, order), default=0) for order in itertools.permutations(right))


def test_edge_cases_against_enumeration(rng):
    values = [-INF, -1.7e308, -1.0, 0.0, 1e-300, 1.0, 3.0, 1e18, 1.7e308, INF]
    for _ in range(1500):
        a, b = ([tuple(x) for x in rng.choice(values, (rng.integers(4), 2)).tolist()] for _ in "ab")
        a, b = ([x for x in side if x[0] != x[1]] for side in (a, b))
        assert pdgpu.bottleneck(a, b) == by_enumeration(a, b), (a, b)


def test_a_pair_that_gudhi_gets_wrong():
    a, b = [[14, 17], [12, 14], [7, 21], [7, 17]], [[13, 24], [1, 9], [2, 3], [12, 24]]
    assert pdgpu.bottleneck(a, b) == 5.5


def test_essential_points():
    a, b = [[0, 4], [0, INF], [7, INF]], [[0, 5], [3, INF], [8, INF]]
    result = solve(a, b)
    assert (result.lower, result.upper) == (3, 3)
    assert not np.any(result.potentials)
    assert pdgpu.bottleneck(a, b, essential="drop") == 1
    assert pdgpu.bottleneck(a, b[:1], essential=10) == 5


@pytest.mark.parametrize("shape", [shapes.far_apart, shapes.repeats, shapes.clouds])
@pytest.mark.parametrize("rtol", [1e-3, 0.1, 2])
def test_rtol_is_proved(shape, rtol, rng):
    a, b = shape(rng, 1500)
    result = solve(a, b, rtol=rtol)
    oracles.check_bottleneck_proof(a, b, result)
    assert result.upper <= (1 + rtol) * result.lower
    assert result.distance == pdgpu.bottleneck(a, b, rtol=rtol)


@pytest.mark.parametrize("budget", [{"max_seconds": 0}, {"max_pivots": 0}, {"max_pivots": 300}])
def test_a_spent_budget_leaves_true_bounds(budget, rng):
    a, b = shapes.far_apart(rng, 700)
    with pytest.warns(pdgpu.ConvergenceWarning, match="budget"):
        result = solve(a, b, **budget)
    assert not result.converged
    assert 0 < result.lower <= pdgpu.bottleneck(a, b) <= result.upper
    assert result.stats.pivots <= budget.get("max_pivots", 0)
    oracles.check_bottleneck_proof(a, b, result)


def test_threads_and_devices_change_no_bit(gpu, rng):
    a, b = shapes.far_apart(rng, 5000)
    one, *others = (solve(a, b, **x) for x in ({"threads": 1}, {"threads": 5}, {"device": gpu}))
    assert others[1].stats.device == f"cuda:{gpu}"
    for other in others:
        assert np.array_equal(other.matching, one.matching)
        assert np.array_equal(other.potentials, one.potentials)


def test_progress_ends_with_no_gap(rng, capsys):
    solve(*shapes.far_apart(rng, 500), progress=True)
    assert "gap 0.0e+00" in capsys.readouterr().err


def test_collections(rng, tmp_path):
    x = [*shapes.collection(rng, 20, 200), [[0, 2], [0, INF]], [[0, 1], [0.1, INF]]]
    options = {"order": INF, "internal_p": 2}
    expected = np.array([[pdgpu.distance(a, b, **options) for b in x] for a in x])
    for _ in range(2):
        assert np.array_equal(pdgpu.pairwise(x, checkpoint=tmp_path / "run", **options), expected)
    index = pdgpu.Index(x, **options)
    distances, indices = index.query(x, k=4)
    assert np.array_equal(indices, np.argsort(expected, kind="stable")[:, :4])
    assert np.array_equal(distances, np.sort(expected)[:, :4])
    assert np.all(index.query(x, 2, pipeline=[("flowtree", 2)])[0] >= distances[:, :2])
    with pytest.raises(ValueError, match="cannot estimate the bottleneck"):
        index.query(x, pipeline=[("wcd", 1)])
    with pytest.raises(ValueError, match="finite order"):
        pdgpu.transport(x[0], x[1], order=INF)


def test_the_checker_catches_a_false_proof(rng):
    a, b = shapes.clouds(rng, 30)
    result = solve(a, b)
    for change in (
        {"lower": result.lower * 1.01, "upper": result.upper},
        {"potentials": tuple(np.zeros_like(x) for x in result.potentials)},
        {"potentials": (np.ones(len(a)), np.zeros(len(b)))},
        {"upper": result.upper * 1.001},
    ):
        with pytest.raises(AssertionError):
            oracles.check_bottleneck_proof(a, b, dataclasses.replace(result, **change))
