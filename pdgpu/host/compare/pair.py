"""From two prepared diagrams to the native solver: the backend, and the sparsifier if asked."""

import sys
from collections.abc import Callable
from typing import TypeVar

from ..._arrays import Doubles, Ints
from ..bindings import _native
from ..geometry.tree_search import TreeSearch
from ..runtime import machine, policy
from ..runtime.backend import Backend, CpuBackend
from ..runtime.cuda import Kernels
from ..runtime.job_devices import ONLY_CPU, Device, JobDevices
from ..runtime.timer import Timer
from ..sparsify.pipeline import Sparse, sparsify
from .options import Options, PivotRule

Outcome = TypeVar("Outcome")

# Up to this, the CPU runs the stages of `s` with no Python between them. The paper's cascade, which
# is many small pairs, takes 6 to 9 times as long without.
SMALL_SPARSE_NODES = 4000
# A test may name a method of methods.cpp here. A pair that it cannot answer is then an error.
ONLY_METHOD = ""


def small_distance(a: Doubles, b: Doubles, options: Options) -> float:
    """Of two checked arrays, with no `s` and no cap, in one native call on this thread."""
    compare = _native.Comparison(options.metric, 1, "exact", options.rtol, only_method=ONLY_METHOD)
    return compare.pair_of_arrays(a, b, options.essential == "drop", options.min_persistence)


def run_on(
    device: Device, nodes: int, options: Options, work: Callable[[Backend], Outcome]
) -> Outcome:
    """Does the work on one pair, with the backend that `device` and the pair's size choose."""
    is_named = isinstance(device, int)
    is_open = device is None and nodes >= _least_nodes(options)
    # An unnamed GPU's part depends on the clock, and so must change no bit.
    may_use_a_gpu = is_named or (is_open and options.metric.rounds_alike_everywhere)
    return run_among(JobDevices([device]) if may_use_a_gpu else ONLY_CPU, nodes, options, work)


def run_among(
    devices: JobDevices, nodes: int, options: Options, work: Callable[[Backend], Outcome]
) -> Outcome:
    machine.require_room_for(nodes)
    with machine.explain_memory_error(nodes, "distinct points"):
        if devices is ONLY_CPU:
            return work(CpuBackend(options.threads))
        kernels, least = kernels_for(options), _least_nodes(options)
        if nodes >= policy.AWAITING_FACTOR * least:
            devices.wait_for_a_gpu(kernels)
        return devices.run(work, options.threads, kernels, repays=nodes >= least)


def kernels_for(options: Options) -> Kernels:
    """One of each file that a large pair launches."""
    names: tuple[str, ...] = "price_tree", "weigh_leaves", "mark_found"
    if options.s is not None:
        names += "count_digits", "lattice_keys", "count_pairs", "open_rows", "price_csr"
    metric = options.metric
    return Kernels(names, metric.order, metric.p, located=metric.location_weight > 0)


def _least_nodes(options: Options) -> int:
    return policy.LEAST_PAIR_NODES if options.s is None else policy.LEAST_SPARSE_PAIR_NODES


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
