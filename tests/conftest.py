import collections
import os
import sys

import gpus
import numpy as np
import pytest
from emulation import cupy_double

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
    if sys.platform == "win32" or pytestconfig.getoption("no_emulator"):
        pytest.skip("the thread emulator needs POSIX and a compiler")
    return use_cupy(cupy_double.make(kernel_cache))


@pytest.fixture
def short_checks(monkeypatch):
    """The doctor's checks, at a size that the emulator can take."""
    for name, size in {"POINTS": 510, "PAIRS": 3, "SMALL_POINTS": 10}.items():
        monkeypatch.setattr(f"pdgpu._cli.doctor_checks.{name}", size)


@pytest.fixture(params=["emulated", *gpus.real()])
def gpu(request):
    """The index of an emulated GPU, and then of each real one."""
    if request.param != "emulated":
        return request.param
    request.getfixturevalue("cupy")
    return 1


@pytest.fixture(params=["cpu", "emulated", *gpus.real()])
def backend(request):
    if request.param == "emulated":
        request.getfixturevalue("cupy").log.schedule = 2
    with devices.choose(1 if request.param == "emulated" else request.param, 2, True) as chosen:
        yield chosen
