"""Imports and includes point down the layers of docs/development.md, and make no cycle."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

import pdgpu

PACKAGE = Path(pdgpu.__file__).parent
SUFFIXES = {".py", ".pyi", ".pyx", ".pxd", ".pxi", ".hpp", ".cpp", ".cu", ".cuh"}
LAYERS = [
    ["kernels", "_arrays.py", "_warnings.py"],
    ["host/runtime"],
    ["host/simplex"],
    ["host/geometry"],
    ["host/wasserstein", "host/bottleneck"],
    ["host/sparsify"],
    ["host/compare"],
    ["host/bindings"],
]
# How Python in any layer reaches the C++ of that layer.
NATIVE = {"host/bindings/__init__.py", "host/bindings/_native.pyi"}


def place(file):
    """The height and the name of a file's layer. Names at one height may not use each other."""
    for height, names in enumerate(LAYERS):
        for name in names:
            if Path(file).is_relative_to(name):
                return height, name
    assert not file.startswith("host/") or file == "host/__init__.py", f"{file} has no layer"
    return len(LAYERS), "user"


def imported(file, text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            assert not any(alias.name.split(".")[0] == "pdgpu" for alias in node.names), file
        elif isinstance(node, ast.ImportFrom):
            parts = (node.module or "").split(".")
            assert node.level or parts[0] != "pdgpu", f"{file} must use a relative import"
            if node.level:
                module = Path(file).parents[node.level - 1].joinpath(*parts)
                for stem in (module, *(module / alias.name for alias in node.names)):
                    yield from (f"{stem}{end}" for end in (".py", ".pyi"))
                if node.module:
                    yield f"{module}/__init__.py"


def included(file, text):
    for name in re.findall(r'(?:include|extern from) "(.*?)"', text):
        yield from (name, str(Path(file).with_name(Path(name).name)))


def dependencies(sources):
    def named(file):
        return (imported if file.endswith((".py", ".pyi")) else included)(file, sources[file])

    return {file: set(named(file)) & set(sources) for file in sources}


def wrong_way(sources):
    return sorted(
        (file, other)
        for file, others in dependencies(sources).items()
        for other in others - NATIVE
        if place(other) != place(file) and place(other)[0] >= place(file)[0]
    )


def check_for_cycles(sources):
    graphlib.TopologicalSorter(dependencies(sources)).prepare()


@pytest.fixture
def sources():
    files = (path for path in PACKAGE.rglob("*") if path.suffix in SUFFIXES)
    return {path.relative_to(PACKAGE).as_posix(): path.read_text("utf-8") for path in files}


def test_everything_points_down_and_nothing_in_a_circle(sources):
    assert wrong_way(sources) == []
    check_for_cycles(sources)


@pytest.mark.parametrize(
    ("file", "line", "other"),
    [
        ("host/simplex/tree.hpp", '#include "host/geometry/sites.hpp"', "host/geometry/sites.hpp"),
        ("kernels/common.cuh", '#include "host/runtime/team.hpp"', "host/runtime/team.hpp"),
        ("host/runtime/timer.py", "from ..._options import check_options", "_options.py"),
        ("host/runtime/timer.py", "from ..sparsify import snap", "host/sparsify/snap.py"),
    ],
)
def test_a_line_that_points_up_is_caught(sources, file, line, other):
    sources[file] += line
    assert (file, other) in wrong_way(sources)


@pytest.mark.parametrize(
    ("file", "line"),
    [
        ("host/simplex/tree.hpp", '#include "host/simplex/simplex.hpp"'),
        ("kernels/common.cuh", '#include "metric.cuh"'),
        ("_options.py", "from ._pair import distance"),
    ],
)
def test_a_cycle_is_caught(sources, file, line):
    sources[file] += line
    with pytest.raises(graphlib.CycleError):
        check_for_cycles(sources)
