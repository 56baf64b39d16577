"""A solve, and its proof in terms of the caller's rows."""

import dataclasses
import math
from typing import Any

import numpy as np

from .._arrays import Doubles
from .._comparison.essential import explain_infinity, under_policy
from .._comparison.options import warn_without_guarantee
from .._comparison.prepare import prepare
from .._input.diagrams import as_pair_with_rows
from .._input.dimensions import Dim
from .._progress import gap_meter
from .._warnings import ConvergenceWarning, warn, warn_of_rounding
from ..host.bindings import _native
from ..host.compare.options import Budget, Options
from ..host.compare.pair import Sparsifier, comparison, run_on
from ..host.runtime.backend import Backend
from ..host.runtime.job_devices import Device
from ..host.runtime.timer import Timer
from ..host.sparsify.pipeline import Sparse
from .moves import in_order_of_rows
from .result import Result, Stats, in_callers_rows, stats_of


def solve_and_prove(
    A: Any, B: Any, dim: Dim, options: Options, device: Device, budget: Budget, progress: bool
) -> Result:
    warn_without_guarantee(options)
    timer = Timer()
    with timer("merge"):
        points, rows, row_counts = as_pair_with_rows(A, B, dim, options.locations)
        a, b = (prepare(side, options) for side in points)
        kept_a, kept_b = (under_policy(side, options).copy() for side in points)

    def work(backend: Backend) -> tuple[Result, bool]:
        sparsifier = Sparsifier(backend, options, timer, budget.rule)
        compare = comparison(options, backend, sparsifier=sparsifier)
        seconds = None if budget.seconds is None else budget.seconds - timer.elapsed()
        with gap_meter(progress) as report:
            answer = compare.answer(a, b, budget.pivots, seconds, report)
            if answer.essential == math.inf:
                return _infinite(points, timer), False
            result = _prove(answer, sparsifier.network, options, backend, timer)
            if report:
                report(result.distance if options.s else result.lower, result.distance)
        return result, answer.budget_spent

    result, budget_spent = run_on(device, a.size + b.size, options, work)
    if result.distance == math.inf:
        explain_infinity(("diagram A", "diagram B"), [points], options)
    bounds = f"the distance is between {result.lower:.12g} and {result.upper:.12g}"
    if budget_spent:
        warn(f"the budget ran out before the solver finished: {bounds}", ConvergenceWarning)
    elif not result.converged:
        warn_of_rounding(bounds)
    matching, potentials = in_callers_rows(result.matching, result.potentials, rows, row_counts)
    return dataclasses.replace(
        result,
        matching=matching,
        potentials=potentials,
        order=options.metric.order,
        internal_p=options.metric.p,
        location_weight=options.metric.location_weight,
        cap=options.cap,
        points=(kept_a, kept_b),
        rows=rows,
    )


def _infinite(points: tuple[Doubles, Doubles], timer: Timer) -> Result:
    zeros = np.zeros(len(points[0])), np.zeros(len(points[1]))
    stats = Stats("cpu", 0, 0, 0, 0, timer.seconds)
    return Result(math.inf, math.inf, math.inf, True, None, zeros, stats)


def _prove(
    answer: _native.Answer,
    sparse: Sparse | None,
    options: Options,
    backend: Backend,
    timer: Timer,
) -> Result:
    """Carry the flow and its potentials over to the caller's rows."""
    timer.seconds["merge"] += answer.stats["merge"]
    stats = stats_of(answer, backend.name, timer.seconds)
    with timer("proof"):
        if sparse is None:
            matching, upper = answer.matching(), answer.upper
        else:
            matching, upper = answer.sparse_matching(sparse.parents(answer), sparse.node_of)
            stats = dataclasses.replace(stats, arcs=sparse.arcs, device=backend.name)
        potentials, lower = answer.row_potentials(options.threads, sparse.sites if sparse else None)
        matching = in_order_of_rows(matching)
    stats.seconds["proof"] = timer.seconds["proof"]
    lower, upper = answer.total(min(lower, upper)), answer.total(upper)
    kept = matching if answer.distance < math.inf else None  # a sum may be too large for a double
    return Result(answer.distance, lower, upper, answer.converged, kept, potentials, stats)
