"""The Wasserstein distance of any order, and so the bottleneck distance."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from .._arrays import Doubles, Longs
from .._comparison.prepare import prepare_all
from .._input.diagrams import ByDimension
from ..host.bindings import _native
from ..host.compare.options import Options
from ..host.compare.pair import comparison, kernels_for, run_among
from ..host.runtime import machine, policy
from ..host.runtime.backend import Backend
from ..host.runtime.cuda import CudaBackend
from ..host.runtime.job_devices import ONLY_CPU, JobDevices
from . import gpu_auction, gpu_dense, gpu_medium
from .launches import Launches
from .measure import CpuWorker, GpuWorker, Measure
from .pair_list import NO_HEAD_START, HeadStart, PairList
from .prepared import PreparedCollection
from .starts import Starts

Outcome = TypeVar("Outcome")

SPARSE_COST = 10  # a pair takes about so many times as long with `s`
BOTTLENECK_COST = 0.05  # measured at 0.001 to 1, by how many points are higher than the distance


class Matchings(NamedTuple):
    distances: Doubles
    moves: Longs  # of all pairs in turn: a row of each diagram, or -1 for the diagonal
    counts: Longs  # of each pair's moves
    starts: Starts

    def each(self) -> list[Longs]:
        return np.split(self.moves, np.cumsum(self.counts))[:-1]

    @staticmethod
    def joined(parts: Sequence["Matchings"]) -> "Matchings":
        *arrays, starts = zip(*parts, strict=True)
        distances, moves, counts = map(np.concatenate, arrays)
        return Matchings(distances, moves, counts, Starts.joined(starts))


def _gpus_solve_medium(pairs: PairList, options: Options) -> bool:
    """Where matchings tie, a GPU may find another than the CPU does. So it gives only values."""
    return options.metric.suits_medium_kernels and not options.rtol and not pairs.wants_matchings


@dataclasses.dataclass(frozen=True)
class Wasserstein(Measure):
    gpus_bid: bool = True  # for medium pairs with `rtol`

    @property
    def cost_per_point(self) -> float:
        if self.options.metric.order == math.inf:
            return BOTTLENECK_COST
        return 1 if self.options.s is None else SPARSE_COST

    def cpu_worker(
        self, diagrams: list[ByDimension] | PreparedCollection, devices: JobDevices
    ) -> "SolvingCpuWorker":
        if not isinstance(diagrams, PreparedCollection):
            diagrams = PreparedCollection(prepare_all(diagrams, self.options))
        return SolvingCpuWorker(diagrams, self.options, devices, self._bids)

    def gpu_worker(self, backend: CudaBackend) -> GpuWorker:
        if self.options.s is None:
            return SolvingGpuWorker(backend, self.options, self._bids)
        return SparsifyingGpuWorker(backend, self.options)

    @property
    def _bids(self) -> bool:
        return self.gpus_bid and self.options.rtol > 0 and self.options.metric.suits_medium_kernels


class SolvingCpuWorker(CpuWorker):
    """Solves pairs exactly, or estimates them.

    A large pair on its own is priced on a GPU of the job. Several are quicker with a thread each.
    """

    diagrams: PreparedCollection

    def __init__(
        self,
        diagrams: PreparedCollection,
        options: Options,
        devices: JobDevices = ONLY_CPU,
        gpus_bid: bool = False,
    ) -> None:
        super().__init__(options)
        self.diagrams, self._devices, self._gpus_bid = diagrams, devices, gpus_bid
        if options.s is None:
            self.suits_gpus = options.metric.suits_small_kernel
        else:
            self.suits_gpus = 2 * diagrams.sizes.max(initial=0) >= policy.LARGE_NODES

    def matchings(self, pairs: PairList, head_start: HeadStart) -> Matchings:
        """Without starts, the next ones are left out."""
        native = head_start.add_to(pairs.native(self.diagrams.collection))
        distances, moves, offsets, arcs = self.run(
            self.diagrams.nodes(pairs), lambda compare: compare.matchings(native), self.options
        )
        return Matchings(distances, moves, np.diff(offsets), Starts(*arcs))

    def estimates(self, pairs: PairList, method: str, s: float | None) -> Doubles:
        """The values by one of `estimate`'s methods, or by "exact" with or without `s`."""
        options = self.options._replace(s=s)
        values = self._values(pairs.in_each_dimension(options), NO_HEAD_START, options, method)
        return options.joint(values.reshape(-1, options.dimensions))

    def lower_bounds(self, pairs: PairList) -> Doubles:
        options = self.options
        native = pairs.in_each_dimension(options).native(self.diagrams.collection)
        bounds = native.lower_bounds(options.metric, options.threads)
        return options.joint(bounds.reshape(-1, options.dimensions))

    def gpu_share(self, pairs: PairList) -> float:
        takes_medium = self._gpus_bid or _gpus_solve_medium(pairs, self.options)
        pairs = pairs.in_each_dimension(self.options)
        nodes = self.diagrams.nodes(pairs)
        if self.options.s is None:
            n, m = self.diagrams.sizes[pairs.first], self.diagrams.sizes[pairs.second]
            on_a_line, _ = pairs.native(self.diagrams.collection).traits(self.options.metric)
            taken = gpu_dense.is_small(n, m) | (takes_medium & gpu_medium.is_medium(n, m))
            taken &= ~on_a_line
        else:
            taken = nodes >= policy.LARGE_NODES
        return float(nodes[taken].sum() / max(nodes.sum(), 1))

    def run(
        self,
        nodes: Longs,
        work: Callable[[_native.Comparison], Outcome],
        options: Options,
        method: str = "exact",
    ) -> Outcome:
        """`nodes` has the size of each pair that the work may compare."""
        most = int(nodes.max(initial=0))
        at_once = machine.pairs_at_once(most, options.threads)
        devices = self._devices if len(nodes) == 1 and most >= policy.LARGE_NODES else ONLY_CPU

        def on_backend(backend: Backend) -> Outcome:
            return work(comparison(options, backend, method, most_at_once=at_once))

        return run_among(devices, most, options, on_backend)

    def _within_dimensions(self, pairs: PairList, head_start: HeadStart) -> Doubles:
        if head_start.values is None:
            return self._values(pairs, head_start, self.options)
        values, left = head_start.values.copy(), np.flatnonzero(np.isnan(head_start.values))
        values[left] = self._values(pairs.part(left), NO_HEAD_START, self.options)
        return values

    def _values(
        self, pairs: PairList, head_start: HeadStart, options: Options, method: str = "exact"
    ) -> Doubles:
        native = head_start.add_to(pairs.native(self.diagrams.collection))
        nodes = self.diagrams.nodes(pairs)
        return self.run(nodes, lambda compare: compare.distances(native), options, method)


class SolvingGpuWorker(GpuWorker):
    """Solves small pairs and exact medium ones whole. With `rtol` it bids for medium ones."""

    works_ahead = True

    def __init__(self, backend: CudaBackend, options: Options, bids: bool) -> None:
        super().__init__(backend, options)
        self._launches = Launches(backend)
        self._dense = gpu_dense.GpuDenseSolver(self._launches, self.options)
        self._medium = gpu_medium.GpuMediumSolver(self._launches, self.options)
        self._auction = gpu_auction.GpuAuction(self._launches, self.options) if bids else None

    def _within_dimensions(
        self, diagrams: PreparedCollection, pairs: PairList
    ) -> Callable[[], HeadStart]:
        solved, trees = self._dense.start(diagrams, pairs)
        if _gpus_solve_medium(pairs, self.options):
            self._medium.start(diagrams, pairs, solved)
        biddings, offsets = self._auction.start(diagrams, pairs) if self._auction else ([], None)
        last = self._launches.last

        def head_start() -> HeadStart:
            self._launches.collect(last)
            joined = np.concatenate(biddings) if biddings else None
            return HeadStart(None, solved, trees, joined, offsets)

        return head_start


class SparsifyingGpuWorker(GpuWorker):
    """With `s`, most of a large pair's time is in kernels. This solves those pairs whole."""

    may_be_overtaken = False

    def __init__(self, backend: CudaBackend, options: Options) -> None:
        super().__init__(backend, options)
        backend.compile(kernels_for(options))  # before it holds a pair, for which the call waits

    def _within_dimensions(
        self, diagrams: PreparedCollection, pairs: PairList
    ) -> Callable[[], HeadStart]:
        values = np.full(pairs.size, np.nan)
        large = np.flatnonzero(diagrams.nodes(pairs) >= policy.LARGE_NODES)
        native = pairs.part(large).native(diagrams.collection)
        values[large] = comparison(self.options, self.backend).distances(native)
        return lambda: HeadStart(values)
