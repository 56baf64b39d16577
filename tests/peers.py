"""The libraries that a machine may lack, such as a cluster's node with no network."""

import importlib
import os

import pytest


def need(name):
    """The module. Without it the test skips, unless PDGPU_REQUIRE_PEERS is set, as make does."""
    __tracebackhide__ = True
    if os.environ.get("PDGPU_REQUIRE_PEERS"):
        return importlib.import_module(name)
    return pytest.importorskip(name, reason=f"{name.partition('.')[0]} is not installed")
