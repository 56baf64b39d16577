"""From two prepared diagrams to the native solver: the backend, and the sparsifier if asked."""

import contextlib
import math
from collections.abc import Callable, Iterator

from ..bindings import _native
from ..geometry.tree_search import TreeSearch
from ..runtime import devices, machine
from ..runtime.backend import Backend
from ..runtime.timer import Timer
from ..sparsify.pipeline import Sparse, sparsify
from .options import Budget, Device, Options


def compare_pair(a: _native.Diagram, b: _native.Diagram, options: Options, device: Device) -> float:
    with backend_for(a.size + b.size, options, device) as backend:
        if options.s is not None:
            return sparse_distance(a, b, options, backend)
        return comparison(options, backend, device).pair(a, b)


@contextlib.contextmanager
def backend_for(nodes: int, options: Options, device: Device) -> Iterator[Backend]:
    machine.require_room_for(nodes)
    least = devices.GPU_NODES if options.s is None else devices.GPU_SPANNER_NODES
    backend = devices.choose(device, options.threads, repays=nodes >= least)
    with machine.NamingTheSize(nodes, "distinct points"), backend:
        yield backend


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
