"""The distance between two diagrams."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._diagram import MAX_POINTS, as_pair, prepare, prepare_pair
from ._options import Device, Options, check_device, check_integer, check_number, check_options
from ._progress import gap_meter
from ._result import Result, Stats, stats_of
from ._warnings import ConvergenceWarning, warn
from .host.bindings import _native
from .host.geometry.tree_search import TreeSearch
from .host.runtime import devices, machine
from .host.runtime.backend import Backend
from .host.runtime.timer import Timer
from .host.sparsify.pipeline import Sparse, sparsify


def distance(
    A: Any,
    B: Any,
    s: float | None = None,
    device: Device = None,
    *,
    rtol: float = 0.0,
    order: float = 1,
    internal_p: float = 2,
    essential: str | float = "match",
    threads: int | None = None,
    seed: int = 0,
) -> float:
    """The Wasserstein distance between two persistence diagrams; exact unless asked otherwise.

    That is the least `(sum of |a - b|_p ** order) ** (1 / order)` over all matchings, in which
    any point may go to its projection on the diagonal instead.

    Args:
        A, B: `(n, 2)` births and deaths, or another form in docs/formats.md.
        s: Use Dey and Zhang's sparsification, within `error_bound(s)` of the distance.
        device: None lets pdgpu choose, "cpu" never takes a GPU, and an integer names one.
        rtol: Stop at a matching that is proved to cost at most `1 + rtol` times the distance.
        order: Any finite number from 1.
        internal_p: The norm in the plane, from 1 to inf. GUDHI and Hera default to inf.
        essential: What to do with infinite coordinates: "match" such points within their
            family, "drop" them, or a number to stand in for infinity.
        threads: By default, every core that the process may use. It never changes the answer.
        seed: Seeds the jitter of `s`.

    >>> distance([[0, 4], [1, 2]], [[0, 5]], internal_p=float("inf"))
    1.5
    """
    options = check_options(
        s=s,
        rtol=rtol,
        order=order,
        internal_p=internal_p,
        essential=essential,
        threads=threads,
        seed=seed,
    )
    device = check_device(device)
    a, b = prepare_pair(A, B, options)
    with backend_for(a.size + b.size, options, device) as backend:
        if options.s is not None:
            return sparse_distance(a, b, options, backend)
        return comparison(options, backend, device).pair(a, b)


def solve(
    A: Any,
    B: Any,
    s: float | None = None,
    device: Device = None,
    *,
    rtol: float = 0.0,
    order: float = 1,
    internal_p: float = 2,
    essential: str | float = "match",
    threads: int | None = None,
    seed: int = 0,
    max_seconds: float | None = None,
    max_pivots: int | None = None,
    progress: bool = False,
) -> Result:
    """`distance`, with proved bounds, the matching, the potentials and statistics.

    Args:
        max_seconds, max_pivots: Stop pivoting this long after the call began, or after this many
            pivots. The result then holds the best matching so far and true bounds, with
            `converged=False` and a `ConvergenceWarning`.
        progress: Show the gap between the bounds on standard error.

    >>> result = solve([[0, 4], [1, 2]], [[0, 5]], internal_p=float("inf"))
    >>> result.distance, result.matching.tolist()
    (1.5, [[0, 0], [1, -1]])
    """
    options = check_options(
        s=s,
        rtol=rtol,
        order=order,
        internal_p=internal_p,
        essential=essential,
        threads=threads,
        seed=seed,
    )
    budget = check_budget(max_seconds, max_pivots)
    return solve_checked(A, B, options, check_device(device), budget, progress)


def solve_checked(
    A: Any, B: Any, options: Options, device: Device, budget: "_Budget", progress: bool
) -> Result:
    timer = Timer()
    with timer("merge"):
        points = as_pair(A, B)
        a, b = prepare(points[0], "diagram A", options), prepare(points[1], "diagram B", options)
        pair = _native.Pair(a, b, options.metric)
    with backend_for(a.size + b.size, options, device) as backend:
        if pair.essential == math.inf:
            zeros = np.zeros(len(points[0])), np.zeros(len(points[1]))
            stats = Stats(backend.name, 0, 0, 0, 0, timer.seconds)
            return Result(math.inf, math.inf, math.inf, True, None, zeros, stats)
        with gap_meter(progress, pair.total) as report:
            solution, sparse = _flow(pair, options, backend, timer, budget, report)
            result = _prove(pair, solution, sparse, backend, timer)
            if report:
                report(*(solution.upper,) * 2 if sparse else (solution.lower, solution.upper))
    if not result.converged:
        bounds = f"the distance is between {result.lower:.6g} and {result.upper:.6g}"
        warn(f"the budget ran out before the solver finished: {bounds}", ConvergenceWarning)
    return result


class _Budget(NamedTuple):
    seconds: float | None = None
    pivots: int | None = None
    rule: tuple[float, float] | None = None  # the paper's B and C: B + C sqrt(arcs * nodes) pivots


def check_budget(seconds: Any, pivots: Any) -> _Budget:
    if seconds is not None and not (seconds := check_number("max_seconds", seconds)) >= 0:
        raise ValueError(f"max_seconds must be at least 0, not {seconds}")
    return _Budget(seconds, None if pivots is None else check_integer("max_pivots", pivots))


def backend_for(nodes: int, options: Options, device: Device) -> Backend:
    machine.require_room_for(nodes)
    least = devices.GPU_NODES if options.s is None else devices.GPU_SPANNER_NODES
    return devices.choose(device, options.threads, repays=nodes >= least)


def comparison(
    options: Options, backend: Backend, device: Device, method: str = "exact"
) -> _native.Comparison:
    search = TreeSearch.for_solver(backend, devices.GPU_NODES if device is None else 0)
    return _native.Comparison(
        options.metric, options.threads, method, options.rtol, options.seed, search
    )


def sparse_distance(
    a: _native.Diagram, b: _native.Diagram, options: Options, backend: Backend
) -> float:
    pair = _native.Pair(a, b, options.metric)
    if pair.essential == math.inf:
        return math.inf
    return pair.total(_flow(pair, options, backend, Timer(), _Budget(), None)[0].upper)


def _flow(
    pair: _native.Pair,
    options: Options,
    backend: Backend,
    timer: Timer,
    budget: _Budget,
    report: Callable[[float, float], None] | None,
) -> tuple[_native.Solution, Sparse | None]:
    sparse, pivots = None, budget.pivots
    if options.s is not None:
        sparse = sparsify(backend, pair.sites, options.s, options.seed, timer)
        if budget.rule:
            additive, factor = budget.rule
            pivots = int(min(additive + factor * math.sqrt(sparse.arcs * len(sparse.sites)), 2**62))
    solution = _native.solve(
        sparse.sites if sparse else pair.sites,
        options.metric,
        options.threads,
        rtol=options.rtol,
        max_pivots=pivots,
        max_seconds=None if budget.seconds is None else budget.seconds - timer.elapsed(),
        device=TreeSearch.for_solver(backend),
        network=sparse.spanner.price if sparse else None,
        report=report,
    )
    return solution, sparse


def _prove(
    pair: _native.Pair,
    solution: _native.Solution,
    sparse: Sparse | None,
    backend: Backend,
    timer: Timer,
) -> Result:
    """Carry the flow and its potentials over to the caller's rows."""
    stats = stats_of(solution, backend.name, timer.seconds)
    with timer("proof"):
        if sparse is None:
            sites, upper, matching = pair.sites, solution.upper, pair.matching(solution.parents)[0]
        else:
            sites = sparse.sites
            matching, upper = pair.matching(sparse.parents(solution), sparse.node_of)
            stats = dataclasses.replace(stats, arcs=sparse.arcs)
        potentials, lower = pair.potentials(sites, solution, backend.threads)
        i, j = matching.T  # in order of A's rows, then B's that go to the diagonal
        matching = matching[np.argsort(np.where(i < 0, MAX_POINTS + j, i))]
    stats.seconds["proof"] = timer.seconds["proof"]
    value, lower, upper = (pair.total(x) for x in (solution.upper, min(lower, upper), upper))
    kept = matching if value < math.inf else None  # finite points can be too far for a double
    return Result(value, lower, upper, solution.converged, kept, potentials, stats)
