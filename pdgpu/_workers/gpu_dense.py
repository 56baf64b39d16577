"""Whole small pairs on a GPU, thousands to a launch of kernels/solve_small.cu."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles, Ints, Longs
from .._stop import raise_if_stopped
from ..host.bindings import _native
from ..host.compare.options import Options
from ..host.runtime import sources
from ..host.runtime.cuda import CudaBackend
from .starts import Starts

SIZE_CLASSES = (64, 128, 256, 512, 1024)  # a pair has fewer distinct points than its class
MOST_ROWS = 1 << 15  # the kernel's flows have 16 bits
# Pairs times their class squared. Two CPU cores take some five seconds over this much, and a launch
# should stay well under one, for Ctrl-C and for a display's watchdog.
LAUNCH_WORK = 1 << 31


class GpuDenseSolver:
    """A collection, uploaded once. Use it only while its backend is entered."""

    def __init__(self, backend: CudaBackend, collection: _native.Collection, options: Options):
        self._backend, self._collection, self._metric = backend, collection, options.metric
        points, counts, offsets, self._ranks = collection.packed(SIZE_CLASSES[-1])
        self._sizes = np.array([diagram.size for diagram in collection.diagrams], np.int64)
        self._rows = np.array([diagram.rows for diagram in collection.diagrams], np.int64)
        self._constants = {
            "points": backend.upload(points),
            "counts": backend.upload(counts),
            "offsets": backend.upload(offsets),
            "order": options.metric.order,
            "p": options.metric.p,
            **_native.dense_constants(options.metric, options.rtol),
        }
        self._no_trees = {
            "stride": 0,
            "parents": backend.empty(0, np.int32),
            "arcs": backend.empty(0, np.int32),
            "spans": backend.empty(0, np.int64),
        }

    def solve(self, first: Ints, second: Ints) -> Doubles:
        """Each pair's scaled cost and scale. The cost is -1 where the CPU must take the pair."""
        results = np.full((len(first), 2), -1.0)
        for nodes, chosen in self._launches(first, second):
            results[chosen] = self._launch(nodes, first[chosen], second[chosen], self._no_trees)
        return results

    def trees(self, first: Ints, second: Ints, starts: Starts) -> tuple[Doubles, Ints]:
        """The same, and a row for each pair with the parents of its points in the optimal tree."""
        backend = self._backend
        results = np.full((len(first), 2), -1.0)
        most_nodes = int((self._sizes[first] + self._sizes[second]).max(initial=1))
        stride = min(most_nodes, SIZE_CLASSES[-1])
        trees = np.full((len(first), stride), -1, np.int32)
        swapped = np.repeat(self._swapped(first, second), np.diff(starts.offsets))
        arcs = backend.upload(np.where(swapped[:, None], starts.ends[:, ::-1], starts.ends))
        spans = np.column_stack([starts.offsets[:-1], starts.offsets[1:]])
        for nodes, chosen in self._launches(first, second):
            parents = backend.full(len(chosen) * stride, -1, np.int32)
            arrays = {"parents": parents, "arcs": arcs, "spans": backend.upload(spans[chosen])}
            results[chosen] = self._launch(
                nodes, first[chosen], second[chosen], {"stride": stride, **arrays}
            )
            trees[chosen] = backend.download(parents).reshape(-1, stride)
        return results, trees

    def _swapped(self, first: Ints, second: Ints) -> NDArray[np.bool_]:
        """Whether the second diagram is the sources."""
        return self._ranks[second] < self._ranks[first]

    def _launches(self, first: Ints, second: Ints) -> Iterator[tuple[int, Longs]]:
        n, m = self._sizes[first], self._sizes[second]
        fits = n * m <= sources.constant("dense.cuh", "DENSE_ARCS")
        fits &= self._rows[first] + self._rows[second] < MOST_ROWS
        fits &= ~self._collection.on_a_line(first, second, self._metric)
        classes = np.searchsorted(SIZE_CLASSES, n + m, "right")
        for k, nodes in enumerate(SIZE_CLASSES):
            members, step = np.flatnonzero(fits & (classes == k)), LAUNCH_WORK // nodes**2
            for start in range(0, len(members), step):
                raise_if_stopped()
                yield nodes, members[start : start + step]

    def _launch(self, nodes: int, first: Ints, second: Ints, trees: dict[str, Any]) -> Doubles:
        backend, count = self._backend, len(first)
        swapped = self._swapped(first, second)
        results = backend.empty(2 * count, np.float64)
        backend.launch_warps(
            "solve_small",
            count,
            nodes,
            sources=backend.upload(np.where(swapped, second, first)),
            sinks=backend.upload(np.where(swapped, first, second)),
            drawn=backend.full(1, 0, np.uint64),
            results=results,
            **trees,
            **self._constants,
        )
        return backend.download(results).reshape(count, 2)
