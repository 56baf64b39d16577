"""bench/gpu_report.py, against the strict double."""

import importlib
import json
import os
import subprocess
import sys

import pytest
from emulation import cupy_double
from stored import ROOT

PATIENT = "--seconds", "3000", "--patience", "10"


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    variables = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")} | environment
    return subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)


def report(out, environment, *options):
    done = python("bench/gpu_report.py", "--out", out, "--size", "tiny", *options, **environment)
    return done, rows_in(out)


def rows_in(out):
    lines = (out / "results.jsonl").read_text().splitlines()
    return {row["step"]: row for row in map(json.loads, lines)}


@pytest.fixture
def driver(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "bench")
    return importlib.import_module("gpu_report")


def test_without_a_gpu_it_says_so_and_fails(tmp_path):
    done, rows = report(tmp_path, {"CUDA_VISIBLE_DEVICES": ""}, *PATIENT)
    assert done.returncode == 1
    assert "There is no usable GPU here" in done.stdout
    assert list(rows) == ["GPU"]


def test_a_crash_a_hang_and_a_wrong_bit_spoil_no_other_row(driver, cupy_everywhere, tmp_path):
    faults = {"nearest_sketches": "crash", "match_slices": "hang", "inner_products": "wrong bit"}
    cupy_everywhere(faults=faults | {"lattice_keys": "illegal address"})
    expected = {
        "check sketches": "CRASHED",
        "check scan": "ok",
        "check sliced": "HUNG",
        "check Gaussians": "DIFFERENT",
        "check snap": "FAILED",
        "job scale-space kernel": "DIFFERENT",
        "job Fisher kernel": "ok",
    }
    runner = driver.Runner(tmp_path, 3000, driver.environment(tmp_path))
    for count, (name, verdict) in enumerate(expected.items(), 1):
        command = [sys.executable, "-m", "gpu.steps", "tiny", *name.split(" ", 1)]
        runner.run(driver.Step(name, command, 2 if verdict == "HUNG" else 300))
        assert len(rows_in(tmp_path)) == count
    assert {name: row["verdict"] for name, row in rows_in(tmp_path).items()} == expected
    shown = {
        line[:34].strip(): line[35:].split()[0] for line in list(driver.table(runner.rows))[:-1]
    }
    expected["1 checks"] = expected.pop("check scan")
    assert shown == expected


def test_a_job_fails_if_its_kernel_never_ran(kernel_cache):
    script = "from gpu import steps; steps.job(True, 'small matrix, exact')"  # of one part
    environment = cupy_double.environment(kernel_cache)
    environment["PYTHONPATH"] += os.pathsep + str(ROOT / "bench")
    facts = python("-c", script, **environment).stdout.splitlines()[-1]
    assert '"verdict": "FAILED", "note": "solve_small never ran"' in facts


def test_only_an_optional_step_may_lack_its_tool_or_its_time(driver, tmp_path):
    outcomes = []
    for seconds in (3000, 0):
        runner = driver.Runner(tmp_path, seconds, {})
        rows = [runner.run(driver.Step("x", ["no-such-tool"], 1, x)) for x in (False, True)]
        outcomes.append((rows[0]["verdict"], *(row["clean"] for row in rows)))
    assert outcomes == [("skipped", False, True), ("no time", False, True)]


@pytest.mark.large
def test_a_whole_rehearsal_is_clean_and_gives_figures_only_for_a_real_card(kernel_cache, tmp_path):
    without_nvidias_tools = "^(?!ncu|[a-z]+check|nvidia)"
    environment = cupy_double.environment(kernel_cache, gpus=1)
    done, rows = report(tmp_path, environment, *PATIENT, "--only", without_nvidias_tools)
    assert done.returncode == 0, done.stdout
    assert {"tests", "every kernel checked", "first call", "start", "threads matrix"} < set(rows)
    assert len([name for name in rows if name.startswith("job")]) == 15
    ways = [list(each["ways"]) for each in rows["methods by size"]["inputs"]]
    assert [x[1:] for x in ways] == [
        ["policy iteration", "dense"],
        ["policy iteration", "auction", "auction, 1%"],
    ]
    for kernel in ("solve_small", "solve_medium", "bid_for_pairs"):
        step = "one_launch", kernel
        paths = {"PYTHONPATH": environment["PYTHONPATH"] + os.pathsep + str(ROOT / "bench")}
        assert python("-m", "gpu.steps", "tiny", *step, **environment | paths).returncode == 0

    assert "no report of a real GPU" in python("-m", "bench.report.gpu", tmp_path, tmp_path).stderr
    rows["node"]["card"]["name"], rows["node"]["is_tiny"] = "NVIDIA Example", False
    rows["job mean"]["verdict"] = "DIFFERENT"
    (tmp_path / "results.jsonl").write_text("\n".join(map(json.dumps, rows.values())))
    python("-m", "bench.report.gpu", tmp_path, tmp_path)
    page = (tmp_path / "gpu-figures.md").read_text()
    assert all(x in page for x in ("**NVIDIA Example**", "| neighbour graph |", "`solve_small`"))
    assert "| 505 generated points |" in page
    assert "| scan | 12 sketches of" in page
    assert "| mean |" not in page
    assert "job mean (DIFFERENT)" in " ".join(page.split())
