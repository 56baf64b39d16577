"""From two prepared diagrams to the native solver: the backend, and the sparsifier if asked."""

import sys
from collections.abc import Callable
from typing import TypeVar

from ..._arrays import Ints
from ..bindings import _native
from ..geometry.tree_search import TreeSearch
from ..runtime import devices, machine
from ..runtime.backend import Backend, CpuBackend
from ..runtime.cuda import CudaBackend
from ..runtime.timer import Timer
from ..sparsify.pipeline import Sparse, sparsify
from .options import Device, Options, PivotRule

Outcome = TypeVar("Outcome")

SMALL_SPARSE_NODES = 4000  # up to this, the CPU runs the stages of `s` with no Python between them
# A test may name a method of methods.cpp here. A pair that it cannot answer is then an error.
ONLY_METHOD = ""


def run_on(
    device: Device, nodes: int, options: Options, work: Callable[[Backend], Outcome]
) -> Outcome:
    """Choose the backend, and do the work on it. If a GPU fails, the CPU starts again."""
    least = devices.GPU_NODES if options.s is None else devices.GPU_SPANNER_NODES
    backend = devices.choose(device, options.threads, repays=nodes >= least)
    machine.require_room_for(nodes)
    if isinstance(backend, CudaBackend):
        try:
            with backend:
                return work(backend)
        except Exception as error:  # CuPy's errors share no narrower base
            devices.report_failure(backend, error)
    with machine.explain_memory_error(nodes, "distinct points"):
        return work(CpuBackend(options.threads))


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
    sparsifier: Sparsifier | None = None,
    most_at_once: int = sys.maxsize,
) -> _native.Comparison:
    least_nodes = 0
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
        most_at_once,
        ONLY_METHOD,
    )
