"""Pairs with locations, at order 2 on one thread: beside POT, and beside the same without any."""

import contenders
import crowds
import numpy as np
import peers
import published
import pytest
from isolated import Worker
from timing import call_times, timed

import pdgpu

KINDS = ["soft", "mask", "unrelated", "volume"]


def generated(points):
    """Features spread over an image that grows with their number, and a noisy copy."""
    random = np.random.default_rng(0)
    births, places = random.random(points), random.random((points, 2)) * points**0.5
    a = np.column_stack([births, births + random.exponential(0.1, points), places, 0 * births])
    return [a, a + random.normal(size=a.shape) * [0.02, 0.02, 0.5, 0.5, 0]]


def pair(kind, size):
    if published.PRESENT and size != "tiny":
        return published.cohort("located", kind)
    return generated(50 if size == "tiny" else 2000)


def kinds(size):
    return KINDS if published.PRESENT and size != "tiny" else ["generated"]


@pytest.mark.cases(lambda size: [(kind, weight) for kind in kinds(size) for weight in (0.1, 1)])
def test_located(case, size, measure):
    both = pair(case[0], size)
    with Worker(contenders.pot_located, (*both, case[1]), cap=600) as peer:
        peer_seconds = min(call_times(peer.call))
    facts = {"peer_seconds": peer_seconds, "points": sum(map(len, both))}
    assert measure(contenders.pdgpu_located, *both, case[1], **facts) == pytest.approx(peer.value)


@pytest.mark.cases(lambda size: [(kind,) for kind in kinds(size)])
def test_any_weight(case, size, benchmark):
    both = pair(case[0], size)
    plain = [np.ascontiguousarray(x[:, :2]) for x in both]
    least = timed(benchmark, lambda: pdgpu.distance(*plain, order=2, threads=1, device="cpu"))
    works = [contenders.pdgpu_located(*both, weight) for weight in (0, *10.0 ** np.arange(-6, 2))]
    slowest = max(min(call_times(work)) for work in works)
    benchmark.extra_info["ratio"] = slowest / benchmark.stats.stats.min
    values = [work() for work in works]
    assert values[0] == least
    assert np.all(np.diff(values) >= -1e-9 * least)


@pytest.mark.cases(lambda size: [(50,), (500,)] if size == "tiny" else [(10_000,), (100_000,)])
def test_growth_with_locations(case, measure):
    a, b = generated(*case)
    assert (
        0
        < measure(contenders.pdgpu_located, a, b, 0.1)
        <= np.linalg.norm((a - b)[:, :2]) + 0.1 * np.linalg.norm((a - b)[:, 2:])
    )


@pytest.mark.cases(lambda size: [(20,)] if size == "tiny" else [(20,), (80,), (250,)])
def test_small_located(case, benchmark):
    located = [[x] * 50 for x in generated(*case)]
    plain = [[np.ascontiguousarray(x[:, :2]) for x in side] for side in located]
    how = {"order": 2, "threads": 1, "device": "cpu"}
    least = min(call_times(lambda: pdgpu.paired(*plain, **how)))
    found = timed(
        benchmark, lambda: pdgpu.paired(*located, locations=[2, 3, 4], location_weight=0.1, **how)
    )
    benchmark.extra_info["plain"] = least
    assert (found >= pdgpu.paired(*plain, **how)).all()


def tracked(table):
    return lambda: pdgpu.track(table, locations=["x", "y"], max_step=3, max_gap=1, threads=1).size


@pytest.mark.cases(
    lambda size: [(20, 5)] if size == "tiny" else [(1000, 20), (1000, 200), (10_000, 20)]
)
def test_growth_of_tracks(case, benchmark):
    table = crowds.crowd(np.random.default_rng(0), *case, depth_spread=0.3, hidden=0.05)
    assert timed(benchmark, tracked(table.drop(columns="identity"))) == len(table)


@pytest.mark.cases(lambda size: [(spread, hidden) for spread in (0, 0.5) for hidden in (0, 0.1)])
def test_wrong_links(case, benchmark, pick):
    """Beside trackpy, on crowds whose depths are equal or varied, and which are partly hidden."""
    trackpy, gap = peers.need("trackpy"), 2 * bool(case[1])
    trackpy.quiet()

    def counts(seed):
        table = crowds.crowd(np.random.default_rng(seed), pick(40, 150, 150), 20, *case)
        features = table.drop(columns="identity")
        ours = pdgpu.track(features, locations=["x", "y"], max_step=3, max_gap=gap)["track"]
        theirs = trackpy.link(features, 3, memory=gap).sort_index().particle
        return [crowds.wrong_links(table.identity, tracks) for tracks in (ours, theirs)]

    ours, theirs = benchmark.pedantic(lambda: np.sum(list(map(counts, range(pick(1, 10, 40)))), 0))
    benchmark.extra_info.update(ours=ours.tolist(), peer=theirs.tolist())
    assert ours[1] > 0.95 * theirs[1]
