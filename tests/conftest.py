import collections
import os
import sys

import gpus
import numpy as np
import pytest
from emulation import cupy_double

from pdgpu._workers import queue
from pdgpu.host.runtime import devices

os.environ.setdefault("MPLBACKEND", "Agg")


def pytest_addoption(parser):
    parser.addoption("--no-emulator", action="store_true", help="where there is no C++ compiler")


def pytest_make_parametrize_id(val):
    """Parallel workers must agree on each id, so a file's content stays out of it."""
    return "bytes" if isinstance(val, bytes) else None


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = collections.Counter(x.longrepr[2].removeprefix("Skipped: ") for x in skipped)
    for reason, count in sorted(reasons.items()):
        terminalreporter.write_line(f"{count} skipped: {reason}")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def use_cupy(monkeypatch):
    """Puts a module in CuPy's place for one test."""

    def use(module):
        monkeypatch.setitem(sys.modules, "cupy", module)
        devices.find_cuda.cache_clear()
        return module

    monkeypatch.delenv("PDGPU_REQUIRE_GPU", raising=False)
    yield use
    devices.find_cuda.cache_clear()


@pytest.fixture(scope="session")
def kernel_cache(tmp_path_factory):
    """Where the emulator keeps what it has compiled. Parallel workers share it."""
    base = tmp_path_factory.getbasetemp()
    cache = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "kernels"
    cache.mkdir(exist_ok=True)
    return cache


@pytest.fixture
def cupy(use_cupy, kernel_cache, pytestconfig):
    """The strict double, with two emulated GPUs."""
    if sys.platform != "linux" or pytestconfig.getoption("no_emulator"):
        pytest.skip("the thread emulator needs Linux and a compiler")
    return use_cupy(cupy_double.make(kernel_cache))


@pytest.fixture
def short_checks(monkeypatch):
    """The doctor's checks, at a size that the emulator can take."""
    sizes = {"POINTS": 510, "PAIRS": 3, "SMALL_POINTS": 10, "TUNED_METRICS": [(1, 2)]}
    for name, size in (sizes | {"DENSE_SIZES": [1, 12], "AUCTION_SIZES": [505]}).items():
        monkeypatch.setattr(f"pdgpu._cli.doctor_checks.{name}", size)


@pytest.fixture
def instant_gpus(monkeypatch):
    """The CPU waits until the GPUs have taken all that they can, as if they took no time."""
    next_for_cpu = queue._Queue.next_for_cpu

    def patiently(self):
        with self.changed:
            self.changed.wait_for(lambda: not self.begun)
        return next_for_cpu(self)

    monkeypatch.setattr(queue._Queue, "next_for_cpu", patiently)


@pytest.fixture
def small_parts(monkeypatch):
    """So that a job that the emulator can take is shared at all."""
    monkeypatch.setattr("pdgpu._workers.tiles.LEAST_COST", 0)
    monkeypatch.setattr("pdgpu._workers.tiles.TILES", 12)
    monkeypatch.setattr("pdgpu._workers.staff.LEAST_PART", 2)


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
    with devices.choose(0 if emulated else request.param, 2, True) as chosen:
        yield chosen


@pytest.fixture(params=["cpu", "emulated", *gpus.real()])
def backend(request):
    if request.param == "emulated":
        request.getfixturevalue("cupy").log.schedule = 2
    with devices.choose(1 if request.param == "emulated" else request.param, 2, True) as chosen:
        yield chosen
