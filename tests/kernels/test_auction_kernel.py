"""The auction's kernel, under the emulator and on any real GPU, against the CPU's bits."""

import gpus
import hard_shapes
import numpy as np
import pytest
import shapes

from pdgpu._comparison.options import check_options
from pdgpu._comparison.prepare import prepare
from pdgpu._measures.gpu_auction import GpuAuction
from pdgpu._measures.launches import Launches
from pdgpu._measures.pair_list import PairList
from pdgpu._measures.prepared import PreparedCollection
from pdgpu.host.runtime import sources

INF = np.inf
one_schedule = pytest.mark.parametrize("scheduled", ["2", *gpus.real()], indirect=True)


def batch_of(backend, pairs, **options):
    options = check_options(**options)
    diagrams = PreparedCollection(
        [prepare(np.ascontiguousarray(x), options) for pair in pairs for x in pair]
    )
    first = np.arange(0, 2 * len(pairs), 2, dtype=np.int32)
    auction = GpuAuction(Launches(backend), options)
    return auction, auction.batch_of(PairList(first, first + 1).native(diagrams.collection))


def assert_the_cpus_bits(backend, pairs, **options):
    auction, batch = batch_of(backend, pairs, **options)
    assert len(batch.chosen) == len(pairs)
    biddings = auction.launch(batch, batch.arrays()).result("biddings")
    assert biddings.tobytes() == batch.bid_on_cpu().tobytes()


def tied(rng):
    """With repeats, and with points that cancel and leave their slots empty."""
    return [np.ceil(hard_shapes.cloud(rng, size) * 250) for size in (600, 640)]


@pytest.mark.parametrize(("order", "rtol"), [(1, 1e-4), (2, 0.01)])
def test_every_schedule(scheduled, order, rtol, rng):
    assert_the_cpus_bits(scheduled, [tied(rng)], order=order, rtol=rtol)


@one_schedule
@pytest.mark.parametrize(
    ("order", "p", "rtol"), [(1, 1, 0.01), (1, INF, 1e-4), (2, 1, 1e-4), (2, INF, 0.1)]
)
def test_the_other_metrics(scheduled, order, p, rtol, rng):
    pairs = [hard_shapes.plain(rng, 505)]
    assert_the_cpus_bits(scheduled, pairs, order=order, internal_p=p, rtol=rtol)


@one_schedule
def test_a_pair_with_two_vectors_of_branches_and_one_over_its_budget(scheduled, rng):
    lopsided = hard_shapes.cloud(rng, 120), hard_shapes.cloud(rng, 4200)
    far = shapes.cloud(rng, 1500), 0.7 * shapes.cloud(rng, 1500) + [0.3, 0.4]
    assert_the_cpus_bits(scheduled, [lopsided, far], internal_p=INF)
    _, batch = batch_of(scheduled, [far], internal_p=INF)
    assert batch.bid_on_cpu()[0] == 0  # OVER_BUDGET


@pytest.mark.parametrize("scheduled", ["0"], indirect=True)
def test_what_does_not_suit_it_or_fit_is_left_out(scheduled, rng):
    pairs = [hard_shapes.plain(rng, size) for size in (100, 600, 4000)]
    pairs += [shapes.lines(rng, 600), shapes.far_apart(rng, 600)]
    assert batch_of(scheduled, pairs)[1].chosen.tolist() == [1]


@pytest.mark.parametrize("scheduled", ["0"], indirect=True)
@pytest.mark.parametrize(
    "barrier", ["shared_state_.bids);\n        sync_block();", "    sync_crew();\n    int leaves"]
)
def test_a_missing_barrier_is_caught(scheduled, barrier, rng, monkeypatch):
    original = sources.source
    without = barrier.replace("sync_block();", "").replace("sync_crew();", "")
    assert barrier in original("auction.cu")
    monkeypatch.setattr(sources, "source", lambda file: original(file).replace(barrier, without))
    with pytest.raises((RuntimeError, AssertionError), match="barrier"):
        assert_the_cpus_bits(scheduled, [hard_shapes.plain(rng, 505)])
