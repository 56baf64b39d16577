import os
import sys
from pathlib import Path

import gpus
import numpy as np
import pytest
import sharing
from emulation import cupy_double
from peers import pytest_terminal_summary  # noqa: F401

import pdgpu
from pdgpu.host.runtime import background, devices
from pdgpu.host.runtime.backend import CpuBackend
from pdgpu.host.runtime.startup import STARTUP

os.environ.setdefault("MPLBACKEND", "Agg")


def pytest_addoption(parser):
    parser.addoption("--no-emulator", action="store_true", help="where there is no C++ compiler")


def pytest_make_parametrize_id(val):
    """Parallel workers must agree on each id, so a file's content stays out of it."""
    return "bytes" if isinstance(val, bytes) else None


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def importable(monkeypatch):
    """Lets a child in another folder find this pdgpu, which may be built but not installed."""
    monkeypatch.setenv("PYTHONPATH", str(Path(pdgpu.__file__).parents[1]), prepend=os.pathsep)


def end_background_work():
    for thread in background.running():
        thread.join()


@pytest.fixture(autouse=True)
def no_gpu_has_started():
    """A GPU that one test starts, or leaves running, must not be there for the next."""
    yield
    end_background_work()
    STARTUP.reset()


@pytest.fixture(autouse=True)
def no_figure_is_open():
    """matplotlib warns of the twenty-first, whichever tests opened the others."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def forget_cupy():
    devices.import_cupy.cache_clear()
    devices.find_cuda.cache_clear()


@pytest.fixture
def use_cupy(monkeypatch):
    """Puts a module in CuPy's place for one test."""

    def use(module):
        monkeypatch.setitem(sys.modules, "cupy", module)
        forget_cupy()
        return module

    monkeypatch.delenv("PDGPU_REQUIRE_GPU", raising=False)
    yield use
    end_background_work()
    forget_cupy()


@pytest.fixture(scope="session")
def kernel_cache(pytestconfig):
    """Where the emulator keeps what it has compiled, from run to run. Parallel workers share it."""
    if sys.platform != "linux" or pytestconfig.getoption("no_emulator"):
        pytest.skip("the thread emulator needs Linux and a compiler")
    return pytestconfig.cache.mkdir("emulated")


@pytest.fixture
def cupy(use_cupy, kernel_cache):
    """The strict double, with two emulated GPUs."""
    double = use_cupy(cupy_double.make(kernel_cache))
    yield double
    end_background_work()
    assert double.log.hazards == []


@pytest.fixture
def cupy_everywhere(use_cupy, kernel_cache, monkeypatch):
    """Puts a double with the given settings in CuPy's place, here and in each new process."""

    def use(**settings):
        for name, value in cupy_double.environment(kernel_cache, **settings).items():
            monkeypatch.setenv(name, value)
        monkeypatch.syspath_prepend(cupy_double.SITE)  # multiprocessing passes on this path
        return use_cupy(cupy_double.make(kernel_cache, **settings))

    return use


@pytest.fixture
def instant_gpus(monkeypatch):
    sharing.instant_gpus(monkeypatch)


@pytest.fixture
def small_parts(monkeypatch):
    sharing.small_parts(monkeypatch)


@pytest.fixture(params=["emulated", *gpus.real()])
def gpu(request):
    """The index of an emulated GPU, and then of each real one."""
    if request.param != "emulated":
        return request.param
    request.getfixturevalue("cupy")
    return 1


@pytest.fixture(params=[*"0123", *gpus.real()])
def scheduled(request):
    """An entered CUDA backend: the emulator in each of its schedules, and then each real GPU."""
    emulated = isinstance(request.param, str)
    if emulated:
        request.getfixturevalue("cupy").log.schedule = int(request.param)
    with devices.backend_on(0 if emulated else request.param, 2) as chosen:
        yield chosen


@pytest.fixture(params=["cpu", "emulated", *gpus.real()])
def backend(request):
    if request.param == "emulated":
        request.getfixturevalue("cupy").log.schedule = 2
    index = 1 if request.param == "emulated" else request.param
    with CpuBackend(2) if index == "cpu" else devices.backend_on(index, 2) as chosen:
        yield chosen
