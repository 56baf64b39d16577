"""The Fréchet mean of diagrams, by the method of Turner, Mileyko, Mukherjee and Harer."""

import itertools
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Doubles, Longs
from .._input.diagrams import as_collection, of_dimension, split_by_dimension
from .._input.numbers import as_numbers
from .._input.options import Devices, check_devices, check_integer, check_options
from .._progress import step_meter
from .._warnings import ConvergenceWarning, warn
from .averager import Averager, Candidate


@dataclass(frozen=True, eq=False)
class Barycenter:
    """A mean of diagrams. It is a local minimum of the energy: another `init` may find a lower one.

    Attributes:
        diagram: The mean, with its essential points last.
        energy: The weighted mean of the squared distances to it, at order 2 in the Euclidean norm.
        matchings: For each diagram, `(k, 2)` rows of the mean and of it, with -1 for the diagonal.
        iterations: How often the mean was moved.
        converged: Whether it had stopped moving by `max_iter`.
    """

    diagram: Doubles
    energy: float
    matchings: list[Longs]
    iterations: int
    converged: bool


Barycenter.__module__ = "pdgpu"  # the name in a pickle, which must outlive this module


def barycenter(
    diagrams: Any,
    *,
    weights: Any = None,
    init: Any = None,
    max_iter: int = 100,
    essential: str | float = "match",
    dim: int | None = None,
    device: Devices = None,
    threads: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Barycenter:
    """The diagram nearest to all of these, in the mean of the squared 2-Wasserstein distances.

    Args:
        weights: One for each diagram, of 0 or more. By default they are equal.
        init: Where to start: a diagram, or the index of one. By default `seed` picks one.
        essential: With "match", essential points are averaged within their families, which must be
            of equal sizes.

    >>> barycenter([[[0, 4]], [[2, 8]]]).diagram.tolist()
    [[1.0, 6.0]]
    """
    options = check_options(order=2, essential=essential, threads=threads, seed=seed)
    max_iter = check_integer("max_iter", max_iter)
    named_dim, points = as_collection(diagrams, "diagrams", dim)[:2]
    if not points:
        raise ValueError("diagrams is empty, and so has no mean")
    shares = _shares(weights, len(points))
    start = _start(init, points, shares, dim, named_dim, options.seed)
    averager = Averager(points, options, check_devices(device))
    with step_meter(progress, "energy") as report:
        mean = _descend(averager, start, shares, max_iter, report)
    if not mean.converged:
        warn(f"the mean was still moving after max_iter={max_iter} iterations", ConvergenceWarning)
    return mean


def _descend(
    averager: Averager,
    start: Doubles,
    shares: Doubles,
    max_iter: int,
    report: Callable[[float], object],
) -> Barycenter:
    def root_energy(candidate: Candidate) -> float:  # which stays in range at any scale
        return math.hypot(*np.sqrt(shares) * candidate.found.distances)

    mean = averager.start_from(start, shares)
    for iterations in itertools.count():
        root = root_energy(mean)
        report(root * root)
        moved = averager.improve(mean, shares)
        converged = root_energy(moved) >= root  # all that is left is rounding, or ties
        if converged or iterations == max_iter:
            break
        mean = moved
    matchings = np.split(mean.found.moves, np.cumsum(mean.found.counts)[:-1])
    return Barycenter(mean.points, root * root, matchings, iterations, converged)


def _shares(weights: Any, count: int) -> Doubles:
    values = np.ones(count) if weights is None else as_numbers(weights, "weights")
    if values.shape != (count,):
        raise ValueError(f"weights must have shape ({count},), not {values.shape}")
    if not (np.isfinite(values).all() and values.min() >= 0 and values.max() > 0):
        raise ValueError("weights must be finite and at least 0, and not all 0")
    values = values / values.max()
    return np.asarray(values / values.sum())


def _start(
    init: Any,
    diagrams: list[Doubles],
    shares: Doubles,
    dim: int | None,
    named_dim: int | None,
    seed: int,
) -> Doubles:
    if init is None:
        init = np.random.default_rng(seed).choice(len(diagrams), p=shares)
    if not isinstance(init, numbers.Integral):
        named = {"init": init, "diagrams": of_dimension(diagrams[0], named_dim)}
        return split_by_dimension(named, dim).diagrams[0][0]
    if not -len(diagrams) <= int(init) < len(diagrams):
        raise ValueError(f"init={init} is not the index of one of the {len(diagrams)} diagrams")
    return diagrams[int(init)]
