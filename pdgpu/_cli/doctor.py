"""`pdgpu doctor`: what is installed, and whether each GPU computes what the CPU does."""

import contextlib
import importlib.metadata
import platform
from collections.abc import Callable
from typing import Any

from .. import __version__
from ..host.bindings import _native
from ..host.runtime import devices, machine, sources
from ..host.runtime.backend import CpuBackend
from . import doctor_checks
from .doctor_checks import SMALL_PAIRS, Sizes
from .doctor_process import CheckProcess, Finding, timed

Report = dict[str, Any]
Say = Callable[[str], object]


def examine(say: Say) -> Report:
    """The whole report, of which `say` gets each line as soon as it is known.

    Its `sound` says whether every GPU agreed with the CPU.
    """
    sizes = doctor_checks.FULL
    report = software()
    say("pdgpu {pdgpu}, Python {python}, {platform}".format(**report))
    say(", ".join(report["packages"]))
    report["cpu"] = _examine_cpu(sizes, say)
    cupy, gpus, report["trouble"], _ = devices.usable_cuda()
    report["gpus"] = [_examine_gpu(cupy, index, sizes, say) for index in range(gpus)]
    if gpus:
        report["sound"] = all(gpu["sound"] for gpu in report["gpus"])
        say("every kernel agrees with the CPU" if report["sound"] else "FAILED")
    else:
        report["sound"] = not devices.gpu_required()
        say(f"no GPU: {report['trouble']}")
    return report


def software() -> Report:
    wanted = ("numpy", "cupy", "nvidia-cuda-nvrtc", "pycuda", "torch", "distributed")
    found = {f"{d.name} {d.version}" for d in importlib.metadata.distributions()}
    return {
        "pdgpu": __version__,
        "python": platform.python_version(),
        "platform": platform.platform(),
        "packages": sorted(name for name in found if name.lower().startswith(wanted)),
    }


def card(cupy: Any, index: int) -> Report:
    runtime = cupy.cuda.runtime
    facts = runtime.getDeviceProperties(index)
    return {
        "device": f"cuda:{index}",
        "name": facts["name"].decode(),
        "architecture": f"sm_{facts['major']}{facts['minor']}",
        "bytes": facts["totalGlobalMem"],
        "driver": runtime.driverGetVersion(),
        "runtime": runtime.runtimeGetVersion(),
    }


def _examine_cpu(sizes: Sizes, say: Say) -> Report:
    threads, vectors = machine.default_threads(), _native.vector_instructions()
    free = machine.free_bytes()
    say(f"cpu: {threads} threads, {vectors} vector instructions, {free / 1e9:.1f} GB free")
    _, seconds = timed(doctor_checks.checks(sizes)[SMALL_PAIRS], CpuBackend(threads))
    rate = sizes.pairs / seconds
    say(_rate_line(rate, sizes))
    return {"threads": threads, "vectors": vectors, "free_bytes": free, "pairs_per_second": rate}


def _examine_gpu(cupy: Any, index: int, sizes: Sizes, say: Say) -> Report:
    facts = card(cupy, index)
    say(
        "{device}: {name}, {architecture}, driver {driver}, runtime {runtime}, ".format(**facts)
        + f"{facts['bytes'] / 1e9:.1f} GB"
    )
    findings = {}
    with contextlib.closing(CheckProcess(index, sizes)) as process:
        for name in doctor_checks.checks(sizes):
            findings[name] = process.run(name)
            say(_finding_line(name, findings[name]))
    seconds = findings[SMALL_PAIRS].get("gpu_seconds")
    rate = sizes.pairs / seconds if seconds else None
    if rate:
        say(_rate_line(rate, sizes))
    launched = {kernel for finding in findings.values() for kernel in finding["kernels"]}
    if not_run := sorted(set(sources.kernels()) - launched):
        say(f"  not run: {', '.join(not_run)}")
    agrees = all(finding["verdict"] == "same" for finding in findings.values())
    return {
        **facts,
        "checks": findings,
        "pairs_per_second": rate,
        "not_run": not_run,
        "sound": agrees and not not_run,
    }


def _finding_line(name: str, finding: Finding) -> str:
    times = "cpu {cpu_seconds:8.4f} s   gpu {gpu_seconds:8.4f} s"
    return f"  {name:20} {finding['verdict']:9} {finding.get('error') or times.format(**finding)}"


def _rate_line(rate: float, sizes: Sizes) -> str:
    return f"  {rate:,.0f} pairs a second, of {sizes.small_points} points a side"
