"""The report's steps, each in a process of its own: python -m gpu.steps SIZE STEP ARGUMENT..."""

import collections
import faulthandler
import functools
import json
import math
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

import hard_shapes
import numpy as np
import published
import pytest
import sharing

from pdgpu._cli import doctor, doctor_checks, doctor_process
from pdgpu._comparison.prepare import prepare
from pdgpu._measures.launches import Launches
from pdgpu._measures.pair_list import PairList
from pdgpu._measures.prepared import PreparedCollection
from pdgpu._measures.wasserstein import SolvingGpuWorker
from pdgpu.host.bindings import _native
from pdgpu.host.compare.options import Options
from pdgpu.host.runtime import background, devices, machine, sources
from pdgpu.host.runtime.cuda import CudaBackend

from . import jobs
from . import methods as solving
from .jobs import JOBS, LADDERS, SCALING, ladder
from .runner import FACTS

THREADS = 1, 2, 4, 8, 16
ENOUGH_SECONDS, MOST_CALLS = 1, 5  # for the best time of a job
SANITIZED = doctor_checks.SHORT._replace(pairs=64, dense=[1, 33, 70])
# The points and the pairs of a launch that fills any GPU.
PROFILED = {
    "solve_small": (100, 20_000),
    "solve_medium": (2000, 1056),
    "bid_for_pairs": (2000, 1056),
}


def tell(**facts: Any) -> None:
    print(FACTS + json.dumps(facts), flush=True)


def describe(is_tiny: bool) -> None:
    from pytest_benchmark.plugin import get_cpu_info

    card = doctor.card(devices.usable_cuda().cupy, 0)
    threads = machine.default_threads()
    tell(
        **doctor.software(),
        card=card,
        processor=get_cpu_info().get("brand_raw", "an unknown processor"),
        threads=threads,
        vectors=_native.vector_instructions(),
        is_tiny=is_tiny or jobs.SHARE < 1,
        checks=list(doctor_checks.checks(doctor_checks.SHORT if is_tiny else doctor_checks.FULL)),
        jobs=list(JOBS),
        scaling=list(SCALING),
        methods=list(solving.INPUTS),
        ladders=list(LADDERS),
        note=f"{card['name']}, {threads} cores, {'' if published.PRESENT else 'NO '}published data",
    )


def check(is_tiny: bool, name: str) -> None:
    _check(name, doctor_checks.SHORT if is_tiny else doctor_checks.FULL)


def short_check(is_tiny: bool, name: str) -> None:
    """For a sanitizer, whose own verdict is then the exit status."""
    _check(name, SANITIZED._replace(metrics=doctor_checks.FULL.metrics))


def _check(name: str, sizes: doctor_checks.Sizes) -> None:
    finding = doctor_process.compare(doctor_checks.checks(sizes)[name], 0)
    verdict = finding.pop("verdict")
    tell(**finding, verdict="ok" if verdict == "same" else verdict, note=finding.get("error", ""))


def coverage(is_tiny: bool, *launched: str) -> None:
    if not_run := sorted(set(sources.kernels()) - set(launched)):
        tell(verdict="FAILED", note=f"no check ran {', '.join(not_run)}")


def job(is_tiny: bool, name: str) -> None:
    """On all the cores; then with the GPU too, for the first time, warm, and with a stopwatch."""
    try:
        work = JOBS[name](is_tiny)
    except ModuleNotFoundError as error:
        tell(verdict="skipped", note=f"{error.name} is not installed")
        return
    tell(input=work.input)
    expected, cpu_seconds = _best(lambda: work.call(device="cpu"))
    tell(cpu_seconds=cpu_seconds)
    first, first_seconds = _timed(lambda: work.call(device=0))
    tell(first_seconds=first_seconds)
    warm, gpu_seconds = _best(lambda: work.call(device=0))
    tell(gpu_seconds=gpu_seconds)
    kernels = _time_each_kernel()
    for thread in background.running():  # which would keep the GPU from the next call
        thread.join()
    watched = work.call(device=0)
    tell(kernels=kernels)

    if not all(_agree(found, expected, work.tolerance) for found in (first, warm, watched)):
        tell(verdict="DIFFERENT", note="the GPU's values are not the CPU's")
    elif not_run := sorted(work.kernels - set(kernels)):
        tell(verdict="FAILED", note=f"{', '.join(not_run)} never ran")
    elif work.released and not math.isclose(expected, work.released, rel_tol=1e-12):
        tell(verdict="DIFFERENT", note=f"{expected!r} is not the release's {work.released!r}")
    else:
        gain = cpu_seconds / gpu_seconds
        times = f"{cpu_seconds:.3g} s, with the GPU {gpu_seconds:.3g} s: {gain:.2g}x"
        tell(note=times + (f"; {expected!r}, as released" if work.released else ""))


def methods(is_tiny: bool, name: str) -> None:
    """The GPU's seconds and then the host's, for each method on the same pairs."""
    inputs = []
    with devices.backend_on(0, machine.default_threads()) as gpu:
        for given in solving.INPUTS[name](is_tiny):
            ways, expected = {}, None
            for way, on_gpu in solving.ways(gpu, given).items():
                on_gpu()  # compiles
                head_start, gpu_seconds = _timed(on_gpu)
                found, host_seconds = _timed(
                    functools.partial(solving.finish, given, way, head_start)
                )
                ways[way] = {"gpu_seconds": gpu_seconds, "host_seconds": host_seconds}
                if way == "policy iteration":
                    proved = float(np.mean(head_start.solved[:, 0] >= 0))
                expected = found if expected is None else expected
                if not _agree(found, expected, 0.01 if way == "auction, 1%" else 1e-12):
                    tell(verdict="DIFFERENT", note=f"{way} is not the CPU's, for {given.words}")
                    return
            pairs = given.pairs.size
            inputs.append({"input": given.words, "pairs": pairs, "proved": proved, "ways": ways})
            tell(inputs=inputs)
    tell(inputs=inputs, note=", ".join(min(x["ways"], key=_slower_part(x)) for x in inputs))


def _slower_part(row: dict[str, Any]) -> Callable[[str], float]:
    """The two work side by side. A 1% answer does not compete with the exact ones."""
    return lambda way: math.inf if "%" in way else max(row["ways"][way].values())


def first_call(is_tiny: bool) -> None:
    """With `device=None`, before CuPy is imported. The driver gives it an empty cache."""
    work = JOBS["small matrix, exact"](is_tiny)
    expected, cpu_seconds = _timed(lambda: work.call(device="cpu"))
    found, seconds = _timed(lambda: work.call(device=None))
    tell(input=work.input, cpu_seconds=cpu_seconds, first_seconds=seconds)
    tell(note=f"{seconds:.3g} s, and on the CPU alone {cpu_seconds:.3g} s")
    if not _same_bits(found, expected):
        tell(verdict="DIFFERENT", note="the bits are not the CPU's")


def start(is_tiny: bool) -> None:
    """What a GPU costs before its first launch, once the checks have compiled the kernels."""
    _, import_seconds = _timed(devices.usable_cuda)
    _, context_seconds = _timed(lambda: devices.check(0))
    tell(import_seconds=import_seconds, context_seconds=context_seconds)
    tell(note=f"CuPy and the driver {import_seconds:.2g} s, a context {context_seconds:.2g} s")


def sizes(is_tiny: bool, name: str) -> None:
    """Where a GPU that has started begins to pay."""
    rungs = []
    for work in ladder(name, is_tiny):
        expected, cpu_seconds = _best(functools.partial(work.call, device="cpu"))
        if not rungs:
            work.call(device=0)
        found, gpu_seconds = _best(functools.partial(work.call, device=0))
        rungs.append({"input": work.input, "cpu_seconds": cpu_seconds, "gpu_seconds": gpu_seconds})
        tell(rungs=rungs)
        if not _same_bits(found, expected):
            tell(verdict="DIFFERENT", note=f"the GPU's bits are not the CPU's, for {work.input}")
            return
    tell(note=", ".join(f"{x['cpu_seconds'] / x['gpu_seconds']:.2g}x" for x in rungs))


def threads(is_tiny: bool, name: str) -> None:
    work = SCALING[name](is_tiny)
    values, seconds = [], {}
    for count in THREADS:
        value, seconds[count] = _best(lambda count=count: work.call(device="cpu", threads=count))
        values.append(value)
        tell(input=work.input, by_threads=seconds)
    tell(note=", ".join(f"{count}: {seconds[1] / x:.2g}x" for count, x in seconds.items()))
    if not all(_same_bits(value, values[0]) for value in values):
        tell(verdict="DIFFERENT", note="the bits depend on the threads")


def one_launch(is_tiny: bool, kernel: str) -> None:
    """For a profiler."""
    points, count = PROFILED[kernel]
    points, count = (min(points, 505), 1) if is_tiny else (points, count)
    random, bids = np.random.default_rng(0), kernel == "bid_for_pairs"
    options = Options(rtol=0.01 if bids else 0, threads=machine.default_threads())
    diagrams = PreparedCollection(
        [prepare(hard_shapes.cloud(random, points), options) for _ in range(200)]
    )
    first, second = random.integers(100, size=(2, count), dtype=np.int32)
    pytest.MonkeyPatch().setattr(Launches, "parts", lambda *_: [slice(0, count)])
    with devices.backend_on(0, options.threads) as gpu:
        SolvingGpuWorker(gpu, options, bids).begin(diagrams, PairList(first, second + 100))()


def _time_each_kernel() -> dict[str, dict[str, float]]:
    """From now on, each launch is waited for and added to this."""
    cuda, run = devices.usable_cuda().cupy.cuda, CudaBackend._run
    totals: dict[str, dict[str, float]] = collections.defaultdict(collections.Counter)

    def watched(backend: CudaBackend, kernel: str, *details: Any) -> None:
        start, end = cuda.Event(), cuda.Event()
        start.record()
        run(backend, kernel, *details)
        end.record()
        end.synchronize()
        totals[kernel]["launches"] += 1
        totals[kernel]["items"] += details[1]["count"]
        totals[kernel]["seconds"] += cuda.get_elapsed_time(start, end) / 1e3

    pytest.MonkeyPatch().setattr(CudaBackend, "_run", watched)
    return totals


def _timed(call: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return call(), time.perf_counter() - began


def _best(call: Callable[[], Any]) -> tuple[Any, float]:
    times: list[float] = []
    while len(times) < MOST_CALLS and sum(times) < ENOUGH_SECONDS:
        value, seconds = _timed(call)
        times.append(seconds)
    return value, min(times)


def _same_bits(found: Any, expected: Any) -> bool:
    return np.asarray(found).tobytes() == np.asarray(expected).tobytes()


def _agree(found: Any, expected: Any, tolerance: float) -> bool:
    if not tolerance:
        return _same_bits(found, expected)
    return bool(np.allclose(found, expected, rtol=tolerance, atol=0))


def main(size: str, step: str, *arguments: str) -> None:
    faulthandler.register(signal.SIGTERM, chain=True)
    if size == "short":
        jobs.SHARE = 0.1
    if size != "full":  # the CPU then waits for the GPU, however slow that is
        sharing.small_parts(pytest.MonkeyPatch())
        sharing.instant_gpus(pytest.MonkeyPatch())
    globals()[step](size == "tiny", *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
