"""The whole jobs of the report: their inputs, their calls, and the kernels that must run."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import hard_shapes
import numpy as np
import published
import shapes
from numpy.typing import NDArray

import pdgpu
from pdgpu._search import scan, sketch
from pdgpu.host.runtime import machine
from pdgpu.host.runtime.job_devices import Device, JobDevices

# What the release 2b29d68 gives on the CPU.
RELEASED: dict[tuple[str, float | None], float] = {
    ("athens-beijing", None): 26.325474865868507,
    ("athens-beijing", 40): 26.32199610597921,
    ("rips", None): 0.011487371988173562,
    ("rips", 40): 0.011487079842347772,
}

SHARE = 1.0  # of the diagrams in a collection, which a short report lowers


class Job(NamedTuple):
    input: str  # in words
    call: Callable[..., Any]  # of `device` and `threads`; it returns numbers
    kernels: set[str]
    released: float | None = None
    tolerance: float = 0  # between a GPU's values and the CPU's


def _count(for_16_cores: int, power: float = 0.5) -> int:
    """Of diagrams, so that a job takes a few seconds on any node. A matrix grows as its square."""
    return math.ceil(SHARE * for_16_cores * min(machine.default_threads() / 16, 4) ** power)


def _small(count: int, is_tiny: bool) -> tuple[list[NDArray[Any]], str]:
    random = np.random.default_rng(0)
    if is_tiny or not published.PRESENT:
        count, points = (12, 9) if is_tiny else (count, 70)
        x = [shapes.cloud(random, points) for _ in range(count)]
        return x, f"{count:,} uniform diagrams of {points} points"
    patches = published.cohort("patches", "patches")[:count]
    return [x[np.isfinite(x).all(axis=1)] for x in patches], f"{len(patches):,} patches"


def pair(name: str, s: float | None, is_tiny: bool) -> Job:
    kernels = {"price_tree"} if s is None else {"scatter_digits", "write_edges", "price_csr"}
    if is_tiny or not published.PRESENT:
        points = (60 if s else 510) if is_tiny else {"athens-beijing": 5000, "rips": 35_000}[name]
        a, b = shapes.for_the_pricer(np.random.default_rng(0), points)
        words, released = f"{points:,} normal points a side", None
    else:
        a, b = published.pair(name)
        words, released = f"{len(a):,} and {len(b):,} points", RELEASED[name, s]
    return Job(words, functools.partial(pdgpu.distance, a, b, s=s), kernels, released)


def small_matrix(rtol: float, is_tiny: bool, count: int = 0) -> Job:
    x, words = _small(count or _count(2000), is_tiny)
    return Job(words, functools.partial(pdgpu.pairwise, x, rtol=rtol), {"solve_small"})


def medium_matrix(rtol: float, is_tiny: bool) -> Job:
    """There are ten real diagrams, so each stands several times among the rows or the columns."""
    if is_tiny or not published.PRESENT:
        count, points = (3, 505) if is_tiny else (10, 2000)
        x = [hard_shapes.cloud(np.random.default_rng(k), points) for k in range(count)]
        kind = f"generated diagrams of {points:,} points"
    else:
        x, kind = published.cohort("medium", "photos"), "photos"
    copies = 1 if is_tiny else _count(28)
    rows, columns = x[::2] * copies, x[1::2] * copies
    call = functools.partial(pdgpu.pairwise, rows, columns, rtol=rtol)
    words = f"{len(rows)} by {len(columns)} {kind}"
    if rtol:
        return Job(words, call, {"bid_for_pairs"})
    return Job(words, call, {"solve_medium"}, tolerance=1e-12)


def neighbours(is_tiny: bool) -> Job:
    x, words = _small(_count(12_000, power=1), is_tiny)
    how = {"k": 2} if is_tiny else {"k": 15, "candidates": 112}

    def call(**where: Any) -> Any:
        return pdgpu.Index(x, **where).query(**how)

    return Job(words, call, {"nearest_sketches", "solve_small"})


def mean(is_tiny: bool) -> Job:
    x, words = _small(_count(12_000, power=1), is_tiny)
    return Job(words, lambda **where: pdgpu.barycenter(x, **where).diagram, {"solve_small"})


def kernel(method: str, count: int, is_tiny: bool) -> Job:
    x, words = _small(_count(count), is_tiny)
    kernels = {"match_slices" if method == "sliced" else "sum_gaussians"}
    if method in ("scale_space", "weighted_gaussian") and not is_tiny:
        kernels = {"sample_tiles", "multiply_samples"}
    return Job(words, functools.partial(pdgpu.kernel, x, method=method), kernels)


def torch_batch(is_tiny: bool) -> Job:
    """The losses and their gradients. Smaller batches stay on the CPU."""
    import torch

    x, words = _small(8192, is_tiny)
    place = "cuda" if torch.cuda.is_available() else "cpu"
    leaves = [torch.tensor(points, device=place, requires_grad=True) for points in x]

    def call(**where: Any) -> Any:
        losses = pdgpu.torch.distances(leaves[::2], leaves[1::2], **where)
        gradients = torch.autograd.grad(losses.sum(), leaves)
        return torch.cat([losses, torch.cat(gradients).ravel()]).numpy(force=True)

    return Job(f"{words}, as {place.upper()} tensors", call, {"solve_small"})


def generated_pair(s: float | None, points: int) -> Job:
    a, b = shapes.for_the_pricer(np.random.default_rng(0), points)
    call = functools.partial(pdgpu.distance, a, b, s=s)
    return Job(f"{2 * points:,} distinct normal points", call, set())


def ranking(count: int) -> Job:
    width, threads = sketch.BINS * sketch.DIRECTIONS, machine.default_threads()
    members = np.random.default_rng(0).random((count, width), np.float32)

    def call(device: Device) -> Any:
        return scan.rank(JobDevices([device]), threads, None, members, min(count // 2, 112), int)

    return Job(f"{count:,} sketches of {width} features", call, set())


def ladder(name: str, is_tiny: bool) -> Iterator[Job]:
    job_of, tiny_size, sizes = LADDERS[name]
    return map(job_of, [tiny_size] if is_tiny else sizes)


JOBS: dict[str, Callable[[bool], Job]] = {
    "athens-beijing, s=40": functools.partial(pair, "athens-beijing", 40),
    "athens-beijing, exact": functools.partial(pair, "athens-beijing", None),
    "rips, s=40": functools.partial(pair, "rips", 40),
    "rips, exact": functools.partial(pair, "rips", None),
    "small matrix, exact": functools.partial(small_matrix, 0),
    "small matrix, 1%": functools.partial(small_matrix, 0.01),
    "medium matrix, exact": functools.partial(medium_matrix, 0),
    "medium matrix, 1%": functools.partial(medium_matrix, 0.01),
    "neighbour graph": neighbours,
    "mean": mean,
    "scale-space kernel": functools.partial(kernel, "scale_space", 8000),
    "weighted Gaussian kernel": functools.partial(kernel, "weighted_gaussian", 8000),
    "Fisher kernel": functools.partial(kernel, "fisher", 1000),
    "sliced kernel": functools.partial(kernel, "sliced", 3000),
    "PyTorch batch": torch_batch,
}
# One thread must finish these in a few seconds.
SCALING: dict[str, Callable[[bool], Job]] = {
    "large pair": JOBS["rips, exact"],
    "matrix": functools.partial(small_matrix, 0, count=600),
}
# Sizes on both sides of each of the policy's thresholds, after one for a rehearsal.
LADDERS: dict[str, tuple[Callable[[int], Job], int, list[int]]] = {
    "exact pair": (functools.partial(generated_pair, None), 510, [3000, 10_000, 30_000, 100_000]),
    "pair with s=40": (functools.partial(generated_pair, 40), 60, [300, 1000, 3000, 10_000]),
    "small matrix": (functools.partial(small_matrix, 0, False), 4, [60, 120, 240, 480]),
    "scan": (ranking, 12, [1000, 3000, 10_000, 30_000]),
}
