"""Whole jobs, each run in a process of its own.

`python workloads.py NAME ARGUMENT...` prints the job's facts, seconds and added megabytes as JSON.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import published
import shapes
from isolated import peak_bytes

import pdgpu

ROOT = Path(__file__).parents[1]


def run(job, *arguments):
    paths = ROOT, ROOT / "tests"
    command = [sys.executable, __file__, job.__name__, *map(json.dumps, arguments)]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, paths))}
    return json.loads(subprocess.check_output(command, env=environment))


def diagrams(kind, count):
    """Published ones where they are present, and otherwise uniform points."""
    if kind == "patches" and published.PRESENT:
        return published.cohort("patches", "patches")[:count]
    if kind in ("reddit", "search200") and published.PRESENT:
        return published.collection(kind)[:count]
    random = np.random.default_rng(0)
    return [shapes.cloud(random, {"tiny": 3, "generated": 70}.get(kind, 30)) for _ in range(count)]


def mean(kind, count):
    x = diagrams(kind, count)
    yield
    found = pdgpu.barycenter(x, essential="drop", device="cpu")
    yield {"energy": found.energy, "points": len(found.diagram)}


def k_means(kind, count):
    from pdgpu.sklearn import KMeans

    x = diagrams(kind, count)
    yield
    model = KMeans(2, random_state=0, device="cpu").fit(x)
    yield {"energy": model.inertia_, "points": max(map(len, model.cluster_centers_))}


def grown(count, checkpoint):
    x = diagrams("patches", count)
    yield
    yield {"sum": pdgpu.pairwise(x, essential="drop", checkpoint=checkpoint, device="cpu").sum()}


def mapped(count):
    x = diagrams("tiny", count)
    with tempfile.TemporaryFile() as file:
        out = np.memmap(file, np.float64, "w+", shape=(count, count))
        yield
        pdgpu.pairwise(x, out=out, device="cpu")
        yield {
            "map_megabytes": out.nbytes / 1e6,
            "corner": out[0, -1] - pdgpu.distance(x[0], x[-1]),
        }


def graph(kind, count, order, candidates):
    """The 15 nearest of each. Returns the distances of some, for the recall."""
    x = diagrams(kind, count)
    yield
    index = pdgpu.Index(x, order=order, device="cpu")
    yield {"sample": index.query(k=15, candidates=candidates)[0][sample_of(x)].tolist()}


def exact_rows(kind, count, order):
    """The same for those few, by the exact search."""
    x = diagrams(kind, count)
    yield
    index = pdgpu.Index(x, order=order, device="cpu")
    began = time.perf_counter()
    distances, _ = index.query([x[k] for k in sample_of(x)], k=16)
    rest = (time.perf_counter() - began) * (len(x) / len(distances) - 1)
    yield {"sample": distances[:, 1:].tolist(), "unmeasured_seconds": rest}


def sample_of(x):
    return np.random.default_rng(0).permutation(len(x))[: 300 if len(x) < 50_000 else 60]


def papers_search(count, candidates):
    x = diagrams("search200", count)
    yield
    how = {"candidates": candidates} if candidates else {}
    yield {"nearest": pdgpu.Index(x[1::2], device="cpu").query(x[0::2], **how)[0].tolist()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    steps = globals()[sys.argv[1]](*map(json.loads, sys.argv[2:]))
    next(steps)  # makes the input
    before, began = peak_bytes(reset=True), time.perf_counter()
    facts = next(steps)
    facts |= {"seconds": time.perf_counter() - began, "megabytes": (peak_bytes() - before) / 1e6}
    print(json.dumps(facts))
