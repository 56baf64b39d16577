"""The kernel for exact medium pairs without a GPU: its steps under the emulator, and the host's
time for a pair that it has solved."""

import sys
import time
import types

import numpy as np
import pytest
import test_medium
from emulation import cupy_double

import pdgpu
from pdgpu._comparison.prepare import prepare
from pdgpu._measures.gpu_medium import GpuMediumSolver
from pdgpu._measures.launches import Launches
from pdgpu._measures.pair_list import HeadStart, PairList
from pdgpu._measures.prepared import PreparedCollection
from pdgpu._measures.wasserstein import SolvingCpuWorker, SolvingGpuWorker
from pdgpu.host.compare.options import Options
from pdgpu.host.geometry.metric import Metric
from pdgpu.host.runtime.cuda import CudaBackend

METRICS = Metric(1, 2), Metric(1, np.inf), Metric(2, 2)
H100 = {"multiProcessorCount": 132, "sharedMemPerBlockOptin": 227 << 10}


def kinds(size):
    """Diagrams on a line, and those of 8-bit images, stay on the CPU."""
    return [case for case in test_medium.kinds(size) if case[0] not in ("h0", "orbits-h0", "bytes")]


@pytest.fixture
def emulated(pytestconfig):
    if sys.platform != "linux":
        pytest.skip("the thread emulator needs Linux")
    cupy = cupy_double.make(pytestconfig.cache.mkdir("emulated"))
    cupy.cuda.runtime.getDeviceProperties(0).update(H100)
    with CudaBackend(cupy, 0, 1) as backend:
        yield backend, cupy.log


def prepared(diagrams):
    return PreparedCollection([prepare(np.ascontiguousarray(x), Options()) for x in diagrams])


@pytest.mark.cases.with_args(kinds)
def test_policy_steps(case, size, emulated, benchmark, pick):
    """Geometric means, over some pairs in each metric."""
    backend, log = emulated
    x, y = test_medium.sides(case[0], size)
    rows, proved = [], []

    def count(a, b, metric):
        options, diagrams = Options(metric), prepared([a, b])
        pair = PairList(*np.array([[0], [1]], np.int32))
        solver = GpuMediumSolver(Launches(backend), options)
        solver.load(diagrams)
        solved = solver.launch(pair.first, pair.second).result("results").reshape(1, 2)
        worker = SolvingCpuWorker(diagrams, options)
        found = worker.distances(pair, HeadStart(solved=solved))
        assert found == pytest.approx(worker.distances(pair), rel=1e-12)
        proved.append(solved[0, 0] >= 0)
        rows.append({"sources": min(len(a), len(b)), **log.counts.pop("solve_medium")})

    def count_all():
        for a, b in list(zip(x, y, strict=True))[: pick(1, 1, 5)]:
            for metric in METRICS[: pick(1, 3, 3)]:
                count(a, b, metric)

    benchmark.pedantic(count_all)
    means = {name: np.exp(np.mean([np.log(row[name]) for row in rows])) for name in rows[0]}
    benchmark.extra_info.update(means, proved=np.mean(proved))


@pytest.mark.cases.with_args(kinds)
def test_host_time_of_a_solved_pair(case, size, emulated, benchmark, pick):
    """Over the CPU's own solve, in a matrix, on one thread. Each launch returns a cost at once."""
    backend, _ = emulated
    backend.launch_blocks = lambda kernel, count, *shape, **arrays: types.SimpleNamespace(
        seconds=lambda: 1e-3, result=lambda name: np.ones(2 * count)
    )
    x, y = test_medium.sides(case[0], size)
    copies = pick(2, 10, 10)
    rows, columns = x * copies, y * copies
    first, second = np.indices((len(rows), len(columns)), np.int32).reshape(2, -1)
    pairs = PairList(first, second + len(rows))

    def with_a_gpu():
        diagrams = prepared(rows + columns)
        head_start = SolvingGpuWorker(backend, Options(), bids=False).begin(diagrams, pairs)()
        is_solved = head_start.solved[:, 0] >= 0
        solved = HeadStart(solved=head_start.solved[is_solved])
        SolvingCpuWorker(diagrams, Options()).distances(pairs.part(is_solved), solved)
        return is_solved.mean()

    backend.launch_warps = backend.launch_blocks
    given = benchmark.pedantic(with_a_gpu, rounds=3)
    began = time.perf_counter()
    pdgpu.pairwise(x, y, threads=1, device="cpu")
    alone = (time.perf_counter() - began) * copies**2
    benchmark.extra_info.update(given=given, share=benchmark.stats.stats.min / (given * alone))
    assert given > 0.9
