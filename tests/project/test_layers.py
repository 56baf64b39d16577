"""Imports and includes point down the layers of docs/development.md, and make no cycle."""

import ast
import graphlib
import re
from pathlib import Path

import pytest
from stored import ROOT

PACKAGE = ROOT / "pdgpu"
pytestmark = pytest.mark.skipif(not PACKAGE.exists(), reason="only a checkout has the C++ source")
SUFFIXES = {".py", ".pyi", ".pyx", ".pxd", ".pxi", ".hpp", ".cpp", ".cu", ".cuh"}
BASE = [
    "kernels",
    "_arrays.py",
    "_checks.py",
    "_docs.py",
    "_extras.py",
    "_pickles.py",
    "_progress.py",
    "_stop.py",
    "_warnings.py",
]
HOST = [
    ["host/__init__.py"],
    ["host/runtime"],
    ["host/simplex"],
    ["host/geometry"],
    ["host/wasserstein", "host/line", "host/auction", "host/bottleneck"],
    ["host/sparsify"],
    ["host/compare"],
    ["host/many"],
]
# The bindings include all of the C++, and are one module that all of the Python may import.
INCLUDES = [BASE, *HOST, ["host/bindings"]]
IMPORTS = [
    BASE,
    ["host/bindings"],
    *HOST,
    ["_input"],
    ["_comparison"],
    ["_measures"],
    ["_scheduling"],
    ["_pair"],
    ["_matrix", "_search", "_means", "_statistics"],
    ["_series"],
    ["torch"],
    ["compat", "plot", "sklearn"],
    ["__init__.py"],
    ["_cli"],
    ["__main__.py"],
]


def place(file, layers):
    """The height and the name of a file's layer. Names at one height may not use each other."""
    for height, names in enumerate(layers):
        for name in names:
            if Path(file).is_relative_to(name):
                return height, name
    raise AssertionError(f"{file} has no layer")


def imported(file, text):
    if not file.endswith((".py", ".pyi")):  # Cython's imports are absolute
        modules = re.findall(r"^from pdgpu\.(\S+) import", text, re.MULTILINE)
        yield from (f"{module.replace('.', '/')}.py" for module in modules)
        return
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


def dependencies(sources, *kinds):
    return {
        file: {other for named in kinds for other in named(file, text)} & set(sources)
        for file, text in sources.items()
    }


def wrong_way(sources):
    found = []
    for named, layers in ((imported, IMPORTS), (included, INCLUDES)):
        for file, others in dependencies(sources, named).items():
            for other in sorted(others):
                own, theirs = place(file, layers), place(other, layers)
                if theirs != own and theirs[0] >= own[0]:
                    found.append((file, other))
    return found


def check_for_cycles(sources):
    graphlib.TopologicalSorter(dependencies(sources, imported, included)).prepare()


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
        ("host/runtime/timer.py", "from ..._comparison import options", "_comparison/options.py"),
        ("_input/table.py", "from .._pair import result", "_pair/result.py"),
        ("_search/index.py", "from .._matrix import matrix", "_matrix/matrix.py"),
        ("host/bindings/call.pxi", "from pdgpu._pair.result import Stats", "_pair/result.py"),
        (
            "host/many/packed.hpp",
            '#include "host/bindings/callbacks.hpp"',
            "host/bindings/callbacks.hpp",
        ),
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
        ("_input/table.py", "from .diagrams import as_pair"),
    ],
)
def test_a_cycle_is_caught(sources, file, line):
    sources[file] += line
    with pytest.raises(graphlib.CycleError):
        check_for_cycles(sources)
