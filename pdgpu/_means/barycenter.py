"""The Fréchet mean of diagrams, by the method of Turner, Mileyko, Mukherjee and Harer."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Diagrams, Doubles, Longs
from .._checks import check_integer
from .._comparison.options import Devices, check_devices, check_options, check_tolerance
from .._docs import documented
from .._input.diagrams import OneDimension, as_collection, of_dimension, split_by_dimension
from .._input.names import in_order_of
from .._input.numbers import as_numbers
from .._pickles import publish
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
        converged: Whether it had settled by `max_iter`.
        support: For each point, the weighted share of the diagrams in which it has a partner. None
            in a mean that was stored without it, as the next is.
        variance: For each point, the weighted mean square of its moves, those to the diagonal too.
    """

    diagram: Doubles
    energy: float
    matchings: list[Longs]
    iterations: int
    converged: bool
    support: Doubles | None = None
    variance: Doubles | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = dict(state)
        if "support" not in fields:  # up to version 0.2.0 the two were one hidden attribute
            fields["support"], fields["variance"] = fields.pop("_spread", None) or (None, None)
        vars(self).update(fields)


publish(Barycenter, "pdgpu")


@documented
def barycenter(
    diagrams: Diagrams,
    *,
    weights: Any = None,
    init: Any = None,
    max_iter: int = 100,
    tol: float = 1e-4,
    n_init: int = 1,
    essential: str | float = "match",
    dim: int | None = None,
    device: Devices = None,
    threads: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Barycenter:
    """The diagram nearest to all of these, in the mean of the squared 2-Wasserstein distances.

    Args:
        weights: One for each diagram, of 0 or more. By default they are equal. A mapping is matched
            to the diagrams by name.
        init: Where to start: a diagram, or the index or name of one. By default `seed` picks one.
        tol: Stop once a step gains less than this share of the energy, and leave out the points
            that together gain less. At 0 every point is kept.
        n_init: The number of starts, of which the best is returned. `seed` picks the others.
        essential: With "match", points at infinity are averaged in order, and each diagram must
            have as many. Or "drop", or a number to stand in for infinity.
        max_iter: The most steps from each start.
        seed: Seeds the choice of the starts.
        progress: Show the energy on standard error.

    Returns:
        The `Barycenter`. If it has not settled by `max_iter`, with a `ConvergenceWarning`.

    Example:
        >>> barycenter([[[0, 4]], [[2, 8]]]).diagram.tolist()
        [[1.0, 6.0]]

    References:
        Turner, Mileyko, Mukherjee and Harer, Fréchet Means for Distributions of Persistence
        Diagrams.
    """
    options = check_options(order=2, essential=essential, threads=threads, seed=seed)
    max_iter = check_integer("max_iter", max_iter)
    tol, n_init = check_tolerance(tol), check_integer("n_init", n_init, least=1)
    collection = as_collection(diagrams, "diagrams", dim)
    if not collection.diagrams:
        raise ValueError("diagrams is empty, and so has no mean")
    shares = _shares(in_order_of(weights, collection.names, "weights"), len(collection.diagrams))
    starts = _starts(init, n_init, collection, shares, dim, options.seed)
    averager = Averager(collection, options, check_devices(device), tol)
    with averager, step_meter(progress, "energy") as report:
        descents = (_descend(averager, x, shares, max_iter, tol, report) for x in starts)
        root, mean, iterations, converged = min(descents, key=lambda descent: descent.root_energy)
    if not converged:
        warn(f"the mean was still moving after max_iter={max_iter} iterations", ConvergenceWarning)
    support, variance = averager.spread(mean, shares)
    matchings = mean.found.each()
    return Barycenter(mean.points, root * root, matchings, iterations, converged, support, variance)


class _Descent(NamedTuple):
    root_energy: float
    mean: Candidate
    iterations: int
    converged: bool


def _descend(
    averager: Averager,
    start: Doubles,
    shares: Doubles,
    max_iter: int,
    tol: float,
    report: Callable[[float], object],
) -> _Descent:
    mean = averager.start_from(start, shares)
    root, iterations = mean.root_energy(shares), 0
    while True:
        report(root * root)
        moved = averager.improve(mean, shares, averager.everyone)
        lower = moved.root_energy(shares)
        # The first step's new points may gain little until they have moved.
        converged = lower >= root * math.sqrt(max(1 - tol, 0) if iterations else 1)
        if lower >= root or iterations == max_iter:
            return _Descent(root, mean, iterations, converged)
        root, mean, iterations = lower, moved, iterations + 1
        if converged:
            return _Descent(root, mean, iterations, converged)


def _shares(weights: Any, count: int) -> Doubles:
    values = np.ones(count) if weights is None else as_numbers(weights, "weights")
    if values.shape != (count,):
        raise ValueError(f"weights must have shape ({count},), not {values.shape}")
    if not (np.isfinite(values).all() and values.min() >= 0 and values.max() > 0):
        raise ValueError("weights must be finite and at least 0, and not all 0")
    values = values / values.max()
    return np.asarray(values / values.sum())


def _is_name(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, tuple) and all(map(np.isscalar, value)))


def _starts(
    init: Any, count: int, collection: OneDimension, shares: Doubles, dim: int | None, seed: int
) -> list[Doubles]:
    random, diagrams = np.random.default_rng(seed), collection.diagrams
    if init is None:
        init = random.choice(len(diagrams), p=shares)
    elif _is_name(init) and init in (collection.names or ()):
        init = (collection.names or []).index(init)
    odds = shares.copy()
    if not isinstance(init, numbers.Integral):
        named = {"init": init, "diagrams": of_dimension(diagrams[0], collection.dim)}
        (first,), _ = split_by_dimension(named, dim).diagrams
    elif -len(diagrams) <= int(init) < len(diagrams):
        first, odds[int(init)] = diagrams[int(init)], 0
    else:
        raise ValueError(f"init={init} is not the index of one of the {len(diagrams)} diagrams")
    if not (more := min(count - 1, int(np.count_nonzero(odds)))):
        return [first]
    others = random.choice(len(diagrams), more, replace=False, p=odds / odds.sum())
    return [first, *(diagrams[k] for k in others)]
