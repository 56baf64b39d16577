"""Kernels on diagrams, for kernel methods such as a support vector machine."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Diagrams, Doubles, Mask
from .._checks import check_number
from .._comparison.essential import under_policy
from .._comparison.options import (
    Devices,
    check_devices,
    check_directions,
    check_options,
    over_dimensions,
)
from .._docs import documented
from .._input.diagrams import SplitDiagrams
from .._input.dimensions import Dim
from .._input.numbers import as_numbers
from .._measures.gaussian import Gaussians
from .._measures.measure import Measure
from .._measures.sliced import Sliced
from .._scheduling.executors import threads_for
from ..host.compare.options import Options
from .aliasing import refuse_overwriting
from .labelled import compute_and_warn, labelled, sides_of
from .matrix import Running, compute

Weight = Callable[[Doubles], Any]

METHODS = "scale_space", "weighted_gaussian", "fisher", "sliced"
SAMPLE_POINTS, SAMPLE_DIAGRAMS = 1000, 40  # for a median
LIMIT = 1e100  # on weights, and on a bandwidth or its inverse, so that no sum overflows
AT_INFINITY = (
    "has a point at infinity, where a Gaussian cannot lie. Pass essential='drop' to leave those "
    "out, or a number to stand in for infinity"
)


@documented
def kernel(
    X: Diagrams,
    Y: Diagrams | None = None,
    *,
    method: str,
    bandwidth: float | str = "median",
    fisher_scale: float | str = "median",
    weight: Weight | None = None,
    directions: int = 50,
    essential: str | float = "match",
    dim: Dim = None,
    device: Devices = None,
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    out: NDArray[Any] | None = None,
    as_frame: bool = False,
) -> Any:
    """The matrix of a kernel between the diagrams of X and those of Y, or of X again.

    With `g(p, q) = exp(-|p - q|**2 / (2 * bandwidth**2))`, the methods are:

    - "scale_space" (Reininghaus, Huber, Bauer and Kwitt): the sum of `g(p, q) - g(p, mirror of q)`
      over the pairs of points, divided by `2 * pi * bandwidth**2`.
    - "weighted_gaussian" (Kusano, Fukumizu and Hiraoka): the sum of `w(p) * w(q) * g(p, q)`.
    - "fisher" (Le and Yamada): `exp(-d / fisher_scale)`, where d is Fisher's distance between the
      two diagrams, each with the other's images on the diagonal, smoothed by g.
    - "sliced" (Carrière, Cuturi and Oudot): `exp(-sliced / bandwidth)`.

    Args:
        bandwidth: A positive number, or "median": that of the distances between points, or for
            "sliced" between diagrams. A median is of a sample of Y, or without Y of X, so that
            `kernel(test, train)` goes with `kernel(train)`.
        fisher_scale: For "fisher": a positive number, or the "median" of d.
        weight: For "weighted_gaussian": gives w for an `(n, 2)` array. By default, the persistence.
        directions: For "sliced": the number of lines to project on.
        essential: A Gaussian has no place for an infinite point, so those three methods refuse one
            unless this is "drop" or a number. "sliced" can "match" them.
        Y: The columns' diagrams, in any form that X may have. By default, X again.
        method: One of those above.
        dim: The homology dimension to take. With a list, "all" or a dict of weights, the dimensions
            are summed: their kernels, or for "fisher" and "sliced" their distances.

    Returns:
        The `(len(X), len(Y))` matrix.

    Raises:
        ValueError: A diagram or an option is not valid, or the checkpoint is of other options or in
            use.
        OSError: The checkpoint cannot be written. What it holds is kept.

    Example:
        >>> gram = kernel([[[0, 2]], [[0, 3]]], method="weighted_gaussian", bandwidth=1)
        >>> gram.round(2).tolist()
        [[4.0, 3.64], [3.64, 9.0]]
    """
    chosen = check_kernel(method, bandwidth, fisher_scale, weight, directions)
    options = check_options(essential=essential, threads=threads_for(threads, executor))
    running = Running(check_devices(device), executor, checkpoint, progress)
    x, y = sides_of(X, Y, dim, as_frame)
    refuse_overwriting([X, Y], [x, y or x], checkpoint, out)
    options = over_dimensions(options, dim, len(x.dims))
    values = chosen.fitted(y or x, options).matrix(x, y, options, running, out)
    return labelled(values, x, y) if as_frame else values


class Kernel(NamedTuple):
    method: str
    bandwidth: float | None  # None until the median is found
    fisher_scale: float | None
    weight: Weight | None
    directions: int

    def fitted(self, diagrams: SplitDiagrams, options: Options) -> Kernel:
        """The kernel with numbers in place of the medians."""
        kernel = self
        if kernel.bandwidth is None and self.method == "sliced":
            return kernel._replace(bandwidth=kernel._median_distance(diagrams, options))
        if kernel.bandwidth is None:
            spacing = _median_spacing(weighted(diagrams, options, _ones))
            kernel = kernel._replace(bandwidth=check_width("the median", spacing))
        if kernel.fisher_scale is None and self.method == "fisher":
            kernel = kernel._replace(fisher_scale=kernel._median_distance(diagrams, options))
        return kernel

    def matrix(
        self,
        x: SplitDiagrams,
        y: SplitDiagrams | None,
        options: Options,
        running: Running,
        out: Any = None,
    ) -> NDArray[Any]:
        x, y = self._ready(x, options), y and self._ready(y, options)
        return compute_and_warn(x, y, self._measure(options), running, out, self._values_from)

    def _values_from(self, computed: Doubles) -> Doubles:
        """The workers compute distances, or sums of Gaussians."""
        scale = self.fisher_scale if self.method == "fisher" else self.bandwidth
        assert scale is not None
        if self.method == "weighted_gaussian":
            return computed
        if self.method == "scale_space":
            return computed / (2 * math.pi * scale**2)
        with np.errstate(over="ignore"):
            return np.exp(computed / -scale)

    def _measure(self, options: Options) -> Measure:
        if self.method == "sliced":
            return Sliced(options, self.directions)
        assert self.bandwidth is not None
        return Gaussians(options, self.method, self.bandwidth)

    def _ready(self, diagrams: SplitDiagrams, options: Options) -> SplitDiagrams:
        if self.method == "sliced":
            return diagrams
        weight = self.weight or _persistence if self.method == "weighted_gaussian" else _ones
        return weighted(diagrams, options, weight)

    def _median_distance(self, diagrams: SplitDiagrams, options: Options) -> float:
        chosen = np.random.default_rng(0).permutation(len(diagrams.diagrams))[:SAMPLE_DIAGRAMS]
        ready = self._ready(diagrams, options)
        sample = ready._replace(diagrams=[ready.diagrams[k] for k in chosen])
        return _median(compute(sample, None, self._measure(options), Running(["cpu"])).values)


def check_kernel(
    method: Any, bandwidth: Any, fisher_scale: Any, weight: Any, directions: Any
) -> Kernel:
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if weight is not None and not (callable(weight) and method == "weighted_gaussian"):
        raise ValueError("weight must be a function, and serves only 'weighted_gaussian'")
    width = _or_median("bandwidth", bandwidth)
    if width is not None and method != "sliced":
        check_width("bandwidth", width)
    scale = _or_median("fisher_scale", fisher_scale)
    return Kernel(method, width, scale, weight, check_directions(directions))


def check_width(name: str, value: Any) -> float:
    if not 1 / LIMIT <= (width := check_number(name, value)) <= LIMIT:
        raise ValueError(f"{name} must be positive, from {1 / LIMIT:g} to {LIMIT:g}, not {value}")
    return width


def _or_median(name: str, value: Any) -> float | None:
    if isinstance(value, str):
        if value != "median":
            raise ValueError(f"{name} must be a number or 'median', not {value!r}")
        return None
    if not 0 < (number := check_number(name, value)) < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    return number


def weighted(
    diagrams: SplitDiagrams, options: Options, weight: Weight, keeps_diagonal: bool = False
) -> SplitDiagrams:
    """The diagrams' finite points, with the weights in a third column."""
    parts = [points for by_dimension in diagrams.diagrams for points in by_dimension]
    count = len(diagrams.dims)
    ends = np.cumsum([0, *map(len, parts)])

    def refuse_any(is_bad: Mask, cause: str) -> None:
        if is_bad.any():
            part = np.searchsorted(ends, is_bad.argmax(), side="right") - 1
            raise ValueError(f"{diagrams.labels[part // count]} {cause}")

    points = under_policy(np.concatenate([np.empty((0, 2)), *parts]), options)
    births, deaths = points.T
    is_finite, is_off = np.isfinite(births) & np.isfinite(deaths), births != deaths
    if options.essential == "match":
        refuse_any(is_off & ~is_finite, AT_INFINITY)
    kept = np.flatnonzero(is_finite & (is_off | keeps_diagonal))
    points, ends = points.take(kept, axis=0), np.searchsorted(kept, ends)
    spans = [slice(*span) for span in itertools.pairwise(ends.tolist())]
    if weight in (_ones, _persistence):
        weights = weight(points)
    else:
        weights = np.concatenate([[], *(_weights_of(points[span], weight) for span in spans)])
    refuse_any(~(np.abs(weights) <= LIMIT), f"needs a weight for each point, of at most {LIMIT:g}")
    rows = np.column_stack([points, weights])
    by_dimension = (spans[k : k + count] for k in range(0, len(spans), count))
    return diagrams._replace(diagrams=[tuple(rows[span] for span in x) for x in by_dimension])


def _weights_of(points: Doubles, weight: Weight) -> Doubles:
    """NaN, unless the caller's function gives one for each point."""
    weights = as_numbers(weight(points), "the weights") if len(points) else np.empty(0)
    return weights if weights.shape == (len(points),) else np.full(len(points), np.nan)


def _ones(points: Doubles) -> Doubles:
    return np.ones(len(points))


def _persistence(points: Doubles) -> Doubles:
    with np.errstate(over="ignore"):
        return np.abs(points[:, 1] - points[:, 0])


def _median_spacing(diagrams: SplitDiagrams) -> float:
    points = np.vstack([np.empty((0, 3)), *(x for parts in diagrams.diagrams for x in parts)])
    chosen = np.random.default_rng(0).choice(len(points), min(len(points), SAMPLE_POINTS), False)
    births, deaths, _ = points[chosen].T
    with np.errstate(over="ignore"):
        return _median(np.hypot(births - births[:, None], deaths - deaths[:, None]))


def _median(distances: Doubles) -> float:
    """The median of the positive, finite distances. Where there is none, any width serves alike."""
    kept = distances[(distances > 0) & (distances < math.inf)]
    return float(np.median(kept)) if len(kept) else 1.0
