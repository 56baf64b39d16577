"""The libraries that a machine may lack, such as a cluster's node with no network."""

import collections
import importlib
import os

import pytest


def need(name):
    """The module. Without it the test skips, unless PDGPU_REQUIRE_PEERS is set, as make does."""
    __tracebackhide__ = True
    if os.environ.get("PDGPU_REQUIRE_PEERS"):
        return importlib.import_module(name)
    return pytest.importorskip(name, reason=f"{name.partition('.')[0]} is not installed")


def pytest_terminal_summary(terminalreporter):
    """A hook of the tests and of the benchmarks: it says why any skipped."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = collections.Counter(x.longrepr[2].removeprefix("Skipped: ") for x in skipped)
    for reason, count in sorted(reasons.items()):
        terminalreporter.write_line(f"{count} skipped: {reason}")
