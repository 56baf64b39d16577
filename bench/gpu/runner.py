"""Runs each step of the report as a process with a time limit, and saves its row at once.

One fault ends CUDA for a whole process, and nothing else can end a kernel that hangs.
"""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[2]
FACTS = "facts: "  # a step's lines that begin so hold JSON, and add to its row
LEAST_SECONDS = 2  # that are worth beginning a step with

Row = dict[str, Any]


class Step(NamedTuple):
    name: str
    command: list[str]
    seconds: float
    is_optional: bool = False  # whether the report is clean without it, for lack of time or a tool


class Runner:
    """It writes results.jsonl, with a row for each step, and each step's output in logs/."""

    def __init__(self, out: Path, seconds: float, environment: dict[str, str]) -> None:
        self.rows: list[Row] = []
        self._end = time.monotonic() + seconds
        self._environment = environment
        self._logs, self._results = out / "logs", out / "results.jsonl"
        self._logs.mkdir(parents=True, exist_ok=True)
        self._results.write_text("")
        self._saving = threading.Lock()

    def run(self, step: Step) -> Row:
        began = time.monotonic()
        row = {"step": step.name, **self._outcome(step), "seconds": time.monotonic() - began}
        passing = ("ok", "skipped", "no time") if step.is_optional else ("ok",)
        row["clean"] = row["verdict"] in passing
        with self._saving, self._results.open("a") as results:
            print(json.dumps(row), file=results, flush=True)
            os.fsync(results.fileno())
            self.rows.append(row)
            print(f"{step.name}: {row['verdict']}", flush=True)
        return row

    def run_together(self, steps: Iterable[Step], at_once: int) -> list[Row]:
        """For steps whose times do not matter."""
        pool = ThreadPoolExecutor(at_once)
        try:
            return list(pool.map(self.run, steps))
        finally:
            pool.shutdown(cancel_futures=True)

    def _outcome(self, step: Step) -> Row:
        left = self._end - time.monotonic()
        if left < LEAST_SECONDS:
            return {"verdict": "no time", "note": ""}
        if not shutil.which(step.command[0]):
            return {"verdict": "skipped", "note": f"{step.command[0]} is not on the path"}
        log = self._logs / (re.sub(r"[^\w=%.]+", "-", step.name) + ".txt")
        status = self._status(step.command, log, min(step.seconds, left))
        row = _read(log)
        if status is None and left < step.seconds:
            return row | {"verdict": "no time", "note": "it was stopped at the report's end"}
        if status is None:
            return row | {"verdict": "HUNG", "note": f"it was stopped after {step.seconds:g} s"}
        if status < 0:
            return row | {"verdict": "CRASHED", "note": signal.strsignal(-status)}
        return row | {"verdict": "FAILED"} if status else {"verdict": "ok"} | row

    def _status(self, command: list[str], log: Path, seconds: float) -> int | None:
        """The exit status, or None if the time ran out. No process of the step outlives it."""
        with log.open("wb") as output:
            child = subprocess.Popen(
                command,
                cwd=ROOT,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        try:
            return child.wait(seconds)
        except subprocess.TimeoutExpired:
            return None
        finally:
            for ending in (signal.SIGTERM, signal.SIGKILL):  # at the first, a step says where it is
                with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
                    os.killpg(child.pid, ending)
                    child.wait(1)


def _read(log: Path) -> Row:
    """The facts that a step printed. Its note is its last line, unless that gives another."""
    row: Row = {"note": ""}
    for line in log.read_text(errors="replace").splitlines():
        if line.startswith(FACTS):
            with contextlib.suppress(ValueError):  # a crash may leave half a line
                row |= json.loads(line.removeprefix(FACTS))
        elif line.strip():
            row["note"] = line.strip()
    return row


def table(rows: list[Row]) -> Iterator[str]:
    """The doctor's checks that passed share one line."""
    passed = [row for row in rows if row["step"].startswith("check ") and row["verdict"] == "ok"]
    if passed:
        yield f"{f'{len(passed)} checks':34} ok"
    for row in rows:
        if row not in passed:
            yield "{step:34} {verdict:9} {seconds:5.1f} s  {note:.110}".format(**row).rstrip()
    unclean = sum(not row["clean"] for row in rows)
    yield f"NOT CLEAN: {unclean} of {len(rows)} steps" if unclean else "The report is clean."
