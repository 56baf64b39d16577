"""`pdgpu doctor`: what is installed, and whether each GPU computes what the CPU does."""

import importlib.metadata
import math
import platform
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from . import __version__
from .host.bindings import _native
from .host.geometry.metric import Metric
from .host.geometry.tree_search import TreeSearch
from .host.runtime import devices, machine, sources
from .host.runtime.backend import Backend, CpuBackend
from .host.runtime.cuda import CudaBackend
from .host.runtime.timer import Timer
from .host.sparsify.pipeline import sparsify
from .host.sparsify.rwmd import rwmd
from .host.sparsify.snap import snap

POINTS = 20_000  # a side, in each check

Check = Callable[[Backend], list[Any]]


def examine() -> bool:
    """Print the report. Returns whether every GPU agreed with the CPU."""
    threads = machine.default_threads()
    print(f"pdgpu {__version__}, Python {platform.python_version()}, {platform.platform()}")
    print(", ".join(_installed()))
    print(
        f"cpu: {threads} threads, {_native.vector_instructions()} vector instructions, "
        f"{machine.free_bytes() / 1e9:.1f} GB free"
    )
    cupy, gpus, trouble = devices.find_cuda()
    if cupy is None:
        print(f"no GPU: {trouble}")
        return not devices.gpu_required()
    runtime = cupy.cuda.runtime
    print(f"CUDA driver {runtime.driverGetVersion()}, runtime {runtime.runtimeGetVersion()}")
    sound = True
    for index in range(gpus):
        facts = runtime.getDeviceProperties(index)
        print(
            f"cuda:{index}: {facts['name'].decode()}, sm_{facts['major']}{facts['minor']}, "
            f"{facts['totalGlobalMem'] / 1e9:.1f} GB"
        )
        sound &= _compare(_Logged(cupy, index, threads), CpuBackend(threads))
    print("every kernel agrees with the CPU" if sound else "FAILED")
    return sound


def _installed() -> list[str]:
    wanted = ("numpy", "cupy", "nvidia-cuda-nvrtc", "pycuda", "torch", "distributed")
    found = {f"{d.name} {d.version}" for d in importlib.metadata.distributions()}
    return sorted(name for name in found if name.lower().startswith(wanted))


class _Logged(CudaBackend):
    """Notes the kernels that it launches, so that none goes unchecked."""

    launched: frozenset[str] = frozenset()

    def launch(self, kernel: str, count: int, **arguments: Any) -> None:
        self.launched |= {kernel}
        super().launch(kernel, count, **arguments)


def _compare(gpu: _Logged, cpu: CpuBackend) -> bool:
    sound = True
    for name, check in _checks().items():
        expected, cpu_seconds = _timed(check, cpu)
        try:
            with gpu:
                check(gpu)  # compiles
                found, gpu_seconds = _timed(check, gpu)
        except Exception as error:  # whatever it is, the report should say so and go on
            print(f"  {name:18} FAILED: {type(error).__name__}: {error}")
            sound = False
            continue
        same = all(map(_agree, found, expected))
        verdict = "same" if same else "DIFFERENT"
        print(f"  {name:18} {verdict:9} cpu {cpu_seconds:8.4f} s   gpu {gpu_seconds:8.4f} s")
        sys.stdout.flush()
        sound &= same
    if missed := set(sources.kernels()) - gpu.launched:
        print(f"  not run: {', '.join(sorted(missed))}")
    return sound and not missed


def _agree(found: Any, expected: Any) -> bool:
    if isinstance(expected, float):  # a GPU's pow may round otherwise, and lead to another optimum
        return math.isclose(found, expected, rel_tol=1e-10)
    return bool(np.array_equal(found, expected))


def _timed(check: Check, backend: Backend) -> tuple[list[Any], float]:
    began = time.perf_counter()
    return check(backend), time.perf_counter() - began


def _checks() -> dict[str, Check]:
    random = np.random.default_rng(0)
    points = np.sort(random.normal(size=(2 * POINTS, 2)), axis=1)
    supplies = np.repeat([1, -1], POINTS)
    sites = _native.Sites.of(points, supplies)
    keys = random.integers(0, 1 << 20, 16 * POINTS + 1)
    potentials = random.normal(size=len(points)) * 0.02

    def scan(backend: Backend) -> list[Any]:
        backend.scan(values := backend.upload(keys))
        return [backend.download(values)]

    def sort(backend: Backend) -> list[Any]:
        unsorted_keys = backend.upload(keys.astype(np.uint64))
        values = backend.upload(np.arange(len(keys), dtype=np.int32))
        return list(map(backend.download, backend.sort(unsorted_keys, values, 20)))

    def spanner(backend: Backend) -> list[Any]:
        built = sparsify(backend, sites, 4, 0, Timer()).spanner
        arcs = built.price(potentials[: len(built.offsets) - 1], 1.0, 0.0)
        return [backend.download(built.offsets), backend.download(built.heads), arcs]

    def exact(order: float, p: float) -> Check:
        def check(backend: Backend) -> list[Any]:
            search = TreeSearch.for_solver(backend)
            solution = _native.solve(sites, Metric(order, p), backend.threads, device=search)
            return [solution.lower, solution.upper]

        return check

    return {
        "scan": scan,
        "radix sort": sort,
        "rwmd": lambda backend: [rwmd(backend, sites)],
        "snap": lambda backend: list(snap(backend, points, supplies, 0.02, 0)),
        "spanner and pricer": spanner,
        "exact, q=1 p=2": exact(1, 2),
        "exact, q=1 p=inf": exact(1, math.inf),
        "exact, q=2 p=1": exact(2, 1),
        "exact, q=2.5 p=3": exact(2.5, 3),
    }
