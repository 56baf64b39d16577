"""Whole jobs. Each function makes its input, and returns the work, which returns its facts."""

import tempfile
import time

import numpy as np
import published
import shapes
from isolated import Worker

import pdgpu


def run(job, *arguments):
    """The facts, seconds and added megabytes of one call, in a process of its own."""
    with Worker(job, arguments) as worker:
        worker.call()
    assert not worker.failure, worker.failure
    return worker.value | {"seconds": worker.seconds, "megabytes": worker.megabytes}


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

    def work():
        found = pdgpu.barycenter(x, essential="drop", device="cpu")
        return {"energy": found.energy, "points": len(found.diagram)}

    return work


def k_means(kind, count):
    x, model = diagrams(kind, count), pdgpu.sklearn.KMeans(2, random_state=0, device="cpu")

    def work():
        model.fit(x)
        return {"energy": model.inertia_, "points": max(map(len, model.cluster_centers_))}

    return work


def grown(count, checkpoint):
    x, how = diagrams("patches", count), {"essential": "drop", "device": "cpu"}
    return lambda: {"sum": pdgpu.pairwise(x, checkpoint=checkpoint, **how).sum()}


def mapped(count):
    x = diagrams("tiny", count)

    def work():
        with tempfile.TemporaryFile() as file:
            out = np.memmap(file, np.float64, "w+", shape=(count, count))
            pdgpu.pairwise(x, out=out, device="cpu")
        corner = out[0, -1] - pdgpu.distance(x[0], x[-1])
        return {"map_megabytes": out.nbytes / 1e6, "corner": corner}

    return work


def graph(kind, count, order, candidates):
    """The 15 nearest of each. Returns the distances of some, for the recall."""
    x = diagrams(kind, count)

    def work():
        index = pdgpu.Index(x, order=order, device="cpu")
        return {"sample": index.query(k=15, candidates=candidates)[0][sample_of(x)].tolist()}

    return work


def exact_rows(kind, count, order):
    """The same for those few, by the exact search."""
    x = diagrams(kind, count)

    def work():
        index = pdgpu.Index(x, order=order, device="cpu")
        began = time.perf_counter()
        distances, _ = index.query([x[k] for k in sample_of(x)], k=16)
        rest = (time.perf_counter() - began) * (len(x) / len(distances) - 1)
        return {"sample": distances[:, 1:].tolist(), "unmeasured_seconds": rest}

    return work


def sample_of(x):
    return np.random.default_rng(0).permutation(len(x))[: 300 if len(x) < 50_000 else 60]


def papers_search(count, candidates):
    x, how = diagrams("search200", count), {"candidates": candidates} if candidates else {}
    return lambda: {"nearest": pdgpu.Index(x[1::2], device="cpu").query(x[0::2], **how)[0].tolist()}
