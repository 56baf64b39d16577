"""A long run of the benchmarks can be stopped and taken up again."""

import json
import subprocess
import sys

from stored import ROOT


def run(journal, chosen, size="tiny"):
    command = [sys.executable, "-m", "pytest", "bench/test_pairs.py", "-k", f"shapes and {chosen}"]
    options = ["--size", size, "--journal", journal]
    subprocess.run([*command, *options], cwd=ROOT, check=True, capture_output=True)
    _, *records = map(json.loads, journal.read_text().splitlines())
    return records


def test_a_run_goes_on_where_it_stopped_unless_the_conditions_differ(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTEST_XDIST_WORKER", raising=False)  # which turns benchmarks off
    journal = tmp_path / "run.jsonl"
    (first,) = run(journal, "repeats")
    with journal.open("a") as file:
        file.write('{"name": "test_shapes[latt')

    kept, added = run(journal, "(repeats or lattices)")
    assert kept == first
    assert added["name"] == "test_shapes[lattices]"

    (again,) = run(journal, "repeats", size="quick")
    assert again["facts"]["points"] > first["facts"]["points"]
