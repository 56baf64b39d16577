"""A pytest plugin that saves each benchmark as it passes, so that a stopped run can go on.

The file has a JSON object on each line: the conditions of the run, and then one for each benchmark.
"""

import hashlib
import importlib.metadata
import json
from pathlib import Path

import pytest

import pdgpu
from pdgpu.host.bindings import _native
from pdgpu.host.runtime import machine

PEERS = ("gudhi", "pot", "persim", "topp", "lapcpp", "trackpy")
SOURCES = (".py", ".pyx", ".pxd", ".pxi", ".cpp", ".hpp", ".cu", ".cuh")


class Journal:
    def __init__(self, path: Path, config: pytest.Config) -> None:
        self._path = path
        now = conditions(config)
        then, *records = _whole_lines(path) or [None]
        if then != now:  # figures from other code, or another machine, must not be mixed in
            records = []
        self._done = {record["name"] for record in records}
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(map(_line, [now, *records])))

    def pytest_runtest_setup(self, item: pytest.Item) -> None:
        if item.name in self._done:
            pytest.skip(f"already in {self._path}")

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Function):
        outcome = yield
        benchmark = item.funcargs["benchmark"]
        record = {
            "name": item.name,
            "params": benchmark.params or {},
            "facts": {**benchmark.extra_info, "seconds": benchmark.stats.stats.min},
        }
        with self._path.open("a") as file:
            file.write(_line(record))
        return outcome


def conditions(config: pytest.Config) -> dict[str, object]:
    hardware = config.hook.pytest_benchmark_generate_machine_info(config=config)
    installed = {x.name.lower(): x.version for x in importlib.metadata.distributions()}
    versions = {name: installed[name] for name in PEERS if name in installed}
    return {
        "processor": hardware["cpu"].get("brand_raw", hardware["machine"]),
        "threads": machine.default_threads(),
        "vectors": _native.vector_instructions(),
        "versions": {"pdgpu": pdgpu.__version__, **versions},
        "code": _digest_of_the_code(),
        "size": config.getoption("size"),
    }


def _digest_of_the_code() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(pdgpu.__file__).parent.rglob("*")):
        if path.suffix in SOURCES:
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _whole_lines(path: Path) -> list[dict]:
    """A run that is killed may leave half a line."""
    *lines, _ = path.read_text().split("\n") if path.exists() else [""]
    return [json.loads(line) for line in lines]


def _line(record: object) -> str:
    return json.dumps(record, default=lambda number: number.item()) + "\n"
