"""A solve, and its proof in terms of the caller's rows."""

import dataclasses
import math
from typing import Any

import numpy as np

from .._input.diagrams import as_pair
from .._input.essential import explain_infinity
from .._input.numbers import MAX_POINTS
from .._input.options import Dim, warn_without_guarantee
from .._input.prepare import prepare
from .._progress import gap_meter
from .._warnings import ConvergenceWarning, warn, warn_of_rounding
from ..host.bindings import _native
from ..host.compare.options import Budget, Device, Options
from ..host.compare.pair import cheapest_flow, run_on
from ..host.runtime.backend import Backend
from ..host.runtime.timer import Timer
from ..host.sparsify.pipeline import Sparse
from .result import Result, Stats, stats_of


def solve_and_prove(
    A: Any, B: Any, dim: Dim, options: Options, device: Device, budget: Budget, progress: bool
) -> Result:
    warn_without_guarantee(options)
    timer = Timer()
    with timer("merge"):
        points = as_pair(A, B, dim)
        a, b = (prepare(side, options) for side in points)

    def work(backend: Backend) -> tuple[Result, bool]:
        with timer("merge"):
            pair = _native.Pair(a, b, options.metric)
        if pair.essential == math.inf:
            zeros = np.zeros(len(points[0])), np.zeros(len(points[1]))
            stats = Stats("cpu", 0, 0, 0, 0, timer.seconds)
            return Result(math.inf, math.inf, math.inf, True, None, zeros, stats), False
        with gap_meter(progress, pair.total) as report:
            solution, sparse = cheapest_flow(pair, options, backend, timer, budget, report)
            result = _prove(pair, options.metric.order, solution, sparse, backend, timer)
            if report:
                report(*(solution.upper,) * 2 if sparse else (solution.lower, solution.upper))
        return result, solution.budget_spent

    result, budget_spent = run_on(device, a.size + b.size, options, work)
    if options.metric.order == math.inf:
        vars(result).update(_metric=options.metric[:2], _cap=options.cap)
    if result.distance == math.inf:
        explain_infinity(("diagram A", "diagram B"), [points], options)
    bounds = f"the distance is between {result.lower:.12g} and {result.upper:.12g}"
    if budget_spent:
        warn(f"the budget ran out before the solver finished: {bounds}", ConvergenceWarning)
    elif not result.converged:
        warn_of_rounding(bounds)
    return result


def _prove(
    pair: _native.Pair,
    order: float,
    solution: _native.Solution,
    sparse: Sparse | None,
    backend: Backend,
    timer: Timer,
) -> Result:
    """Carry the flow and its potentials over to the caller's rows."""
    stats = stats_of(solution, backend.name, timer.seconds)
    with timer("proof"):
        sites, upper = pair.sites, solution.upper
        if order == math.inf:
            matching = pair.planned_matching(solution)
        elif sparse is None:
            matching, _ = pair.matching(solution.parents)
        else:
            sites = sparse.sites
            matching, upper = pair.matching(sparse.parents(solution), sparse.node_of)
            stats = dataclasses.replace(stats, arcs=sparse.arcs, device=backend.name)
        potentials, lower = pair.potentials(sites, solution, backend.threads)
        i, j = matching.T  # in order of A's rows, then B's that go to the diagonal
        matching = matching[np.argsort(np.where(i < 0, MAX_POINTS + j, i))]
    stats.seconds["proof"] = timer.seconds["proof"]
    value, lower, upper = (pair.total(x) for x in (solution.upper, min(lower, upper), upper))
    kept = matching if value < math.inf else None  # finite points can be too far for a double
    return Result(value, lower, upper, solution.converged, kept, potentials, stats)
