"""Long chains and tied costs: the answers are proved, and the work is counted."""

import hard_shapes
import methods
import numpy as np
import oracles
import pytest

import pdgpu

INF = np.inf
every_shape = pytest.mark.parametrize("shape", hard_shapes.SHAPES)


@every_shape
@pytest.mark.parametrize(("order", "p"), [(1, 1), (1, 2), (2, INF), (10, 2)])
def test_rounds_and_pivots_are_few(shape, order, p, rng, request):
    a, b = shape(rng, 6000)
    method = "" if shape in hard_shapes.COPIES else "multiscale"  # a copy may need no pivot
    result = methods.solve_by(method, a, b, order=order, internal_p=p)
    assert result.upper <= result.lower * (1 + 1e-9)
    assert result.stats.rounds <= 80
    if (shape, order, p) == (hard_shapes.damped_sine_and_more_gain, 1, 2):
        request.applymarker(
            pytest.mark.xfail(reason="a known stall: 32 pivots a node", strict=True)
        )
    assert result.stats.pivots <= 30 * result.stats.nodes


@pytest.mark.parametrize("shape", hard_shapes.H0)
def test_a_long_chain_takes_no_more_rounds_than_a_short_one(shape, rng):
    stats = methods.solve_by("multiscale", *shape(rng, 40_000), order=2, internal_p=INF).stats
    assert 0 < stats.rounds <= 35
    assert stats.pivots <= stats.nodes


@every_shape
@pytest.mark.parametrize(("order", "p"), [(1, 1), (1, INF), (2, 2), (10, INF)])
def test_the_proof_holds_over_all_pairs(shape, order, p, rng):
    a, b = shape(rng, 900)
    result = pdgpu.solve(a, b, order=order, internal_p=p)
    oracles.check_proof(a, b, result, order, p)
    assert result.upper <= result.lower * (1 + 1e-9)


@pytest.mark.parametrize("shift", [1, 3, -1])
def test_a_copy_with_other_deaths_needs_no_pivot(shift, rng):
    """Some points repeat, and some cancel."""
    a = np.add(rng.integers(0, 150, (2500, 2)), [0, 160.0])
    b = np.add(a, [0, shift])
    result = pdgpu.solve(a, b, internal_p=1)
    assert (result.distance, result.stats.pivots) == (len(a) * abs(shift), 0)
    oracles.check_proof(a, b, result, 1, 1)


@pytest.mark.parametrize(
    "shape", [hard_shapes.h0_square_and_normal, hard_shapes.cloud_and_noisy_later_deaths]
)
def test_threads_change_no_bit_of_a_stalled_solve(shape, rng):
    a, b = shape(rng, 6000)
    one, other = (
        methods.solve_by("multiscale", a, b, internal_p=1, threads=threads) for threads in (1, 5)
    )
    assert np.array_equal(other.matching, one.matching)
    assert np.array_equal(other.potentials, one.potentials)


@pytest.mark.parametrize("shape", [hard_shapes.h0_of_two_sizes, hard_shapes.two_curves])
@pytest.mark.parametrize("order", [1, 2])
def test_transport_along_a_chain(shape, order, rng):
    result = pdgpu.transport(*shape(rng, 6000), order=order)
    assert result.upper <= result.lower * (1 + 1e-9)
    assert result.stats.rounds <= 80
