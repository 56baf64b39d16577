"""The doctor's checks of one GPU, in a process of their own.

After a fault, CUDA refuses every later call of that process. Nothing can interrupt a kernel that
hangs, either. So the process is replaced after any check that goes wrong.
"""

import multiprocessing
import signal
import time
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from ..host.runtime import devices, machine
from ..host.runtime.backend import Backend, CpuBackend
from ..host.runtime.cuda import CudaBackend
from .doctor_checks import Check, NearlyEqual, Sizes, checks

Finding = dict[str, Any]  # a verdict, the kernels launched, and either both times or an error

MOST_SECONDS = 120  # for a check, of which compiling takes up to ten


class CheckProcess:
    """Runs checks by name, in a process that starts with the first. Close it when done."""

    def __init__(self, index: int, sizes: Sizes) -> None:
        self._index, self._sizes = index, sizes
        self._child: Any = None

    def run(self, name: str, seconds: float = MOST_SECONDS) -> Finding:
        if self._child is None:
            self._start()
        finding = self._ask(name, seconds)
        if finding["verdict"] != "same":
            self.close()
        return finding

    def close(self) -> None:
        if self._child is not None:
            self._child.kill()
            self._child.join(5)  # a process that is stuck in the driver outlives its signal
            self._pipe.close()
            self._child = None

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        child = context.Process(target=_serve, args=(theirs, self._index, self._sizes))
        child.start()
        theirs.close()
        self._child = child

    def _ask(self, name: str, seconds: float) -> Finding:
        try:
            self._pipe.send(name)
            if not self._pipe.poll(seconds):
                return _failure("HUNG", f"no answer in {seconds:g} s")
            finding: Finding = self._pipe.recv()
        except (EOFError, OSError):
            self._child.join(5)
            return _failure("CRASHED", f"its process ended with status {self._child.exitcode}")
        return finding


def _serve(pipe: Connection, index: int, sizes: Sizes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    named = checks(sizes)
    while True:
        try:
            name = pipe.recv()
        except EOFError:
            return
        pipe.send(compare(named[name], index))


def compare(check: Check, index: int) -> Finding:
    """Runs a check on the CPU and on a GPU, in this process."""
    cupy, _, trouble, _ = devices.usable_cuda()
    if cupy is None:
        return _failure("FAILED", trouble)
    threads = machine.default_threads()
    expected, cpu_seconds = timed(check, CpuBackend(threads))
    gpu = _Logged(cupy, index, threads)
    try:
        with gpu:
            check(gpu)  # compiles
            found, gpu_seconds = timed(check, gpu)
    except Exception as error:  # whatever it is, the report should say so and go on
        return _failure("FAILED", f"{type(error).__name__}: {error}", gpu.launched)
    return {
        "verdict": "same" if all(map(_agree, found, expected)) else "DIFFERENT",
        "cpu_seconds": cpu_seconds,
        "gpu_seconds": gpu_seconds,
        "kernels": sorted(gpu.launched),
    }


def timed(check: Check, backend: Backend) -> tuple[list[Any], float]:
    began = time.perf_counter()
    return check(backend), time.perf_counter() - began


def _failure(verdict: str, error: str, kernels: frozenset[str] = frozenset()) -> Finding:
    return {"verdict": verdict, "error": error, "kernels": sorted(kernels)}


def _agree(found: Any, expected: Any) -> bool:
    if isinstance(expected, NearlyEqual):
        return bool(np.allclose(found.values, expected.values, rtol=expected.tolerance, atol=0))
    return bool(np.array_equal(found, expected))


class _Logged(CudaBackend):
    """Notes the kernels that it launches, so that none goes unchecked."""

    launched: frozenset[str] = frozenset()

    def _run(self, kernel: str, *details: Any, **named: Any) -> None:
        self.launched |= {kernel}
        super()._run(kernel, *details, **named)
