"""One device's share of the work on a collection."""

import functools
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._arrays import Doubles, Ints, Longs
from ..host.bindings import _native
from ..host.compare.options import Device, Options
from ..host.compare.pair import comparison, needs_python, run_on, sparse_distance
from ..host.compare.small_pairs import SmallPairs
from ..host.runtime import devices
from ..host.runtime.backend import Backend
from ..host.runtime.cuda import CudaBackend

Outcome = TypeVar("Outcome")

LARGE_NODES = 20_000  # a pair's launches and transfers are then a small part of its time


class Worker:
    """Compares diagrams by their positions. If its GPU fails, it goes on with the CPU."""

    def __init__(self, collection: _native.Collection, options: Options, device: Device) -> None:
        self.collection, self.options, self._device = collection, options, device
        self._small: SmallPairs | None = None

    @property
    def takes_small_pairs(self) -> bool:
        """Whether a GPU solves them."""
        on_gpu = self._device not in (None, "cpu")
        return on_gpu and self.options.s is None and self.options.metric.suits_small_kernel

    def distances(
        self, first: Ints, second: Ints, method: str = "exact", s: float | None = None
    ) -> Doubles:
        count = self.options.dimensions
        steps = np.arange(count, dtype=np.int32)
        i, j = (np.add.outer(count * x, steps).ravel() for x in (first, second))
        values = self._within_dimensions(i, j, method, self.options._replace(s=s or self.options.s))
        return self.options.metric.joint(values.reshape(-1, count))

    def _within_dimensions(
        self, first: Ints, second: Ints, method: str, options: Options
    ) -> Doubles:
        nodes = self._sizes[first] + self._sizes[second]

        def work(backend: Backend) -> Doubles:
            compare = self.comparison(backend, method, options)
            if options.s is None:
                small = self._small_pairs(backend) if method == "exact" else None
                known = small.solve(first, second) if small else None
                return compare.pairs(self.collection, first, second, known)
            values = np.empty(len(first))
            slow = np.array([needs_python(count, options, backend) for count in nodes], bool)
            values[~slow] = compare.pairs(self.collection, first[~slow], second[~slow])
            for k in np.flatnonzero(slow):
                a, b = self.collection.diagrams[first[k]], self.collection.diagrams[second[k]]
                values[k] = sparse_distance(a, b, options, backend)
            return values

        return self.run(int(nodes.max(initial=0)), work, options)

    def comparison(
        self, backend: Backend, method: str = "exact", options: Options | None = None
    ) -> _native.Comparison:
        least = devices.GPU_NODES if self._device is None else LARGE_NODES
        return comparison(options or self.options, backend, method, least)

    def run(
        self, nodes: int, work: Callable[[Backend], Outcome], options: Options | None = None
    ) -> Outcome:
        options, on_gpu = options or self.options, False

        def noting_the_backend(backend: Backend) -> Outcome:
            nonlocal on_gpu
            on_gpu = isinstance(backend, CudaBackend)
            if not on_gpu and self._device is not None:
                self._device = "cpu"  # so that an unusable GPU warns once
            return work(backend)

        try:
            return run_on(self._device, nodes, options, noting_the_backend)
        except Exception as error:  # CuPy's errors share no narrower base
            if not on_gpu or isinstance(error, Warning):
                raise
            devices.give_up(self._device, f"it failed ({error})")
        self._device, self._small = "cpu", None
        return run_on("cpu", nodes, options, work)

    @functools.cached_property
    def _sizes(self) -> Longs:
        return np.array([diagram.size for diagram in self.collection.diagrams], np.int64)

    def _small_pairs(self, backend: Backend) -> SmallPairs | None:
        if not (self.takes_small_pairs and isinstance(backend, CudaBackend)):
            return None
        self._small = self._small or SmallPairs(backend, self.collection, self.options)
        return self._small
