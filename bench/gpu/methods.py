"""Each way to solve the same pairs, whatever the policy would choose, to show which to keep."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import hard_shapes
import numpy as np
import published
from numpy.typing import NDArray

from pdgpu._comparison.prepare import prepare
from pdgpu._measures import gpu_dense, gpu_medium
from pdgpu._measures.launches import Launches
from pdgpu._measures.pair_list import NO_HEAD_START, HeadStart, PairList
from pdgpu._measures.prepared import PreparedCollection
from pdgpu._measures.wasserstein import SolvingCpuWorker, SolvingGpuWorker
from pdgpu.host.compare.options import Options
from pdgpu.host.runtime import machine
from pdgpu.host.runtime.cuda import CudaBackend

SIZES = 125, 250, 350, 500, 700, 1000, 4000, 10_000  # the kernel's least is 501
KINDS = "photos", "tissue", "bytes", "orbits", "tori", "volumes", "search", "uniform"
POINTS = 2e6  # in all the pairs of one input: a few launches, and under a second for 16 cores
NEARLY_EXACT = 1e-9  # the auction's bids, which the host then makes exact


class Input(NamedTuple):
    words: str
    diagrams: PreparedCollection
    pairs: PairList


def _input(words: str, points: list[NDArray[Any]], is_tiny: bool) -> Input:
    diagrams = PreparedCollection([prepare(np.ascontiguousarray(x), Options()) for x in points])
    count = 1 if is_tiny else max(int(POINTS / 2 / diagrams.sizes.mean()), 264)
    half = len(points) // 2
    first, second = np.random.default_rng(0).integers(half, size=(2, count), dtype=np.int32)
    return Input(words, diagrams, PairList(first, second + half))


def by_size(is_tiny: bool) -> Iterator[Input]:
    for size in (30, 505) if is_tiny else SIZES:
        points = [hard_shapes.cloud(np.random.default_rng(k), size) for k in range(10)]
        yield _input(f"{size:,} generated points", points, is_tiny)


def by_kind(is_tiny: bool) -> Iterator[Input]:
    for kind in KINDS if published.PRESENT and not is_tiny else ():
        yield _input(kind, published.cohort("medium", kind), is_tiny)


INPUTS = {"by size": by_size, "by kind": by_kind}


def ways(gpu: CudaBackend, given: Input) -> dict[str, Callable[[], HeadStart]]:
    """The GPU's part of each method that can take all these pairs, by the method's name."""
    sizes, pairs = given.diagrams.sizes, given.pairs
    n, m = sizes[pairs.first], sizes[pairs.second]

    def by_worker(rtol: float) -> HeadStart:
        options = Options(rtol=rtol, threads=gpu.threads)
        return SolvingGpuWorker(gpu, options, bids=True).begin(given.diagrams, pairs)()

    found = {"CPU": lambda: NO_HEAD_START}
    found["policy iteration"] = functools.partial(_by_policy_iteration, gpu, given)
    if gpu_dense.is_small(n, m).all():
        found["dense"] = functools.partial(by_worker, 0)
    if gpu_medium.is_medium(n, m).any():
        found["auction"] = functools.partial(by_worker, NEARLY_EXACT)
        found["auction, 1%"] = functools.partial(by_worker, 0.01)
    return found


def finish(given: Input, way: str, head_start: HeadStart) -> NDArray[Any]:
    """The host's part."""
    rtol = 0.01 if way == "auction, 1%" else 0
    worker = SolvingCpuWorker(given.diagrams, Options(rtol=rtol, threads=machine.default_threads()))
    return worker.distances(given.pairs, head_start)


def _by_policy_iteration(gpu: CudaBackend, given: Input) -> HeadStart:
    solver = gpu_medium.GpuMediumSolver(Launches(gpu), Options())
    solver.load(given.diagrams)
    launch = solver.launch(given.pairs.first, given.pairs.second)
    return HeadStart(solved=launch.result("results").reshape(-1, 2))
