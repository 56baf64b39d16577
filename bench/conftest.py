"""`--size` chooses how much runs: tiny checks that the benchmarks work, full makes the docs."""

from pathlib import Path

import pytest
from isolated import Worker
from journal import Journal
from peers import pytest_terminal_summary  # noqa: F401
from timing import timed

SIZES = ("tiny", "quick", "full")


def pytest_addoption(parser):
    parser.addoption("--size", choices=SIZES, default="quick")
    parser.addoption("--journal", type=Path, help="saves each result here, and skips those it has")


def pytest_generate_tests(metafunc):
    """A test marked `cases(function)` runs on each `case` that the function gives for the size."""
    if mark := metafunc.definition.get_closest_marker("cases"):
        cases = mark.args[0](metafunc.config.getoption("size"))
        metafunc.parametrize("case", cases, ids=lambda case: "-".join(map(str, case)))


def pytest_configure(config):
    config.addinivalue_line("markers", "cases(function): parameters that depend on --size")
    if path := config.getoption("journal"):
        config.pluginmanager.register(Journal(path, config))


@pytest.fixture
def size(request):
    return request.config.getoption("size")


@pytest.fixture
def pick(size):
    """`pick(tiny, quick, full)` is the one for this run's size."""
    return lambda *choices: choices[SIZES.index(size)]


@pytest.fixture
def measure(benchmark):
    """Time `function(*arguments)` in a process of its own. Returns None if it hits a cap."""

    def run(function, *arguments, cap=600, **facts):
        with Worker(function, arguments, cap) as worker:
            timed(benchmark, worker.call, lambda: worker.failure)
        benchmark.extra_info.update(facts, failure=worker.failure, megabytes=worker.megabytes)
        return worker.value

    return run
