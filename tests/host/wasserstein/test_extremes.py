"""Infinite points, stand-ins for infinity, and the ends of the range of doubles."""

import numpy as np
import oracles
import pytest
import shapes

import pdgpu

INF = np.inf
STAND_INS = [1e9, 1e18, 1e200, shapes.BIGGEST]


def far(rng, count, death):
    return np.column_stack([rng.random(count), np.full(count, death)])


@pytest.mark.parametrize("death", STAND_INS)
@pytest.mark.parametrize(("order", "p"), shapes.METRICS)
@pytest.mark.parametrize("size", [6, 700])
def test_a_stand_in_for_infinity_drowns_nothing(death, order, p, size, rng):
    near, distant = shapes.clouds(rng, size), [far(rng, 1 + size // 2, death) for _ in "ab"]
    metric = {"order": order, "internal_p": p}
    births = np.sort(distant[0][:, 0]) - np.sort(distant[1][:, 0])
    expected = (pdgpu.distance(*near, **metric) ** order + np.sum(abs(births) ** order)) ** (
        1 / order
    )
    result = pdgpu.solve(*map(np.vstack, zip(near, distant, strict=True)), **metric)
    assert (result.lower, result.upper) == pytest.approx((expected, expected), rel=1e-9)


@pytest.mark.parametrize("death", STAND_INS)
def test_stand_ins_with_s(death, rng):
    a, b = (np.vstack([x, far(rng, 5, death)]) for x in shapes.clouds(rng, 100))
    result, exact = pdgpu.solve(a, b, s=40), pdgpu.distance(a, b)
    assert (result.lower, result.distance, result.upper) == pytest.approx([exact] * 3, rel=0.05)


@pytest.mark.parametrize("seed", range(40))
def test_mixed_magnitudes(seed):
    rng = np.random.default_rng(seed)
    order, p = shapes.METRICS[seed % 7]
    scales = 10.0 ** rng.integers(-300, 300, 3)
    a, b = (np.vstack([shapes.cloud(rng, 2) * scale for scale in scales]) for _ in "ab")
    shared = np.abs(a).max(axis=1) > np.sort(scales)[seed % 3]
    b[shared] = a[shared]
    exact = pytest.approx(oracles.by_networkx(a, b, order, p), rel=1e-9, abs=0)
    result = pdgpu.solve(a, b, order=order, internal_p=p)
    assert result.lower == exact
    assert result.upper == exact


@pytest.mark.parametrize("p", [1, INF])
def test_overflow_opens_no_empty_box(p):
    """Scaled for the near points, the shared far one's distance from anything overflows."""
    result = pdgpu.solve(
        [[0, 1e-300], [1e300, 2e300]], [[0, 1.25e-300], [1e300, 2e300]], internal_p=p
    )
    assert (result.lower, result.upper) == pytest.approx((0.25e-300,) * 2, rel=1e-9, abs=0)


@pytest.mark.parametrize("order", [40, 300])
def test_high_orders(order, rng):
    a, b = shapes.near_copies(rng, 5) if order == 40 else shapes.clouds(rng, 6)
    exact = oracles.by_networkx(a, b, order, 2)
    assert pdgpu.distance(a, b, order=order) == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("order", [1e4, 1e9, 1e300])
def test_huge_orders_approach_the_bottleneck_distance(order, rng):
    a, b = shapes.clouds(rng, 80)
    result = pdgpu.solve(a, b, order=order, internal_p=INF)
    bottleneck = oracles.bottleneck_by_bisection(a, b)
    assert bottleneck * (1 - 1e-9) <= result.upper <= bottleneck * 160 ** (1 / order) * (1 + 1e-9)
    assert result.upper <= result.lower * (1 + 1e-9)


def test_huge_norms_approach_the_infinity_norm(rng):
    a, b = shapes.clouds(rng, 600)
    expected = pdgpu.distance(a, b, internal_p=INF)
    assert pdgpu.distance(a, b, internal_p=1e15) == pytest.approx(expected, rel=1e-9)


def test_the_ends_of_the_range():
    big, tiny = shapes.LARGEST_FINITE, 5e-324
    assert pdgpu.distance([[-big, big]], [], internal_p=INF) == big
    assert pdgpu.distance([[-big, big]], [[big, -big]]) == INF
    assert pdgpu.solve([[-big, big]], [[big, -big]]).matching is None
    with pytest.warns(pdgpu.ConvergenceWarning, match="rounding.*1 of the distances"):
        assert pdgpu.distance([[0, big]], [[tiny, big]], order=2) == tiny
    assert pdgpu.distance([[0, 4 * tiny]], [], order=3, internal_p=INF) == 2 * tiny
    assert pdgpu.distance([[-0.0, 1]], [[0.0, 1]], order=2) == 0


@pytest.mark.parametrize(
    "family", [lambda x: (x, INF), lambda x: (x, -INF), lambda x: (INF, x), lambda x: (-INF, x)]
)
def test_essential_points_match_in_order_within_their_family(family):
    a, b = [family(5), (0, 2), family(1)], [family(0), family(7), (0, 4)]
    result = pdgpu.solve(a, b, order=2)
    assert result.distance == pytest.approx(3)
    assert result.matching.tolist() == [[0, 1], [1, 2], [2, 0]]
    u, v = result.potentials
    assert [u[0], u[2], v[0], v[1]] == [0] * 4
    assert u[1] + v[2] == pytest.approx(4)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ([[0, INF]], [], INF),
        ([[0, INF]], [[-INF, 0]], INF),
        ([[0, INF]], [[0, -INF]], INF),
        ([[-INF, INF]], [[INF, -INF]], INF),
        ([[-INF, INF]], [[0, INF]], INF),
        ([[-INF, INF]], [[-INF, INF]], 0),
        ([[INF, INF], [-INF, -INF], [3, 3]], [], 0),
    ],
)
def test_families(a, b, expected):
    result = pdgpu.solve(a, b)
    assert pdgpu.distance(a, b) == result.lower == result.upper == expected
    assert (result.matching is None) == (expected == INF)
    assert [len(side) for side in result.potentials] == [len(a), len(b)]


def test_drop_and_cap():
    a, b = [[0, INF], [0, 2], [-INF, 1]], [[0, 3]]
    dropped = pdgpu.solve(a, b, essential="drop")
    assert (dropped.distance, dropped.matching.tolist()) == (1, [[1, 0]])
    assert pdgpu.distance(a, b, essential=9) == pdgpu.distance([[0, 9], [0, 2], [-9, 1]], b)


def test_bounds_that_rounding_keeps_apart_have_not_converged():
    with pytest.warns(pdgpu.ConvergenceWarning, match="rounding.*between"):
        result = pdgpu.solve(
            [[0, shapes.LARGEST_FINITE]], [[5e-324, shapes.LARGEST_FINITE]], order=2
        )
    assert not result.converged
    assert result.lower < result.upper == 5e-324


def test_transport_warns_where_weights_differ_in_their_last_digits(rng):
    points, weights = rng.random((300, 2)), np.ones(300)
    weights[:2] += 1e-12, -1e-12
    with pytest.warns(pdgpu.ConvergenceWarning, match="rounding"):
        result = pdgpu.transport(points, np.add(points, [0, 2e-16]), a=np.ones(300), b=weights)
    assert result.lower < result.upper < 1e-11

    at_the_same_points = pdgpu.transport(points, points, a=np.ones(300), b=weights)
    expected = 1e-12 * np.linalg.norm(points[0] - points[1])
    assert at_the_same_points.lower == pytest.approx(expected, rel=1e-3, abs=0)
