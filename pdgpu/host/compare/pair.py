"""From two prepared diagrams to the native solver: the backend, and the sparsifier if asked."""

from collections.abc import Callable
from typing import TypeVar

from ..._arrays import Ints
from ..bindings import _native
from ..geometry.tree_search import TreeSearch
from ..runtime import devices, machine
from ..runtime.backend import Backend, CpuBackend
from ..runtime.timer import Timer
from ..sparsify.pipeline import Sparse, sparsify
from .options import Device, Options, PivotRule

Outcome = TypeVar("Outcome")

SMALL_SPARSE_NODES = 4000  # up to this, the CPU runs the stages of `s` with no Python between them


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


class Sparsifier:
    """The stages of `s`, as the native code calls them. It keeps the last network that it built."""

    def __init__(
        self, backend: Backend, options: Options, timer: Timer, rule: PivotRule | None = None
    ) -> None:
        self._backend, self._options, self._timer, self._rule = backend, options, timer, rule
        self.network: Sparse | None = None

    def __call__(
        self, sites: _native.Sites
    ) -> tuple[_native.Sites, Callable[..., Ints], int | None]:
        """The network's nodes, its pricer, and any limit on its pivots."""
        assert self._options.s is not None
        self.network = None  # or two would be held at once
        network = sparsify(self._backend, sites, self._options.s, self._options.seed, self._timer)
        self.network = network
        pivots = self._rule.pivots(network.arcs, len(network.sites)) if self._rule else None
        return network.sites, network.spanner.price, pivots


def comparison(
    options: Options,
    backend: Backend,
    method: str = "exact",
    least_nodes: int = 0,
    sparsifier: Sparsifier | None = None,
) -> _native.Comparison:
    """Without `s`, a pair of fewer than `least_nodes` distinct points stays on the CPU."""
    if options.s is None:
        sparsifier = None
    elif sparsifier is None:
        sparsifier = Sparsifier(backend, options, Timer())
        least_nodes = SMALL_SPARSE_NODES + 1 if isinstance(backend, CpuBackend) else 0
    return _native.Comparison(
        options.metric,
        options.threads,
        method,
        options.rtol,
        options.seed,
        TreeSearch.for_solver(backend),
        options.s or 0,
        sparsifier,
        least_nodes,
    )
