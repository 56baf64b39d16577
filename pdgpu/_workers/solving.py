"""The worker that solves pairs."""

import functools
from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Ints, Longs
from ..host.bindings import _native
from ..host.compare.options import Device, Options
from ..host.compare.pair import comparison
from ..host.runtime import devices
from ..host.runtime.backend import Backend
from ..host.runtime.cuda import CudaBackend
from .gpu_dense import GpuDenseSolver
from .starts import Starts
from .worker import Worker

LARGE_NODES = 20_000  # a pair's launches and transfers are then a small part of its time


class Matchings(NamedTuple):
    distances: Doubles
    moves: Longs  # of all pairs in turn: a row of each diagram, or -1 for the diagonal
    counts: Longs  # of each pair's moves
    starts: Starts


class SolvingWorker(Worker):
    """Solves pairs exactly, or estimates them."""

    def __init__(self, collection: _native.Collection, options: Options, device: Device) -> None:
        super().__init__(options, device)
        self.collection = collection
        self._small: GpuDenseSolver | None = None

    @property
    def takes_small_pairs(self) -> bool:
        """Whether a GPU solves them."""
        on_gpu = self._device not in (None, "cpu")
        return on_gpu and self.options.s is None and self.options.metric.suits_small_kernel

    def _within_dimensions(
        self, first: Ints, second: Ints, method: str, options: Options
    ) -> Doubles:
        nodes = self._sizes[first] + self._sizes[second]

        def work(backend: Backend) -> Doubles:
            compare = self.comparison(backend, method, options)
            small = self._small_pairs(backend) if method == "exact" and not options.s else None
            gpu_results = small.solve(first, second) if small else None
            return compare.pairs(self.collection, first, second, gpu_results)

        return self.run(int(nodes.max(initial=0)), work, options)

    def matchings(self, first: Ints, second: Ints, starts: Starts | None) -> Matchings:
        def work(backend: Backend) -> Matchings:
            small = self._small_pairs(backend)
            arcs = starts or Starts.none(len(first))
            gpu_results = small.trees(first, second, arcs) if small else (None, None)
            distances, moves, offsets, next_arcs = self.comparison(backend).matchings(
                self.collection, first, second, starts, *gpu_results
            )
            return Matchings(distances, moves, np.diff(offsets), Starts(*next_arcs))

        return self.run(int((self._sizes[first] + self._sizes[second]).max(initial=0)), work)

    def comparison(
        self, backend: Backend, method: str = "exact", options: Options | None = None
    ) -> _native.Comparison:
        least = devices.GPU_NODES if self._device is None else LARGE_NODES
        return comparison(options or self.options, backend, method, least)

    def _leave_the_gpu(self) -> None:
        self._small = None

    @functools.cached_property
    def _sizes(self) -> Longs:
        return np.array([diagram.size for diagram in self.collection.diagrams], np.int64)

    def _small_pairs(self, backend: Backend) -> GpuDenseSolver | None:
        if not (self.takes_small_pairs and isinstance(backend, CudaBackend)):
            return None
        self._small = self._small or GpuDenseSolver(backend, self.collection, self.options)
        return self._small
