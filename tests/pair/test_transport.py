import math

import hard_shapes
import numpy as np
import oracles
import peers
import pytest
import shapes

import pdgpu

INF = np.inf


def check_plan(result, costs, a, b, destroy, create, order):
    i, j = result.plan.T
    assert len(i) <= len(a) + len(b)
    assert np.all(result.mass > 0)
    for rows, weights in ((i, a), (j, b)):
        moved = np.bincount(rows[rows >= 0], result.mass[rows >= 0], len(weights))
        assert moved == pytest.approx(weights, rel=1e-12, abs=1e-14 * weights.sum())
    each = np.where(j < 0, destroy, np.where(i < 0, create, costs[i, j]))
    assert each @ result.mass == pytest.approx(result.cost, rel=1e-11, abs=0)
    u, v = result.potentials
    allowed = costs + 1e-13 * (costs + np.abs(u)[:, None] + np.abs(v))
    assert np.all((u[:, None] + v <= allowed)[np.ix_(a > 0, b > 0)])
    assert u.max() <= destroy * (1 + 1e-13)
    assert v.max() <= create * (1 + 1e-13)
    assert math.fsum([*(a * u), *(b * v)]) == pytest.approx(result.lower**order, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "shape", [shapes.clouds, shapes.lattices, shapes.lopsided, shapes.far_apart]
)
@pytest.mark.parametrize(("order", "p"), [(1, 2), (2, 2), (1, INF), (3, 1)])
@pytest.mark.parametrize("size", [1, 30, 650])
def test_the_earth_movers_distance_agrees_with_pot(shape, order, p, size, rng):
    ot = peers.need("ot")
    x, y = shape(rng, size + 1)
    costs = oracles.pair_costs(x, y, order, p)
    weights = [rng.random(len(z)) * (np.arange(len(z)) != 1) for z in (x, y)]
    for given in ({}, {k: w / w.sum() for k, w in zip("ab", weights, strict=True)}):
        a, b = given.get("a", ot.unif(len(x))), given.get("b", ot.unif(len(y)))
        result = pdgpu.transport(x, y, order=order, internal_p=p, **given)
        assert result.cost == pytest.approx(ot.emd2(a, b, costs, numItermax=10**7), rel=1e-9)
        assert result.upper <= result.lower * (1 + 1e-9)
        check_plan(result, costs, a, b, INF, INF, order)


@pytest.mark.parametrize(
    ("destroy", "create"), [(0.1, 0.02), (0, 0.3), (0.05, INF), (0, INF), (9, 9)]
)
@pytest.mark.parametrize("size", [20, 600])
@pytest.mark.parametrize("order", [1, 2])
def test_unbalanced_transport_agrees_with_pot(destroy, create, size, order, rng):
    ot = peers.need("ot")
    (x, y), a, b = rng.random((2, size, 2)), rng.random(size) * 3, rng.random(size)
    costs = oracles.pair_costs(x, y, order, 2)
    padded = np.pad(costs, (0, 1))
    padded[:-1, -1], padded[-1, :-1] = destroy, min(create, 100)
    expected = ot.emd2(np.append(a, b.sum()), np.append(b, a.sum()), padded, numItermax=10**7)
    result = pdgpu.transport(x, y, a=a, b=b, destroy=destroy, create=create, order=order)
    assert result.cost == pytest.approx(expected, rel=1e-9)
    check_plan(result, costs, a, b, destroy, create, order)
    mirrored = pdgpu.transport(y, x, a=b, b=a, destroy=create, create=destroy, order=order)
    assert mirrored.cost == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("destroy", "create"), [(INF, INF), (0.2, 0.05), (0, INF)])
@pytest.mark.parametrize("p", [1, 2, INF])
@pytest.mark.parametrize("side", [1, 5, 24])
def test_mass_that_both_sides_have_at_a_point(destroy, create, p, side, rng):
    """Some points are repeated, some have no mass, and some have the same on both sides."""
    ot, grid = peers.need("ot"), np.argwhere(np.ones((side, side))) / side
    x = np.vstack([grid, grid[::3]])
    a = np.append(1.0, rng.integers(4, size=len(x) - 1))
    b = np.concatenate([a[: len(a) // 2], rng.permutation(a[len(a) // 2 :])])
    costs = oracles.pair_costs(x, x, 1, p)
    padded = np.pad(costs, (0, 1))
    padded[:-1, -1], padded[-1, :-1] = min(destroy, 100), min(create, 100)
    expected = ot.emd2(np.append(a, b.sum()), np.append(b, a.sum()), padded, numItermax=10**7)
    result = pdgpu.transport(x, x, a=a, b=b, destroy=destroy, create=create, internal_p=p)
    assert result.cost == pytest.approx(expected, rel=1e-9)
    check_plan(result, costs, a, b, destroy, create, 1)


@pytest.mark.parametrize("seed", range(4))
def test_weighted_arcs_take_few_pivots(seed):
    """From rough coarse levels, they take from two to ten a node."""
    rng = np.random.default_rng(seed)
    x, y = hard_shapes.concentric_arcs(rng, 4000)
    a, b = rng.exponential(size=4000) ** 3, rng.exponential(size=4000)
    result = pdgpu.transport(x, y, a=a, b=b, order=2, destroy="diagonal", create="diagonal")
    assert result.upper <= result.lower * (1 + 1e-9)
    assert result.stats.pivots < 1.5 * result.stats.nodes


def test_weights_on_the_closest_levels(rng):
    """A shift of the same weights moves each point by that shift."""
    x, a = rng.random((15_000, 2)), rng.random(15_000)
    result = pdgpu.transport(x, np.add(x, [3e-4, 4e-4]), a=a / a.sum(), b=a / a.sum())
    assert (result.lower, result.upper) == pytest.approx([5e-4] * 2, rel=1e-9)


def test_rtol(rng):
    x, y = rng.random((2, 3000, 2))
    result = pdgpu.transport(x, y, rtol=0.05)
    assert result.lower <= pdgpu.transport(x, y).distance <= result.upper <= 1.05 * result.lower


def test_small_cases(rng):
    x = rng.random((700, 2))
    assert pdgpu.transport(x, x[::-1]).cost == pdgpu.transport([], []).cost == 0
    assert pdgpu.transport([[1, 1]] * 3, [[1, 1]]).cost == 0
    assert pdgpu.transport([[0, 0]], [], destroy=2).plan.tolist() == [[0, -1]]
    single = np.full(700, 1 / 700, np.float32)
    assert pdgpu.transport(x, np.add(x, [3, 4]), a=single).cost == pytest.approx(5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"a": [2]}, "finite destroy"),
        ({"a": [0.5], "destroy": 1}, "finite create"),
        ({"a": [-1]}, "row 0 is -1"),
        ({"b": [np.nan]}, "row 0 is nan"),
        ({"a": [1, 1]}, r"shape \(1,\)"),
        ({"destroy": -1}, "destroy"),
        ({"X": [[0, INF]]}, "X must be finite"),
        ({"Y": [[0, 1, 2]]}, "Y must have shape"),
        ({"Y": []}, "finite destroy"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        pdgpu.transport(**{"X": [[0, 0]], "Y": [[1, 1]], **arguments})


@pytest.mark.parametrize(("order", "p"), [(1, 2), (2, np.inf), (3, 1)])
@pytest.mark.parametrize("size", [0, 1, 30, 700])
def test_weighted_diagrams_are_repeated_points(order, p, size, rng):
    x, y = rng.normal(size=(size, 2)), np.vstack([rng.normal(size=(size, 2)), [1, 1]])
    a, b = rng.integers(4, size=len(x)), rng.integers(4, size=len(y))
    options = {"order": order, "internal_p": p}
    diagonal = {"destroy": "diagonal", "create": "diagonal", **options}
    expected = pdgpu.distance(np.repeat(x, a, axis=0), np.repeat(y, b, axis=0), **options)
    found = pdgpu.transport(x, y, a=a / 7, b=b / 7, **diagonal)
    assert (found.cost, found.lower**order) == pytest.approx([expected**order / 7] * 2, rel=1e-9)
    assert pdgpu.transport(x, y, **diagonal).distance == pytest.approx(
        pdgpu.distance(x, y, **options)
    )


def test_the_diagonal_on_one_side_only():
    found = pdgpu.transport([[0, 2]], [[50, 60]], destroy="diagonal", create=3, internal_p=np.inf)
    assert found.cost == 4
