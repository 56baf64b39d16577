"""The worker and the helper that solve pairs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from .._arrays import Doubles, Longs
from ..host.bindings import _native
from ..host.compare.options import Device, Options
from ..host.compare.pair import comparison, run_on
from ..host.runtime import machine
from ..host.runtime.backend import Backend
from ..host.runtime.cuda import CudaBackend
from .gpu_auction import GpuAuction
from .gpu_dense import GpuDenseSolver
from .measure import CpuWorker, GpuWorker
from .pair_list import NO_HEAD_START, HeadStart, PairList
from .starts import Starts

Outcome = TypeVar("Outcome")

LARGE_NODES = 20_000  # a pair's launches and transfers are then a small part of its time


class Matchings(NamedTuple):
    distances: Doubles
    moves: Longs  # of all pairs in turn: a row of each diagram, or -1 for the diagonal
    counts: Longs  # of each pair's moves
    starts: Starts

    @staticmethod
    def joined(parts: Sequence["Matchings"]) -> "Matchings":
        if len(parts) == 1:
            return parts[0]
        *arrays, starts = zip(*parts, strict=True)
        distances, moves, counts = map(np.concatenate, arrays)
        return Matchings(distances, moves, counts, Starts.joined(starts))


class PreparedCollection:
    """The collection that a worker and its helpers share."""

    def __init__(self, diagrams: list[_native.Diagram]) -> None:
        self.load(diagrams)

    def load(self, diagrams: list[_native.Diagram]) -> None:
        self.collection = _native.Collection(diagrams)
        self.sizes = np.array([diagram.size for diagram in diagrams], np.int64)

    def nodes(self, pairs: PairList) -> Longs:
        return self.sizes[pairs.first] + self.sizes[pairs.second]


class SolvingCpuWorker(CpuWorker):
    """Solves pairs exactly, or estimates them.

    A large pair on its own is priced on `device`. Several are quicker with a thread each.
    """

    def __init__(self, diagrams: PreparedCollection, options: Options, device: Device) -> None:
        super().__init__(options)
        self.diagrams, self._device = diagrams, device

    def matchings(self, pairs: PairList, head_start: HeadStart) -> Matchings:
        native = head_start.add_to(pairs.native(self.diagrams.collection))
        distances, moves, offsets, arcs = self.run(
            self.diagrams.nodes(pairs), lambda compare: compare.matchings(native), self.options
        )
        return Matchings(distances, moves, np.diff(offsets), Starts(*arcs))

    def lower_bounds(self, pairs: PairList) -> Doubles:
        options = self.options
        native = pairs.in_each_dimension(options).native(self.diagrams.collection)
        bounds = native.lower_bounds(options.metric, options.threads)
        return options.joint(bounds.reshape(-1, options.dimensions))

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
        device = self._device if len(nodes) == 1 and most >= LARGE_NODES else "cpu"

        def on_backend(backend: Backend) -> Outcome:
            outcome = work(comparison(options, backend, method, most_at_once=at_once))
            if isinstance(device, int) and not isinstance(backend, CudaBackend):
                self._device = "cpu"  # so that a failed GPU is reported once
            return outcome

        return run_on(device, most, options, on_backend)

    def _within_dimensions(
        self, pairs: PairList, head_start: HeadStart, method: str, options: Options
    ) -> Doubles:
        if head_start.values is not None:
            values, left = head_start.values.copy(), np.flatnonzero(np.isnan(head_start.values))
            values[left] = self._within_dimensions(pairs.part(left), NO_HEAD_START, method, options)
            return values
        native = head_start.add_to(pairs.native(self.diagrams.collection))
        nodes = self.diagrams.nodes(pairs)
        return self.run(nodes, lambda compare: compare.distances(native), options, method)


class SolvingGpuWorker(GpuWorker):
    """Solves small pairs whole, and bids for medium ones."""

    def __init__(
        self, backend: CudaBackend, options: Options, diagrams: PreparedCollection, bids: bool
    ) -> None:
        super().__init__(backend, options)
        self._diagrams = diagrams
        self._dense = GpuDenseSolver(backend, self.options)
        self._auction = GpuAuction(backend, self.options)
        self._bids = bids and options.metric.order <= 2

    def _within_dimensions(self, pairs: PairList) -> HeadStart:
        given = self._diagrams.collection, self._diagrams.sizes, pairs
        dense, trees = self._dense.solve(*given)
        biddings, offsets = self._auction.bid(*given) if self._bids else (None, None)
        return HeadStart(None, dense, trees, biddings, offsets)


class SparsifyingGpuWorker(GpuWorker):
    """With `s`, most of a large pair's time is in kernels. This solves those pairs whole."""

    may_be_overtaken = False

    def __init__(
        self, backend: CudaBackend, options: Options, diagrams: PreparedCollection
    ) -> None:
        super().__init__(backend, options)
        self._diagrams = diagrams

    def _within_dimensions(self, pairs: PairList) -> HeadStart:
        values = np.full(pairs.size, np.nan)
        large = np.flatnonzero(self._diagrams.nodes(pairs) >= LARGE_NODES)
        native = pairs.part(large).native(self._diagrams.collection)
        values[large] = comparison(self.options, self.backend).distances(native)
        return HeadStart(values)
