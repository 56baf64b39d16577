"""Writes gpu-figures.md from a GPU's report: python -m bench.report.gpu FOLDER REPORT_FOLDER"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from .results import Record, number, page, table, times

Rows = dict[str, Record]  # by the name of the step


def _passed(rows: Rows, kind: str) -> Rows:
    return {
        name.removeprefix(f"{kind} "): row
        for name, row in rows.items()
        if name.startswith(f"{kind} ") and row["verdict"] == "ok"
    }


def method(rows: Rows) -> Iterator[str]:
    node = rows["node"]
    yield "# GPU figures"
    yield (
        f"These are from one [report](gpu.md#the-report), on an **{node['card']['name']}** beside "
        f"{node['threads']} cores of {node['processor']}, with {node['vectors']}. Versions: pdgpu "
        f"{node['pdgpu']}, {', '.join(node['packages'])}."
    )
    others = [f"{name} ({row['verdict']})" for name, row in rows.items() if row["verdict"] != "ok"]
    yield f"{len(rows) - len(others)} of its {len(rows)} steps passed." + (
        f" The others give no figure: {'; '.join(others)}." if others else ""
    )


def jobs(rows: Rows) -> Iterator[str]:
    yield "## Whole jobs"
    yield (
        "All the cores alone, and then with the GPU, in seconds. Both give the same values. A time "
        "is the best of five calls, or of as many as begin within a second. The first call of a "
        "process also starts CUDA, and finds the kernels compiled."
    )
    cells = [
        [
            name,
            row["input"],
            *(number(row[f"{x}_seconds"]) for x in ("cpu", "gpu", "first")),
            times(row["cpu_seconds"] / row["gpu_seconds"]),
        ]
        for name, row in _passed(rows, "job").items()
    ]
    yield table(["Job", "Input", "CPU", "With the GPU", "First call", "Gain"], cells)
    if (first := rows.get("first call")) and first["verdict"] == "ok":
        yield (
            f"With `device=None` and nothing compiled, a first matrix of {first['input']} takes "
            f"{number(first['first_seconds'])} s, and {number(first['cpu_seconds'])} s on the CPU."
        )


def kernels(rows: Rows) -> Iterator[str]:
    yield "## Each kernel's time"
    yield "By CUDA's events, in a further call. Kernels with under 1% of a job's are left out."
    cells = []
    for job, row in _passed(rows, "job").items():
        total = sum(x["seconds"] for x in row["kernels"].values())
        cells += [
            [job, f"`{name}`", f"{x['launches']:,}", f"{x['items']:,}", number(1e3 * x["seconds"])]
            for name, x in row["kernels"].items()
            if x["seconds"] >= 0.01 * total
        ]
    yield table(["Job", "Kernel", "Launches", "Items", "Milliseconds"], cells)


def methods(rows: Rows) -> Iterator[str]:
    inputs = [each for row in _passed(rows, "methods").values() for each in row["inputs"]]
    if not inputs:
        return
    yield "## Each method on the same pairs"
    yield (
        "Microseconds a pair, at order 1 in the Euclidean norm: on the GPU, and then on all the "
        "cores to finish. In a job the two overlap. The last column is the share of the pairs "
        "that policy iteration proved."
    )
    names = "CPU", "dense", "policy iteration", "auction", "auction, 1%"

    def cell(each: Record, name: str) -> str:
        parts = each["ways"].get(name, {})
        shown = ["host_seconds"] if name == "CPU" else parts
        return " + ".join(number(1e6 * parts[x] / each["pairs"]) for x in shown)

    cells = [[x["input"], *(cell(x, name) for name in names), f"{x['proved']:.0%}"] for x in inputs]
    yield table(["Input", *names, "Proved"], cells)


def sizes(rows: Rows) -> Iterator[str]:
    if not (found := _passed(rows, "sizes")):
        return
    yield "## Where a GPU begins to pay"
    if (start := rows.get("start")) and start["verdict"] == "ok":
        yield (
            f"Starting CuPy and the driver takes {number(start['import_seconds'])} s, and a "
            f"context {number(start['context_seconds'])} s."
        )
    yield "Milliseconds, once the GPU has started."
    cells = [
        [
            name,
            rung["input"],
            *(number(1e3 * rung[f"{x}_seconds"]) for x in ("cpu", "gpu")),
            times(rung["cpu_seconds"] / rung["gpu_seconds"]),
        ]
        for name, row in found.items()
        for rung in row["rungs"]
    ]
    yield table(["Job", "Input", "CPU", "With the GPU", "Gain"], cells)


def threads(rows: Rows) -> Iterator[str]:
    if not (found := _passed(rows, "threads")):
        return
    yield "## More cores"
    yield "Seconds on the CPU alone, by the number of threads."
    counts = next(iter(found.values()))["by_threads"]
    cells = [
        [x, row["input"], *map(number, row["by_threads"].values())] for x, row in found.items()
    ]
    yield table(["Job", "Input", *counts], cells)


def main(folder: Path, report: Path) -> None:
    lines = (report / "results.jsonl").read_text().splitlines()
    rows = {row["step"]: row for row in map(json.loads, lines)}
    node = rows.get("node", {})
    if "card" not in node or node["card"]["name"] == "Emulated" or node["is_tiny"]:
        raise SystemExit(f"{report} is no report of a real GPU at full size, so it has no figures")
    sections = method, jobs, kernels, methods, sizes, threads
    blocks = [block for section in sections for block in section(rows)]
    (folder / "gpu-figures.md").write_text(page(blocks))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
