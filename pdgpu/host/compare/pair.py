"""From two prepared diagrams to the native solver: the backend, and the sparsifier if asked."""

import math
from collections.abc import Callable
from typing import TypeVar

from ..bindings import _native
from ..geometry.tree_search import TreeSearch
from ..runtime import devices, machine
from ..runtime.backend import Backend, CpuBackend
from ..runtime.timer import Timer
from ..sparsify.pipeline import Sparse, sparsify
from .options import Budget, Device, Options

Outcome = TypeVar("Outcome")

SMALL_NODES = 200  # below this, choosing a backend would be a tenth of the time
SMALL_SPARSE_NODES = 4000  # up to this, the CPU runs the stages of `s` with no Python between them


def compare_pair(a: _native.Diagram, b: _native.Diagram, options: Options, device: Device) -> float:
    names_a_gpu = isinstance(device, int)
    if a.size + b.size < SMALL_NODES and options.s is None and not names_a_gpu:
        return _native.Comparison(options.metric, options.threads, "exact", options.rtol).pair(a, b)

    def work(backend: Backend) -> float:
        if needs_python(a.size + b.size, options, backend):
            return sparse_distance(a, b, options, backend)
        return comparison(options, backend).pair(a, b)

    return run_on(device, a.size + b.size, options, work)


def run_on(
    device: Device, nodes: int, options: Options, work: Callable[[Backend], Outcome]
) -> Outcome:
    """Choose the backend, and do the work on it. A GPU that nobody named may prove too full."""
    least = devices.GPU_NODES if options.s is None else devices.GPU_SPANNER_NODES
    backend = devices.choose(device, options.threads, repays=nodes >= least)
    try:
        with machine.explain_memory_error(nodes, "distinct points"), backend:
            machine.require_room_for(nodes)
            return work(backend)
    except MemoryError:
        if isinstance(backend, CpuBackend) or isinstance(device, int):
            raise
    return run_on("cpu", nodes, options, work)


def needs_python(nodes: int, options: Options, backend: Backend) -> bool:
    if options.s is None:
        return False
    return nodes > SMALL_SPARSE_NODES or not isinstance(backend, CpuBackend)


def comparison(
    options: Options, backend: Backend, method: str = "exact", least_nodes: int = 0
) -> _native.Comparison:
    """A pair with fewer than `least_nodes` distinct points stays on the CPU."""
    search = TreeSearch.for_solver(backend, least_nodes)
    return _native.Comparison(
        options.metric, options.threads, method, options.rtol, options.seed, search, options.s or 0
    )


def sparse_distance(
    a: _native.Diagram, b: _native.Diagram, options: Options, backend: Backend
) -> float:
    pair = _native.Pair(a, b, options.metric)
    if pair.essential == math.inf:
        return math.inf
    return pair.total(cheapest_flow(pair, options, backend, Timer(), Budget(), None)[0].upper)


def cheapest_flow(
    pair: _native.Pair,
    options: Options,
    backend: Backend,
    timer: Timer,
    budget: Budget,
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
