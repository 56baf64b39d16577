"""`pdgpu doctor`: what is installed, and whether each GPU computes what the CPU does."""

import importlib.metadata
import math
import platform
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import __version__
from ..host.bindings import _native
from ..host.runtime import devices, machine, sources
from ..host.runtime.backend import Backend, CpuBackend
from ..host.runtime.cuda import CudaBackend
from . import doctor_checks

Report = dict[str, Any]


def examine() -> Report:
    """The whole report. Its `sound` says whether every GPU agreed with the CPU."""
    cpu = CpuBackend(machine.default_threads())
    cupy, gpus, trouble, _ = devices.usable_cuda()
    small_pairs = _timed(doctor_checks.checks()[doctor_checks.SMALL_PAIRS], cpu)[1]
    report: Report = {
        "pdgpu": __version__,
        "python": platform.python_version(),
        "platform": platform.platform(),
        "packages": _installed(),
        "cpu": {
            "threads": cpu.threads,
            "vectors": _native.vector_instructions(),
            "free_bytes": machine.free_bytes(),
            "pairs_per_second": doctor_checks.PAIRS / small_pairs,
        },
        "trouble": trouble,
        "gpus": [_examine_gpu(cupy, index, cpu) for index in range(gpus)],
    }
    sound = all(gpu["sound"] for gpu in report["gpus"]) if gpus else not devices.gpu_required()
    return {**report, "sound": sound}


def as_lines(report: Report) -> Iterator[str]:
    cpu = report["cpu"]
    rate = f"pairs a second, of {doctor_checks.SMALL_POINTS} points a side"
    yield "pdgpu {pdgpu}, Python {python}, {platform}".format(**report)
    yield ", ".join(report["packages"])
    yield (
        "cpu: {threads} threads, {vectors} vector instructions, ".format(**cpu)
        + f"{cpu['free_bytes'] / 1e9:.1f} GB free"
    )
    yield f"  {cpu['pairs_per_second']:,.0f} {rate}"
    if not report["gpus"]:
        yield f"no GPU: {report['trouble']}"
        return
    for gpu in report["gpus"]:
        yield (
            "{device}: {name}, {architecture}, driver {driver}, runtime {runtime}, ".format(**gpu)
            + f"{gpu['bytes'] / 1e9:.1f} GB"
        )
        for name, check in gpu["checks"].items():
            times = "cpu {cpu_seconds:8.4f} s   gpu {gpu_seconds:8.4f} s"
            yield f"  {name:20} {check['verdict']:9} {check.get('error') or times.format(**check)}"
        if gpu["pairs_per_second"]:
            yield f"  {gpu['pairs_per_second']:,.0f} {rate}"
        if gpu["not_run"]:
            yield f"  not run: {', '.join(gpu['not_run'])}"
    yield "every kernel agrees with the CPU" if report["sound"] else "FAILED"


def _installed() -> list[str]:
    wanted = ("numpy", "cupy", "nvidia-cuda-nvrtc", "pycuda", "torch", "distributed")
    found = {f"{d.name} {d.version}" for d in importlib.metadata.distributions()}
    return sorted(name for name in found if name.lower().startswith(wanted))


class _Logged(CudaBackend):
    """Notes the kernels that it launches, so that none goes unchecked."""

    launched: frozenset[str] = frozenset()

    def _run(self, kernel: str, *details: Any, **named: Any) -> None:
        self.launched |= {kernel}
        super()._run(kernel, *details, **named)


def _examine_gpu(cupy: Any, index: int, cpu: CpuBackend) -> Report:
    runtime, gpu = cupy.cuda.runtime, _Logged(cupy, index, cpu.threads)
    facts = runtime.getDeviceProperties(index)
    results = {name: _compare(check, gpu, cpu) for name, check in doctor_checks.checks().items()}
    not_run = sorted(set(sources.kernels()) - gpu.launched)
    seconds = results[doctor_checks.SMALL_PAIRS].get("gpu_seconds")
    return {
        "device": gpu.name,
        "name": facts["name"].decode(),
        "architecture": f"sm_{facts['major']}{facts['minor']}",
        "bytes": facts["totalGlobalMem"],
        "driver": runtime.driverGetVersion(),
        "runtime": runtime.runtimeGetVersion(),
        "checks": results,
        "pairs_per_second": doctor_checks.PAIRS / seconds if seconds else None,
        "not_run": not_run,
        "sound": not not_run and all(x["verdict"] == "same" for x in results.values()),
    }


def _compare(check: doctor_checks.Check, gpu: CudaBackend, cpu: CpuBackend) -> Report:
    expected, cpu_seconds = _timed(check, cpu)
    try:
        with gpu:
            check(gpu)  # compiles
            found, gpu_seconds = _timed(check, gpu)
    except Exception as error:  # whatever it is, the report should say so and go on
        return {"verdict": "FAILED", "error": f"{type(error).__name__}: {error}"}
    verdict = "same" if all(map(_agree, found, expected)) else "DIFFERENT"
    return {"verdict": verdict, "cpu_seconds": cpu_seconds, "gpu_seconds": gpu_seconds}


def _agree(found: Any, expected: Any) -> bool:
    if isinstance(expected, float):  # a GPU's pow may round otherwise, and lead to another optimum
        return math.isclose(found, expected, rel_tol=1e-10)
    return bool(np.array_equal(found, expected))


def _timed(check: doctor_checks.Check, backend: Backend) -> tuple[list[Any], float]:
    began = time.perf_counter()
    return check(backend), time.perf_counter() - began
