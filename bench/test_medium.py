"""Medium diagrams on one thread: beside Hera, and the share that a GPU could take."""

import time

import contenders
import hard_shapes
import methods
import numpy as np
import peers
import published
import pytest
import shapes

import pdgpu

INF = float("inf")
KINDS = ["photos", "tissue", "bytes", "orbits", "tori", "volumes", "search", "uniform", "orbits-h0"]
GENERATED = {
    "exponential": hard_shapes.cloud,
    "triangle": shapes.cloud,
    "h0": lambda rng, n: hard_shapes.h0(rng.random((n, 2))),
}


def kinds(size):
    return [(kind,) for kind in (KINDS if published.PRESENT and size != "tiny" else GENERATED)]


def sides(kind, size):
    if kind in GENERATED:
        count, points = (1, 510) if size == "tiny" else (5, 1500)
        diagrams = [GENERATED[kind](np.random.default_rng(k), points) for k in range(2 * count)]
    else:
        diagrams = published.cohort("medium", kind)
    return diagrams[: len(diagrams) // 2], diagrams[len(diagrams) // 2 :]


def kernel_share(pairs, rtol):
    """Of the time, that of the bidding and of whole small pairs."""
    in_kernels = total = 0
    for a, b in pairs:
        answer = methods.answer(a, b, internal_p=INF, rtol=rtol, threads=1)
        stats = answer.stats
        total += sum(stats[stage] for stage in ("merge", "levels", "pricing", "simplex"))
        in_kernels += {"auction": stats["pricing"], "dense": stats["simplex"]}.get(answer.method, 0)
    return in_kernels / total


@pytest.mark.cases.with_args(kinds)
def test_medium(case, size, benchmark, pick):
    """The three take turns, on the same pairs. pdgpu's times include preparing the diagrams."""
    peers.need("gudhi")
    x, y = sides(case[0], size)
    pairs, options = (
        [(a, b) for a in x for b in y],
        {"internal_p": INF, "threads": 1, "device": "cpu"},
    )
    works = {
        "exact": lambda: pdgpu.pairwise(x, y, **options).ravel(),
        "rtol": lambda: pdgpu.pairwise(x, y, rtol=0.01, **options).ravel(),
        "hera": contenders.hera(pairs, 1, INF),
    }
    seconds, values = dict.fromkeys(works, INF), {}

    def each():
        for name, work in works.items():
            began = time.perf_counter()
            values[name] = np.array(work())
            seconds[name] = min(seconds[name], time.perf_counter() - began)

    benchmark.pedantic(each, rounds=pick(1, 1, 2))
    benchmark.extra_info.update(
        {name: total / len(pairs) for name, total in seconds.items()},
        points=np.mean([len(diagram) for diagram in x + y]),
        share=kernel_share(pairs, 0.01),
    )
    for name, most in (("rtol", 0.01), ("hera", 0.02)):
        errors = values[name] / values["exact"] - 1
        assert -1e-9 <= errors.min() <= errors.max() <= most
