"""The bottleneck distance, exact and in the infinity norm, beside each peer."""

import contenders
import hard_shapes
import inputs
import numpy as np
import pytest
import test_medium
from isolated import Worker
from timing import call_times, timed

import pdgpu

PEERS = ("gudhi", "hera", "topp")
HARD = "h0_square_and_normal h0_square_and_noisy_circle h0_and_later_deaths cloud_and_later_deaths"
HARD += " blob_inside_a_cloud concentric_rings arms_of_a_cross lattice_and_shifted"
HARD += " two_damped_sines uniform_triangles"
MOST_LEAD = 300  # a peer is stopped once it has taken this many times as long


def beside_the_peers(benchmark, pairs, threads, work=None):
    """Each peer gets no longer than the fastest before it took."""

    def one_by_one():
        return [pdgpu.bottleneck(a, b, device="cpu", threads=threads) for a, b in pairs]

    values = timed(benchmark, work or one_by_one)
    proofs = [pdgpu.solve(a, b, order=np.inf) for a, b in pairs]  # every peer may be stopped
    assert values == [proof.lower for proof in proofs]
    best, fastest = max(MOST_LEAD * benchmark.stats.stats.min, 1), None
    for peer in PEERS:
        with Worker(contenders.bottleneck, (pairs, peer), best) as worker:
            seconds = min(call_times(worker.call))
        if not worker.failure and seconds < best:
            best, fastest = seconds, peer
        if worker.value and peer != "gudhi":  # which is wrong on some pairs
            assert worker.value == pytest.approx(values, rel=1e-9)
    benchmark.extra_info.update(pairs=len(pairs), peer=fastest, peer_seconds=best)


@pytest.mark.cases(lambda size: [(name,) for name in inputs.pair_names(size)])
def test_bottleneck_large(case, size, benchmark):
    beside_the_peers(benchmark, [inputs.pair(case[0], size)], None)


@pytest.mark.cases(lambda size: [(name,) for name in HARD.split()[: None if size == "full" else 1]])
def test_bottleneck_hard(case, benchmark, pick):
    pair = getattr(hard_shapes, case[0])(np.random.default_rng(0), pick(100, 5000, 20_000))
    beside_the_peers(benchmark, [pair], None)


@pytest.mark.cases(lambda size: [(n,) for n in (30, 100, 300, 1000)[: 1 if size == "tiny" else 4]])
def test_bottleneck_small(case, benchmark):
    """Half of the pairs are uniform, and half have exponential lifetimes."""
    rng, count = np.random.default_rng(0), 3000 // case[0]
    pairs = [*np.sort(rng.random((count, 2, case[0], 2)), axis=3)]
    pairs += [hard_shapes.plain(rng, case[0]) for _ in range(count)]
    beside_the_peers(benchmark, [tuple(pair) for pair in pairs], 1)


@pytest.mark.cases.with_args(test_medium.kinds)
def test_bottleneck_collection(case, size, benchmark):
    """Each of five diagrams with each of five others. Preparing them counts."""
    x, y = test_medium.sides(case[0], size)
    metric = {"order": np.inf, "internal_p": np.inf}

    def work():
        return pdgpu.pairwise(x, y, threads=1, device="cpu", **metric).ravel().tolist()

    beside_the_peers(benchmark, [(a, b) for a in x for b in y], 1, work)
