"""With `device=None`, a GPU starts in the background, and only if the CPU's pace says it pays."""

import itertools
import subprocess
import threading
import types

import numpy as np
import peers
import processes
import pytest
import shapes

import pdgpu
from pdgpu._scheduling import scheduler
from pdgpu.host.runtime import background, cuda, devices, policy, startup
from pdgpu.host.runtime.startup import STARTUP


@pytest.fixture
def pace(monkeypatch, small_parts):
    """Sets the seconds that each batch seems to take. A matrix here has 12 to 24 of them."""
    monkeypatch.setattr(policy, "LEAST_JOB_COST", 0)

    def set_to(seconds):
        monkeypatch.setattr(scheduler, "clock", itertools.count(0, seconds).__next__)

    return set_to


@pytest.fixture
def clouds(rng):
    return [shapes.cloud(rng, 9) for _ in range(20)]


def kernels(cupy):
    return {kernel for kernel, *_ in cupy.log.launches}


@pytest.mark.usefixtures("instant_gpus")
@pytest.mark.parametrize(("seconds", "pays"), [(0.05, False), (1, True)])
def test_a_gpu_joins_only_a_job_that_will_outlast_its_start(cupy, pace, clouds, seconds, pays):
    pace(seconds)
    assert np.array_equal(pdgpu.pairwise(clouds), pdgpu.pairwise(clouds, device="cpu"))
    assert kernels(cupy) == ({"scan_tiles", "solve_small"} if pays else set())


@pytest.mark.usefixtures("instant_gpus")
def test_short_calls_add_up(cupy, pace, clouds):
    pace(0.05)
    for _ in range(6):
        pdgpu.pairwise(clouds)
    assert "solve_small" in kernels(cupy)


@pytest.mark.usefixtures("instant_gpus")
def test_calls_of_one_batch_add_up_too(cupy, rng, monkeypatch):
    monkeypatch.setattr(policy, "LEAST_JOB_COST", 0)
    monkeypatch.setattr(scheduler, "clock", itertools.count(0, policy.START_SECONDS / 2).__next__)
    x = [shapes.cloud(rng, 3) for _ in range(30)]
    for _ in range(2):
        pdgpu.pairwise(x)
    assert not cupy.log.launches  # no call may follow
    pdgpu.pairwise(x)
    assert "solve_small" in kernels(cupy)
    assert cupy.log.started_without_gil == {0}


@pytest.mark.parametrize("call", ["pairwise", "barycenter", "distance"])
def test_no_call_returns_while_cupy_is_half_imported(cupy, pace, call, clouds, monkeypatch):
    """The import goes on only once the call waits for it."""
    pace(1)
    monkeypatch.setattr(policy, "LEAST_PAIR_NODES", 10)
    monkeypatch.setattr("pdgpu._pair.distances.SMALL_POINTS", 0)
    STARTUP.missed_seconds = policy.START_SECONDS
    is_awaited, imported = threading.Event(), []

    def slowly(name):
        is_awaited.wait()
        imported.append(name)
        return cupy

    monkeypatch.setattr(devices, "importlib", types.SimpleNamespace(import_module=slowly))
    monkeypatch.setattr(startup, "raise_if_stopped", is_awaited.set)
    try:
        getattr(pdgpu, call)(*(clouds[:2] if call == "distance" else [clouds]))
        assert imported == ["cupy"]
    finally:
        is_awaited.set()


@pytest.mark.usefixtures("instant_gpus")
@pytest.mark.parametrize(
    "options", [{"h0": True}, {"order": np.inf}, {"order": 1.5}, {"s": 3}], ids=str
)
def test_no_gpu_starts_for_work_of_which_it_would_take_nothing(cupy, pace, clouds, options):
    pace(100)
    x = [points * [0, 1] for points in clouds] if "h0" in options else clouds
    pdgpu.pairwise(x, **{k: v for k, v in options.items() if k != "h0"})
    assert not cupy.log.launches


@pytest.mark.usefixtures("instant_gpus")
def test_a_gpu_that_has_started_gets_no_short_job(cupy, pace, clouds, monkeypatch):
    pace(1)
    pdgpu.pairwise(clouds)
    cupy.log.launches.clear()
    monkeypatch.setattr(policy, "LEAST_JOB_COST", 10_000)
    pdgpu.pairwise(clouds)
    pdgpu.Index(clouds).query(k=2)
    assert not cupy.log.launches


@pytest.mark.parametrize("options", [{}, {"s": 3}, {"order": 2, "internal_p": 1}], ids=str)
def test_large_pairs_get_a_gpu_once_they_have_earned_it(cupy, options, rng, monkeypatch):
    monkeypatch.setattr(policy, "LEAST_PAIR_NODES", 100)
    monkeypatch.setattr(policy, "LEAST_SPARSE_PAIR_NODES", 100)
    a, b = shapes.both_sides(rng, 60) if "s" in options else shapes.for_the_pricer(rng)
    first = pdgpu.solve(a, b, **options)
    assert (first.stats.device, cupy.log.launches) == ("cpu", [])
    STARTUP.missed_seconds += policy.START_SECONDS
    assert pdgpu.solve(a, b, **options).stats.device == "cpu"
    STARTUP.wait()
    monkeypatch.setattr(cupy, "RawModule", None)  # all that it needs is compiled
    third = pdgpu.solve(a, b, **options)
    assert (third.stats.device, third.distance) == ("cuda:0", first.distance)


def test_a_pair_whose_bits_would_follow_the_clock_gets_no_unnamed_gpu(cupy, rng, monkeypatch):
    monkeypatch.setattr(policy, "LEAST_PAIR_NODES", 1)
    assert pdgpu.solve(*shapes.for_the_pricer(rng), order=1.5).stats.device == "cpu"
    assert not cupy.log.launches


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("options", [{}, {"s": 3}], ids=str)
def test_no_call_waits_for_a_compile_and_no_threads_pile_up(cupy, clouds, options, monkeypatch):
    """The CPU goes on only once the GPU is compiling, which ends only after every call has."""
    monkeypatch.setattr(policy, "LARGE_NODES", 10)
    expected = pdgpu.pairwise(clouds, device="cpu", **options)
    pdgpu.distance([], [], device=0)  # checks the GPU
    has_begun, may_end, module = threading.Event(), threading.Event(), cuda._module

    def compiling(*arguments):
        has_begun.set()
        may_end.wait()
        return module(*arguments)

    monkeypatch.setattr(cuda, "_module", compiling)
    monkeypatch.setattr(scheduler, "clock", has_begun.wait)
    try:
        for _ in range(3):
            assert np.array_equal(pdgpu.pairwise(clouds, device=0, **options), expected)
            assert len(background.running()) == 1
    finally:
        may_end.set()
    for thread in background.running():
        thread.join()
    assert cupy.log.used == 0


# The start of a GPU never ends, and the CPU goes on only once it is stuck.
STUCK = """
        import os, signal, threading, warnings
        import numpy as np, pdgpu, pytest, shapes, sharing
        from pdgpu.host.runtime import background, devices

        def start(*arguments):
            thread = start_thread(*arguments)
            has_begun.wait()
            return thread

        has_begun, start_thread, patch = threading.Event(), background.start, pytest.MonkeyPatch()
        background.start, devices.IMPORT_SECONDS = start, 0
        sys.path.insert(0, sys.argv[1])
        sharing.small_parts(patch)
        sharing.eager_start(patch)
        x = [shapes.cloud(np.random.default_rng(k), 9) for k in range(20)]
        expected = pdgpu.pairwise(x, device="cpu")
"""


STUCK_CUPY = """
import __main__, threading, types

def stick(*arguments):
    __main__.has_begun.set()
    threading.Event().wait()

cuda = types.SimpleNamespace(runtime=types.SimpleNamespace(free=stick, CUDARuntimeError=OSError))
"""


@pytest.fixture
def with_a_stuck_start(tmp_path):
    def run(script, in_the_import=False):
        (tmp_path / "cupy.py").write_text(STUCK_CUPY + "stick()" * in_the_import)
        return processes.output(STUCK + script, tmp_path)

    return run


def test_a_second_call_and_the_exit_do_not_wait_for_the_driver(with_a_stuck_start):
    script = """
        for _ in range(2):
            print(np.array_equal(pdgpu.pairwise(x), expected), len(background.running()))
    """
    assert with_a_stuck_start(script).split() == ["True", "1"] * 2


@pytest.mark.parametrize(
    ("call", "during"),
    [
        ("pairwise(x)", "pdgpu._matrix.matrix.Matrix.fill"),
        ("distance(x[0], x[1])", "pdgpu.host.runtime.startup.raise_if_stopped"),
    ],
)
@pytest.mark.parametrize("in_the_import", [False, True])
def test_ctrl_c_while_a_gpu_starts(with_a_stuck_start, call, during, in_the_import):
    """The pair is one that is large enough to wait for the GPU."""
    script = f"""
        def press_ctrl_c(*arguments):
            if has_begun.is_set():
                signal.raise_signal(signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        with patch.context() as briefly, pytest.raises(KeyboardInterrupt):
            briefly.setattr("pdgpu.host.runtime.policy.LEAST_PAIR_NODES", 0)
            briefly.setattr("pdgpu._pair.distances.SMALL_POINTS", 0)
            briefly.setattr("{during}", press_ctrl_c)
            pdgpu.{call}
        device = "cpu" if {in_the_import} else None
        print(np.array_equal(pdgpu.pairwise(x, device=device), expected), len(background.running()))
    """
    assert with_a_stuck_start(script, in_the_import) == "True 1"


def test_a_child_that_is_forked_while_a_gpu_starts(with_a_stuck_start):
    script = """
        pdgpu.pairwise(x)
        if not os.fork():
            with warnings.catch_warnings(record=True) as caught:
                same = [np.array_equal(pdgpu.pairwise(x, device=k), expected) for k in (None, 0)]
            print(same, *(warning.message for warning in caught), flush=True)
            os._exit(0)
        os.wait()
    """
    printed = with_a_stuck_start(script)
    assert printed.startswith("[True, True] device=0 is unusable")
    assert "forked" in printed


@pytest.mark.parametrize("is_running", [False, True])
def test_native_destructors_are_skipped_only_beside_a_running_thread(is_running):
    script = f"""
        import ctypes, threading
        from pdgpu.host.runtime import background

        libc = ctypes.CDLL(None)
        libc.strdup.restype = ctypes.c_void_p
        getattr(libc, "__cxa_atexit")(libc.puts, ctypes.c_void_p(libc.strdup(b"destroyed")), None)
        if {is_running}:
            background.start(threading.Event().wait)
        print("written")
        sys.exit(7)
    """
    done = subprocess.run(processes.command(script), capture_output=True, text=True)
    assert done.returncode == 7
    assert done.stdout.split() == ["written"] + ["destroyed"] * (not is_running)


@pytest.mark.large
def test_the_process_ends_well_while_nvrtc_compiles():
    peers.need("cupy")
    script = """
        import threading
        from cupy.cuda import compiler
        from pdgpu.host.runtime import background, cuda, sources

        def compile_for_ever():
            options = *cuda.OPTIONS, "-arch=sm_90", "--device-as-default-execution-space"
            for file in ["scan.cu", *["solve_small.cu"] * 1000]:
                code = cuda.only_cost(1, 2) + sources.source(file)
                compiler._NVRTCProgram(code, "kernels.cu", method="cubin").compile(options)
                has_compiled.set()

        has_compiled = threading.Event()
        background.start(compile_for_ever)
        has_compiled.wait()
        print("done")
    """
    assert processes.output(script) == "done"
