import numpy as np
import oracles
import pytest
import shapes

import pdgpu

METHODS = ["wcd", "rwmd", "quadtree", "flowtree"]


@pytest.mark.parametrize("shape", shapes.SHAPES)
@pytest.mark.parametrize("size", [1, 10, 200])
def test_the_bounds_hold(shape, size, rng):
    a, b = shape(rng, size)
    exact = oracles.by_assignment(a, b)
    wcd, rwmd, quadtree, flowtree = (pdgpu.estimate(a, b, method) for method in METHODS)
    alone = sum(oracles.diagonal_costs(x, 1, 2).sum() for x in (a, b))
    assert 0 <= wcd <= exact * (1 + 1e-12)
    assert rwmd <= exact * (1 + 1e-12)
    assert exact * (1 - 1e-12) <= flowtree <= alone * (1 + 1e-12)
    assert (quadtree > 0) == (exact > 0)


def test_wcd_and_rwmd_equal_their_definitions(rng):
    a, b = shapes.both_sides(rng, 300)
    signed = [np.sum(x[:, 1] - x[:, 0]) / 2**0.5 for x in (a, b)]
    assert pdgpu.estimate(a, b, "wcd") == pytest.approx(abs(signed[0] - signed[1]))
    costs = oracles.pair_costs(a, b, 1, 2)
    sides = [
        np.minimum(costs.min(axis=axis), oracles.diagonal_costs(x, 1, 2)).sum()
        for x, axis in ((a, 1), (b, 0))
    ]
    assert pdgpu.estimate(a, b, "rwmd") == pytest.approx(max(sides))


@pytest.mark.parametrize("shape", shapes.SHAPES)
def test_the_two_trees_are_one(shape, rng):
    """A unit that leaves a cell is settled in a larger one, so each leaving pays for a diagonal."""
    a, b = shape(rng, 100)
    assert pdgpu.estimate(a, b, "flowtree") <= 8**0.5 * pdgpu.estimate(a, b, "quadtree")


def test_the_trees_see_that_near_copies_are_near(rng):
    a = shapes.cloud(rng, 100)
    exact = pdgpu.distance(a, a + 1e-9)
    assert pdgpu.estimate(a, a + 1e-9, "flowtree") == pytest.approx(exact)
    assert pdgpu.estimate(a, a + 1e-9, "quadtree") < 100 * exact  # the log of the spread is 30


@pytest.mark.parametrize("method", METHODS)
def test_copies_essential_points_and_extremes(method, rng):
    a, b = shapes.clouds(rng, 30)
    value = pdgpu.estimate(a, b, method)
    assert pdgpu.estimate(b, a, method) == value
    assert pdgpu.estimate(a, a[::-1], method) == pdgpu.estimate([], [], method) == 0
    assert pdgpu.estimate([*a, [0, np.inf]], [*b, [3, np.inf]], method) == value + 3
    assert pdgpu.estimate([[0, np.inf]], b, method) == np.inf
    for factor in (2.0**-900, 2.0**1000):
        assert pdgpu.estimate(a * factor, b * factor, method) / factor == pytest.approx(value)
    assert pdgpu.estimate([*a, [0, shapes.BIGGEST]], [*b, [1, shapes.BIGGEST]], method) >= 0


def test_the_lower_bounds_survive_a_stand_in_for_infinity(rng):
    a, b = shapes.clouds(rng, 30)
    far = [*a, [0, shapes.BIGGEST]], [*b, [1, shapes.BIGGEST]]
    assert pdgpu.estimate(*far, "rwmd") == pytest.approx(pdgpu.estimate(a, b, "rwmd") + 1)
    for death in (1e9, 1e15, 3e15, 1e18):
        for birth in rng.random(10) * 4:
            pair = [[0, death]], [[birth, death]]
            assert pdgpu.estimate(*pair, "wcd") == pytest.approx(birth / 2**0.5)


def test_an_unknown_method():
    with pytest.raises(ValueError, match="wcd, rwmd, quadtree, flowtree"):
        pdgpu.estimate([], [], "sliced")
