"""What a GPU costs the host, by the CuPy double: a slow start, and a pair that it has solved."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest
import shapes
from emulation import cupy_double
from timing import timed

import pdgpu
from pdgpu._comparison.prepare import prepare
from pdgpu._measures.pair_list import HeadStart, PairList
from pdgpu._measures.prepared import PreparedCollection
from pdgpu._measures.wasserstein import SolvingCpuWorker
from pdgpu.host.compare.options import Options

MATRIX = """
import sys, numpy as np, pdgpu
x = np.sort(np.random.default_rng(0).random((int(sys.argv[1]), 100, 2)), axis=2)
print(pdgpu.pairwise(list(x), device=sys.argv[2] or None).sum())
"""


def diagrams_for(seconds):
    x = [shapes.cloud(np.random.default_rng(k), 100) for k in range(60)]
    began = time.perf_counter()
    pdgpu.pairwise(x, device="cpu")
    return max(round(len(x) * (seconds / (time.perf_counter() - began)) ** 0.5), 2)


@pytest.mark.parametrize("slow", ["import", "compile"])
@pytest.mark.cases(lambda size: [(0.01,)] if size == "tiny" else [(0.5,), (5,)])
def test_slow_start(case, slow, benchmark, pick, tmp_path):
    """Whole processes take turns, with `device="cpu"` and with a GPU that is slow to start."""
    delay = {"import": {"import_seconds": 1}, "compile": {"compile_seconds": 20}}[slow]
    environment = os.environ | cupy_double.environment(tmp_path, **delay)
    count, seconds, sums = diagrams_for(case[0]), {"cpu": [], "": []}, set()

    def both():
        for device, times in seconds.items():
            began, command = time.perf_counter(), [sys.executable, "-c", MATRIX, str(count), device]
            sums.add(subprocess.check_output(command, env=environment))
            times.append(time.perf_counter() - began)

    benchmark.pedantic(both, rounds=pick(1, 2, 3))
    benchmark.extra_info.update(cpu=min(seconds["cpu"]), chosen=min(seconds[""]))
    assert len(sums) == 1


@pytest.mark.parametrize("points", [100, 500])
def test_solved_pair(points, benchmark, pick):
    """One thread finishes pairs of which a GPU has given the scaled costs."""
    random, count = np.random.default_rng(0), pick(10, 100_000, 100_000)
    diagrams = [prepare(shapes.cloud(random, points), Options()) for _ in range(200)]
    worker = SolvingCpuWorker(PreparedCollection(diagrams), Options())
    pairs = PairList(*random.integers(200, size=(2, count), dtype=np.int32))
    head_start = HeadStart(solved=np.tile([3.0, 2.0], (count, 1)))
    values = timed(benchmark, lambda: worker.distances(pairs, head_start))
    benchmark.extra_info["microseconds"] = 1e6 * benchmark.stats.stats.min / count
    assert (values == 1.5).all()
