"""The search for cliffs: each call on each family of input, as the size doubles."""

import time

import hard_shapes
import numpy as np
import pytest
import shapes
from isolated import Worker

import pdgpu

STEEP = 5  # times as long, for twice the points
LEAST_SECONDS = 0.01  # a step that ends below this troubles nobody
LAST_SECONDS = 1.5  # a call that is so long is not doubled again
ALONE = {"threads": 1, "device": "cpu"}


def far_points(rng, n):
    return [np.vstack([shapes.cloud(rng, n), [0, 1e9 + k]]) for k in range(2)]


def few_beside_many(rng, n):
    return shapes.cloud(rng, 12), shapes.cloud(rng, 2 * n)


FAMILIES = [*shapes.SHAPES, *hard_shapes.SHAPES, far_points, few_beside_many]


def weighted(rng, a, b, **how):
    """One side's weights have a heavy tail."""
    first, second = rng.exponential(size=len(a)) ** 3, rng.exponential(size=len(b))
    if not how.get("create"):
        first, second = first / first.sum(), second / second.sum()
    return pdgpu.transport(a, b, a=first, b=second, **how, **ALONE).distance


def located(rng, a, b):
    a, b = (np.hstack([x, rng.random((len(x), 2)) * np.ptp(a)]) for x in (a, b))
    return pdgpu.distance(a, b, order=2, locations=[2, 3], location_weight=0.1, **ALONE)


def quarters(a, b):
    return [x[k::2] for x in (a, b) for k in range(2)]


def kernel(method):
    return lambda rng, a, b: pdgpu.kernel([a, b], method=method, **ALONE)


CALLS = {
    "distance": lambda rng, a, b: pdgpu.distance(a, b, **ALONE),
    "distance, rtol": lambda rng, a, b: pdgpu.distance(a, b, rtol=0.01, **ALONE),
    "distance, s": lambda rng, a, b: pdgpu.distance(a, b, s=5, **ALONE),
    "distance, located": located,
    "solve, order 2": lambda rng, a, b: pdgpu.solve(a, b, order=2, **ALONE).distance,
    "bottleneck": lambda rng, a, b: pdgpu.bottleneck(a, b, **ALONE),
    "estimate": lambda rng, a, b: [pdgpu.estimate(a, b, x) for x in ("rwmd", "flowtree")],
    "transport": weighted,
    "transport, order 2": lambda rng, a, b: weighted(
        rng, a, b, order=2, destroy="diagonal", create="diagonal"
    ),
    "pairwise": lambda rng, a, b: pdgpu.pairwise(quarters(a, b), internal_p=np.inf, **ALONE),
    "Index": lambda rng, a, b: pdgpu.Index(quarters(a, b), **ALONE).query(k=1)[0],
    "barycenter": lambda rng, a, b: pdgpu.barycenter([a[::4], b[::4]], **ALONE).energy,
    "sliced": lambda rng, a, b: pdgpu.sliced([a, b], **ALONE),
    "kernel, scale_space": kernel("scale_space"),
    "kernel, weighted_gaussian": kernel("weighted_gaussian"),
    "kernel, fisher": lambda rng, a, b: kernel("fisher")(rng, a[::4], b[::4]),
}


def seconds_of(call, pair):
    began = time.perf_counter()
    value = CALLS[call](np.random.default_rng(0), *pair)
    seconds = time.perf_counter() - began
    assert np.isfinite(value).all()
    return seconds


def steps_of(call, pairs):
    """Each doubling's times. A steep one is timed again, for it may be noise."""
    (_, smallest), *larger = pairs.items()
    before = seconds_of(call, smallest)
    for points, pair in larger:
        seconds = seconds_of(call, pair)
        if seconds > STEEP * before:
            seconds = min(seconds, seconds_of(call, pair))
        yield {"call": call, "points": points, "before": before, "seconds": seconds}
        if seconds > LAST_SECONDS:
            return
        before = seconds


def doublings(family, sizes):
    pairs = {points: family(np.random.default_rng(0), points) for points in sizes}
    return lambda: [step for call in CALLS for step in steps_of(call, pairs)]


@pytest.mark.parametrize("family", [family.__name__ for family in FAMILIES])
def test_doubling(family, benchmark, pick):
    sizes = pick([16, 32], [500, 1000, 2000], [250, 500, 1000, 2000, 4000, 8000])
    (shape,) = (x for x in FAMILIES if x.__name__ == family)
    with Worker(doublings, (shape, sizes)) as worker:
        benchmark.pedantic(worker.call)
    steps = [x for x in worker.value if x["seconds"] > max(STEEP * x["before"], LEAST_SECONDS)]
    benchmark.extra_info.update(sizes=sizes, calls=len(CALLS), count=len(worker.value), steep=steps)
    assert {step["call"] for step in worker.value} == set(CALLS)
