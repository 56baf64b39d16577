"""Diagrams that share a birth or a death, against SciPy and the proof's check."""

import hard_shapes
import methods
import numpy as np
import oracles
import pytest
import shapes

import pdgpu

INF = np.inf
METRICS = [(1, 1), (1, 2), (1, INF), (2, 1), (2, 2), (2, INF), (1.5, 3), (3, 2), (10, INF)]


def spread(rng, n):
    return rng.exponential(size=n), rng.exponential(rng.uniform(0.5, 2), rng.integers(1, 2 * n + 1))


def tied(rng, n):
    return [rng.integers(1, 2 + n // 2, k).astype(float) for k in (n, 1 + n // 2)]


def near_copies(rng, n):
    deaths = rng.random(n)
    return deaths, deaths * (1 + rng.normal(size=n) * 10.0 ** -rng.integers(3, 14))


def both_sides(rng, n):
    return rng.normal(size=n), rng.normal(0.5, 1, n)


def far_apart(rng, n):
    return rng.uniform(1, 2, n), rng.uniform(1, 2, n) * rng.uniform(2, 9)


def many_scales(rng, n):
    return [10.0 ** rng.uniform(-9, 3, n) for _ in "ab"]


def one_huge_death(rng, n):
    return [np.append(deaths, 1e18) for deaths in spread(rng, n)]


def a_huge_death_on_one_side(rng, n):
    return np.append(rng.random(n), 1e18), rng.random(n)


KINDS = [spread, tied, near_copies, both_sides, far_apart, many_scales, one_huge_death]
KINDS += [a_huge_death_on_one_side]


def on_a_line(persistences, shared, seed):
    """With a shared birth for an even seed, and a shared death for an odd one."""
    if seed % 2:
        return [np.c_[shared - x, np.full(len(x), shared)] for x in persistences]
    return [np.c_[np.full(len(x), shared), shared + x] for x in persistences]


@pytest.mark.parametrize(("order", "p"), METRICS)
@pytest.mark.parametrize("kind", KINDS)
def test_seeded_pairs(kind, order, p):
    taken = []
    for seed in range(24):
        rng = np.random.default_rng(seed)
        a, b = on_a_line(kind(rng, int(120 ** rng.random())), [0.0, -3.0, 1e6][seed % 3], seed)
        result = pdgpu.solve(a, b, order=order, internal_p=p)
        assert result.distance == pytest.approx(
            oracles.by_assignment(a, b, order, p), rel=1e-9, abs=0
        )
        assert result.upper <= result.lower * (1 + 1e-9)
        assert result.distance == pdgpu.distance(b, a, order=order, internal_p=p)
        oracles.check_proof(a, b, result, order, p)
        taken.append(methods.method_of(a, b, order=order, internal_p=p) == "line")
    vanishing = order == 10 and kind in (near_copies, one_huge_death)
    drowned = kind is a_huge_death_on_one_side  # in the rounding of every path's cost
    assert vanishing or np.mean(taken) > (0.4 if drowned else 0.7)


@pytest.mark.parametrize(("order", "p"), METRICS)
@pytest.mark.parametrize("shape", [*hard_shapes.H0, shapes.lines])
def test_point_clouds_agree_with_the_simplex(shape, order, p, rng):
    a, b = shape(rng, 1200)
    options = {"order": order, "internal_p": p}
    result = pdgpu.solve(a, b, **options)
    assert methods.method_of(a, b, **options) == "line"
    assert result.distance == pytest.approx(methods.by_simplex(a, b, **options), rel=1e-9)
    oracles.check_proof(a, b, result, order, p)


@pytest.mark.parametrize("order", [1, 2])
def test_a_long_chain_is_still_proved(order, rng):
    found = methods.answer(*shapes.lines(rng, 300_000), order=order)
    assert found.method == "line"
    assert found.upper <= found.lower * (1 + 1e-9)


@pytest.mark.parametrize("scale", [1e-300, 1e-280, 1e-100, 1e100, 1e260])
@pytest.mark.parametrize("order", [1, 2, 7.5])
def test_any_scale(scale, order, rng):
    a, b = shapes.lines(rng, 80)
    expected = oracles.by_assignment(a, b, order) * scale
    assert pdgpu.distance(a * scale, b * scale, order=order) == pytest.approx(
        expected, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("a", "b", "options"),
    [
        ([[0, 1], [0, 2]], [[1e-9, 2]], {}),  # two lines
        ([[0, 1]] * 40, [[0, 2]] * 30, {}),  # mostly repeats
        ([[0, 1], [0, 2]], [[0, 1], [0, 2]], {"order": 2}),  # no cost to bound
        ([[0, 1], [0, 1e18]], [[0, 1.5], [0, 1e18]], {"order": 40}),  # costs that vanish
    ],
)
def test_it_gives_way(a, b, options):
    assert methods.method_of(a, b, **options) != "line"
    expected = oracles.by_networkx(np.array(a, float), np.array(b, float), options.get("order", 1))
    assert pdgpu.distance(a, b, **options) == pytest.approx(expected, rel=1e-9)
