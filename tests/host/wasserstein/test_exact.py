"""Exact distances and their proofs, by the dense solver and by the full one."""

import dataclasses

import hard_shapes
import methods
import numpy as np
import oracles
import processes
import pytest
import shapes

import pdgpu

every_shape = pytest.mark.parametrize("shape", shapes.SHAPES)
chosen_and_multiscale = pytest.mark.parametrize("method", ["", "multiscale"])
every_metric = pytest.mark.parametrize(("order", "p"), shapes.METRICS)


@every_shape
@every_metric
def test_against_scipy(shape, order, p, rng):
    for size in (1, 7, 40, 200):
        a, b = shape(rng, size)
        exact = pytest.approx(oracles.by_assignment(a, b, order, p), rel=1e-9, abs=0)
        assert pdgpu.distance(a, b, order=order, internal_p=p) == exact
        for method in ("", "multiscale"):
            result = methods.solve_by(method, a, b, order=order, internal_p=p)
            assert result.converged
            assert result.distance == result.upper == exact
            assert result.lower == exact
            oracles.check_proof(a, b, result, order, p)


@every_shape
@every_metric
def test_against_networkx(shape, order, p, rng):
    a, b = shape(rng, 9)
    exact = pytest.approx(oracles.by_networkx(a, b, order, p), rel=1e-9, abs=0)
    assert pdgpu.distance(a, b, order=order, internal_p=p) == exact


@every_shape
@pytest.mark.parametrize(("order", "p"), [(1, 2), (1, np.inf), (2, np.inf), (10, 2)])
@chosen_and_multiscale
def test_proof_of_a_pair_with_levels_and_pieces(method, shape, order, p, rng):
    a, b = shape(rng, 1600)
    result = methods.solve_by(method, a, b, order=order, internal_p=p)
    oracles.check_proof(a, b, result, order, p)
    assert result.upper <= result.lower * (1 + 1e-9)


@every_shape
@pytest.mark.parametrize("rtol", [1e-4, 0.01, 0.5])
@pytest.mark.parametrize("order", [1, 2])
def test_rtol_is_proved(shape, rtol, order, rng):
    a, b = shape(rng, 900)
    result = pdgpu.solve(a, b, rtol=rtol, order=order)
    oracles.check_proof(a, b, result, order)
    assert result.upper <= result.lower * (1 + rtol)
    assert result.distance == pdgpu.distance(a, b, rtol=rtol, order=order)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("growth", [1.1, 1.3, 2])
def test_a_coarse_level_bounds_the_distance_whether_or_not_its_try_misses(order, growth, rng):
    a, b = hard_shapes.cloud(rng, 1500), growth * hard_shapes.cloud(rng, 1500)
    exact = methods.solve_by("multiscale", a, b, order=order)
    for rtol in np.geomspace(1e-3, 0.3, 12):
        result = methods.solve_by("multiscale", a, b, order=order, rtol=rtol)
        oracles.check_proof(a, b, result, order)
        assert result.lower <= exact.upper <= result.upper * (1 + 1e-9)
        assert result.upper <= (1 + rtol) * result.lower
    assert growth < 2 or 10 * result.stats.pivots < exact.stats.pivots


def test_rtol_saves_pivots_on_clusters(rng):
    a, b = shapes.clusters(rng, 8000)
    assert pdgpu.solve(a, b, rtol=0.01).stats.pivots * 5 < pdgpu.solve(a, b).stats.pivots


@every_shape
@every_metric
def test_it_is_a_metric_with_the_symmetries_of_one(shape, order, p, rng):
    def distance(a, b):
        return pdgpu.distance(a, b, order=order, internal_p=p)

    (a, b), c = shape(rng, 60), shape(rng, 50)[0]
    value = distance(a, b)
    assert distance(b, a) == value == distance(rng.permutation(a), rng.permutation(b))
    assert distance(a, rng.permutation(a)) == 0
    assert value <= (distance(a, c) + distance(c, b)) * (1 + 1e-12)
    for factor in (2.0**-700, 2.0**700):
        assert distance(a * factor, b * factor) == pytest.approx(value * factor, rel=1e-9, abs=0)
    a, b = (x + 4096 - 4096 for x in (a, b))  # so that sliding does not round
    assert distance(a + 4096, b + 4096) == pytest.approx(distance(a, b), rel=1e-9, abs=0)


@pytest.mark.parametrize("order", [1, 2, 10])
def test_a_large_reordered_copy_is_at_zero(order, rng):
    a = shapes.cloud(rng, 5000)
    result = pdgpu.solve(a, rng.permutation(a), order=order)
    assert (result.lower, result.upper) == (0, 0)
    assert not np.any(result.potentials)


@pytest.mark.parametrize("options", [{}, {"order": 2, "internal_p": np.inf}, {"rtol": 0.01}])
def test_threads_change_no_bit(options, rng):
    a, b = shapes.both_sides(rng, 12_000)
    one, *others = (pdgpu.solve(a, b, threads=threads, **options) for threads in (1, 2, 5))
    for other in others:
        assert (other.lower, other.upper) == (one.lower, one.upper)
        assert np.array_equal(other.matching, one.matching)
        assert np.array_equal(other.potentials, one.potentials)


def test_vector_instructions_change_no_bit():
    script = """
        import numpy as np, pdgpu, shapes
        for size in (100, 2000):
            a, b = shapes.clouds(np.random.default_rng(0), size)
            print([pdgpu.solve(a, b, order=q, internal_p=p).lower for q, p in shapes.METRICS])
            print(pdgpu.distance(a, b, s=5))
    """
    assert len({processes.output(script, PDGPU_ISA=name) for name in ("sse2", "avx2", "")}) == 1


def test_result_is_frozen_and_has_statistics(rng):
    result = pdgpu.solve(*shapes.far_apart(rng, 1000))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.distance = 0
    stats = result.stats
    assert (stats.device, stats.nodes) == ("cpu", 2000)
    assert min(stats.arcs, stats.pivots, stats.rounds) > 0
    assert set(stats.seconds) == {"merge", "levels", "pricing", "simplex", "proof"}


def test_the_checker_catches_a_false_proof(rng):
    a, b = shapes.clouds(rng, 30)
    result = pdgpu.solve(a, b)
    u, v = result.potentials
    nudge = np.eye(len(u))[0] * 1e-6
    for change in (
        {"potentials": (u + nudge - nudge[::-1], v)},
        {"lower": result.lower * 0.999},
        {"matching": result.matching[1:]},
        {"upper": result.upper * 1.001},
    ):
        with pytest.raises(AssertionError):
            oracles.check_proof(a, b, dataclasses.replace(result, **change))


@pytest.mark.parametrize("births", [[0, 1], [-1e308, 1e308], [0, 5e-324], [1e-9, 2e-9, 1e9], [7]])
def test_equal_points_merge_however_their_births_are_spread(births, rng):
    a = np.column_stack([rng.choice(births, 300), rng.integers(20, 60, 300)])
    b = np.vstack([rng.permutation(a), [0, 2]])
    result = pdgpu.solve(a, b, internal_p=np.inf)
    assert (result.distance, result.stats.nodes) == (1, 1)
