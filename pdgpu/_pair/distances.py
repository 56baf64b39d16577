"""The distance between two diagrams."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._arrays import Diagram, Doubles
from .._comparison.essential import explain_infinity
from .._comparison.options import (
    LocationColumns,
    check_budget,
    check_device,
    check_options,
    over_dimensions,
    warn_without_guarantee,
)
from .._comparison.prepare import prepare
from .._docs import documented
from .._input.diagrams import as_pairs
from .._input.dimensions import Dim
from .._input.numbers import is_ready
from ..host.compare.options import Options
from ..host.compare.pair import comparison, run_on, small_distance
from ..host.runtime.backend import Backend
from ..host.runtime.job_devices import Device
from .proof import solve_and_prove
from .result import Result

SMALL_POINTS = (
    256  # of both arrays, up to which a pair uses one thread, and its steps in Python show
)


@documented
def distance(
    A: Diagram,
    B: Diagram,
    *,
    s: float | None = None,
    device: Device = None,
    rtol: float = 0.0,
    order: float = 1,
    internal_p: float | None = None,
    essential: str | float = "match",
    dim: Dim = None,
    locations: LocationColumns = None,
    location_weight: float = 1.0,
    min_persistence: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
) -> float:
    """The Wasserstein distance between two persistence diagrams; exact unless asked otherwise.

    That is the least `(sum of |a - b|_p ** order) ** (1 / order)` over all matchings, in which
    any point may go to its projection on the diagonal instead.

    Returns:
        The distance. It is inf, with an `EssentialWarning`, where the points at infinity cannot be
        paired.

    Raises:
        ValueError: A diagram or an option is not valid. The message names it and the cause.
        MemoryError: The pair cannot fit in the free memory.

    Example:
        >>> distance([[0, 4], [1, 2]], [[0, 5]], internal_p=float("inf"))
        1.5

    References:
        Dey and Zhang, Approximating 1-Wasserstein Distance between Persistence Diagrams by Graph
        Sparsification.
    """
    is_small = dim is s is locations is None and _are_small_arrays(A, B)
    options = check_options(
        s=s,
        rtol=rtol,
        order=order,
        internal_p=internal_p,
        essential=essential,
        threads=1 if is_small and threads is None else threads,
        seed=seed,
        locations=locations,
        location_weight=location_weight,
        min_persistence=min_persistence,
    )
    return _distance(A, B, dim, options, check_device(device), is_small)


@documented
def bottleneck(
    A: Diagram,
    B: Diagram,
    *,
    internal_p: float = math.inf,
    rtol: float = 0.0,
    essential: str | float = "match",
    dim: Dim = None,
    min_persistence: float = 0.0,
    device: Device = None,
    threads: int | None = None,
) -> float:
    """The bottleneck distance: the longest move of the matching in which that is shortest.

    It is `distance` with `order=inf`.

    Returns:
        The distance, or inf as for `distance`.

    Raises:
        ValueError: A diagram or an option is not valid. The message names it and the cause.
        MemoryError: The pair cannot fit in the free memory.

    Example:
        >>> bottleneck([[0, 4], [1, 2]], [[0, 5]])
        1.0

    References:
        Efrat, Itai and Katz, Geometry Helps in Bottleneck Matching and Related Problems.
    """
    is_small = dim is None and _are_small_arrays(A, B)
    options = check_options(
        rtol=rtol,
        order=math.inf,
        internal_p=internal_p,
        essential=essential,
        threads=1 if is_small and threads is None else threads,
        min_persistence=min_persistence,
    )
    return _distance(A, B, dim, options, check_device(device), is_small)


@documented
def solve(
    A: Diagram,
    B: Diagram,
    *,
    s: float | None = None,
    device: Device = None,
    rtol: float = 0.0,
    order: float = 1,
    internal_p: float | None = None,
    essential: str | float = "match",
    dim: int | None = None,
    locations: LocationColumns = None,
    location_weight: float = 1.0,
    min_persistence: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    max_seconds: float | None = None,
    max_pivots: int | None = None,
    progress: bool = False,
) -> Result:
    """`distance`, with proved bounds, the matching, the potentials and statistics.

    Args:
        progress: Show the gap between the bounds on standard error.
        max_seconds: Stop pivoting this long after the call began.
        max_pivots: Stop after this many pivots.

    Returns:
        A `Result`. If a budget ran out, it holds the best matching so far and true bounds, with
        `converged=False` and a `ConvergenceWarning`.

    Raises:
        ValueError: A diagram or an option is not valid. The message names it and the cause.
        MemoryError: The pair cannot fit in the free memory.

    Example:
        >>> result = solve([[0, 4], [1, 2]], [[0, 5]], internal_p=float("inf"))
        >>> result.distance, result.matching.tolist()
        (1.5, [[0, 0], [1, -1]])

    References:
        Dey and Zhang, Approximating 1-Wasserstein Distance between Persistence Diagrams by Graph
        Sparsification.
    """
    options = check_options(
        s=s,
        rtol=rtol,
        order=order,
        internal_p=internal_p,
        essential=essential,
        threads=threads,
        seed=seed,
        locations=locations,
        location_weight=location_weight,
        min_persistence=min_persistence,
    )
    budget = check_budget(max_seconds, max_pivots)
    return solve_and_prove(A, B, dim, options, check_device(device), budget, progress)


def _are_small_arrays(A: Any, B: Any) -> bool:
    are_arrays = type(A) is type(B) is np.ndarray
    return are_arrays and A.size + B.size <= 2 * SMALL_POINTS and is_ready(A) and is_ready(B)


def _distance(A: Any, B: Any, dim: Dim, options: Options, device: Device, is_small: bool) -> float:
    if is_small and not isinstance(device, int) and isinstance(options.essential, str):
        return total_over_dimensions([small_distance(A, B, options)], [(A, B)], dim, options)
    warn_without_guarantee(options)
    pairs = as_pairs(A, B, dim, options.locations)
    values = [_in_one_dimension(a, b, options, device) for a, b in pairs]
    return total_over_dimensions(values, pairs, dim, options)


def _in_one_dimension(a: Doubles, b: Doubles, options: Options, device: Device) -> float:
    first, second = prepare(a, options), prepare(b, options)

    def work(backend: Backend) -> float:
        return comparison(options, backend).pair(first, second)

    return run_on(device, first.size + second.size, options, work)


def total_over_dimensions(
    values: list[float], pairs: list[tuple[Doubles, Doubles]], dim: Dim, options: Options
) -> float:
    total = values[0]
    if dim is not None:
        total = over_dimensions(options, dim, len(values)).joint(np.array([values])).item()
    if total == math.inf:
        explain_infinity(("diagram A", "diagram B"), pairs, options)
    return total
