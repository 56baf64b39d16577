"""All the evidence that a GPU node can give in nine minutes, the most needed first.

It needs this tree and the node's packages, and no network. It tests the first GPU that CUDA sees.
This process imports neither CuPy nor pdgpu, so that no fault of theirs can end it.
"""

import argparse
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from gpu.runner import ROOT, Row, Runner, Step, table

PYTHON = sys.executable
AT_ONCE = max(min((os.cpu_count() or 1) // 2, 8), 2)
SOLVING = {  # the kernels, and their checks
    "solve_medium": "policy iteration, q=1 p=2",
    "solve_small": "dense, q=1 p=2",
    "bid_for_pairs": "auction, q=1 p=2",
}
MOST_SANITIZED_FAULTS = 3

FIND_GPU = "import cupy; assert cupy.cuda.runtime.getDeviceCount(); cupy.empty(1)"
FIND_EXTENSION = """
import subprocess, sys
try:
    import pdgpu.host.bindings._native
except ImportError:
    subprocess.run([sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"], check=True)
    print("built here")
"""


class Report:
    def __init__(self, runner: Runner, out: Path, size: str, only: str, patience: float) -> None:
        self._runner, self._out, self._size = runner, out, size
        self._only, self._patience = only, patience

    def write(self, scratch: Path) -> None:
        if not (node := self._prepare()):
            return
        checked = self._run_together(self._own("check", x, 60) for x in node["checks"])
        if len(checked) == len(node["checks"]):
            launched = {kernel for row in checked for kernel in row.get("kernels", ())}
            self._run(Step("every kernel checked", self._command("coverage", *launched), 20))
        self._run_together(self._sanitizer("memcheck", x) for x in _faulty(checked))
        self._run(self._tests())
        for name in node["jobs"]:
            self._run(self._own("job", name, 60)._replace(is_optional=name == "PyTorch batch"))
        for name in node["methods"]:
            self._run(self._own("methods", name, 60))
        empty_cache = ["env", f"CUPY_CACHE_DIR={scratch / 'empty'}"]
        self._run(Step("first call", [*empty_cache, *self._command("first_call")], 60))
        self._run(Step("start", self._command("start"), 30))
        for name in node["ladders"]:
            self._run(self._own("sizes", name, 60))
        for name in node["scaling"]:
            self._run(self._own("threads", name, 60))
        for kernel in SOLVING:
            self._run(self._profile(kernel))
        tools = "memcheck", "racecheck", "synccheck"
        self._run_together(self._sanitizer(x, name) for x in tools for name in SOLVING.values())

    def _prepare(self) -> Row | None:
        """The facts of the node, unless it cannot go on."""
        for step in (
            Step("GPU", [PYTHON, "-c", FIND_GPU], 30),
            Step("extension", [PYTHON, "-c", FIND_EXTENSION], 300),
            Step("node", self._command("describe"), 30),
        ):
            row = self._runner.run(self._patient(step))
            if not row["clean"]:
                print("There is no usable GPU here." if step.name == "GPU" else "It cannot go on.")
                return None
        self._run(Step("nvidia-smi", ["nvidia-smi", "--query"], 15, is_optional=True))
        return row

    def _run(self, step: Step) -> None:
        if re.search(self._only, step.name):
            self._runner.run(self._patient(step))

    def _run_together(self, steps: Iterator[Step]) -> list[Row]:
        chosen = [self._patient(step) for step in steps if re.search(self._only, step.name)]
        return self._runner.run_together(chosen, AT_ONCE)

    def _patient(self, step: Step) -> Step:
        return step._replace(seconds=step.seconds * self._patience)

    def _command(self, *arguments: str) -> list[str]:
        return [PYTHON, "-m", "gpu.steps", self._size, *arguments]

    def _own(self, kind: str, name: str, seconds: float) -> Step:
        return Step(f"{kind} {name}", self._command(kind, name), seconds)

    def _tests(self) -> Step:
        folder = "tests/scheduling" if self._size == "tiny" else "tests"
        options = ["-k", "cuda0", "-n", str(AT_ONCE), "-o", "faulthandler_timeout=60"]
        return Step("tests", [PYTHON, "-m", "pytest", folder, *options], 120)

    def _sanitizer(self, tool: str, check: str) -> Step:
        # CuPy and pdgpu both handle some errors of the API, such as a probe for a context.
        options = [f"--tool={tool}", "--error-exitcode=1", "--report-api-errors=no"]
        command = ["compute-sanitizer", *options, *self._command("short_check", check)]
        return Step(f"{tool} {check}", command, 90, is_optional=True)

    def _profile(self, kernel: str) -> Step:
        options = ["--set=full", "--clock-control=none", f"--kernel-name={kernel}"]
        options += ["--page=details", "--force-overwrite", f"--export={self._out / kernel}"]
        command = ["ncu", *options, *self._command("one_launch", kernel)]
        return Step(f"ncu {kernel}", command, 60, is_optional=True)


def _faulty(checked: list[Row]) -> list[str]:
    """A few checks that went wrong, each of other kernels."""
    names = [row["step"].removeprefix("check ") for row in checked if not row["clean"]]
    by_kernel = {name.partition(",")[0]: name for name in names}
    return list(by_kernel.values())[:MOST_SANITIZED_FAULTS]


def environment(scratch: Path) -> dict[str, str]:
    """The checks fill a new cache of compiled kernels, which the later steps use."""
    paths = [ROOT, ROOT / "bench", ROOT / "tests", *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, paths)),
        "PYTHONUNBUFFERED": "1",
        "PYTHONFAULTHANDLER": "1",
        "PDGPU_REQUIRE_GPU": "1",
        "CUPY_CACHE_DIR": str(scratch / "cache"),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="a folder for the results")
    parser.add_argument("--seconds", type=float, default=540, help="for the whole report")
    parser.add_argument(
        "--size", choices=["full", "short", "tiny"], default="full", help="of the inputs"
    )
    parser.add_argument("--only", default="", help="a regular expression for the steps' names")
    parser.add_argument("--patience", type=float, default=1, help="multiplies each step's limit")
    given = parser.parse_args()
    out = given.out.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(out, given.seconds, environment(Path(scratch)))
        Report(runner, out, given.size, given.only, given.patience).write(Path(scratch))
    print("", *table(runner.rows), sep="\n")
    return 0 if all(row["clean"] for row in runner.rows) else 1


if __name__ == "__main__":
    sys.exit(main())
