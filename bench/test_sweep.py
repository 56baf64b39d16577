"""The search for slow inputs: each hard shape under each metric, beside a plain pair."""

import functools
import time

import hard_shapes
import numpy as np
import pytest

import pdgpu

INF = float("inf")
SHAPES = {shape.__name__: shape for shape in hard_shapes.SHAPES}
METRICS = [("solve", order, p) for order in (1, 1.5, 2, 3, 10, INF) for p in (1, 2, INF)]
METRICS += [("transport", 1, 2), ("transport", 2, 2)]


def timed(pair, call, order, p):
    began = time.perf_counter()
    result = getattr(pdgpu, call)(*pair, order=order, internal_p=p, device="cpu")
    seconds = time.perf_counter() - began
    assert result.upper <= result.lower * (1 + 1e-9)
    return seconds, result.stats.rounds


@functools.cache
def plain_seconds(points, *metric):
    pair = hard_shapes.plain(np.random.default_rng(1), points)
    return min(timed(pair, *metric)[0] for _ in range(2))


@pytest.mark.cases(lambda size: [(name,) for name in SHAPES])
def test_sweep(case, benchmark, pick):
    points = pick(100, 2000, 20_000)
    pair = SHAPES[case[0]](np.random.default_rng(0), points)

    def row(metric):
        seconds, rounds = timed(pair, *metric)
        ratio = seconds / plain_seconds(sum(map(len, pair)) // 2, *metric)
        return {"metric": metric, "seconds": seconds, "ratio": ratio, "rounds": rounds}

    benchmark.extra_info.update(
        points=points, rows=benchmark.pedantic(lambda: list(map(row, METRICS)))
    )


@pytest.mark.cases(
    lambda size: [(n,) for n in {"tiny": [6], "quick": [64]}.get(size, [64, 128, 256])]
)
def test_weighted_grid(case, benchmark):
    """`transport` between two smooth pictures on one grid, as for histograms."""
    grid, a, b = hard_shapes.pictures_on_a_grid(np.random.default_rng(0), *case)
    result = benchmark.pedantic(lambda: pdgpu.transport(grid, grid, a=a, b=b, device="cpu"))
    benchmark.extra_info["plain"] = plain_seconds(len(grid), "transport", 1, 2)
    assert result.upper <= result.lower * (1 + 1e-9)
