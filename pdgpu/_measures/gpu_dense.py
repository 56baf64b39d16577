"""Whole small pairs on a GPU: a warp of kernels/solve_small.cu for each."""

import functools
from typing import Any

import numpy as np

from .._arrays import Doubles, Ints, Longs, Mask
from ..host.bindings import _native
from ..host.compare.options import Options
from ..host.runtime import sources
from ..host.runtime.backend import Buffer
from ..host.runtime.cuda import Launch
from .launches import Launches, Running
from .pair_list import PairList
from .prepared import PreparedCollection
from .starts import Starts

_constant = functools.partial(sources.constant, "solve_small.cu")
MOST_NODES = _constant("MOST_NODES")
MOST_ROWS = 1 << 15  # the kernel's flows have 16 bits
# A launch takes pairs of one class, and has the shared memory that the largest of them needs.
CLASS_BYTES = 2048 * 1.25 ** np.arange(16)


def shared_bytes(n: Longs, m: Longs) -> Longs:
    """The shared memory for pairs with these numbers of distinct points."""
    nodes = n + m + _constant("SPARE_NODES")
    columns = np.minimum(n, m) + 1
    return np.asarray(_constant("NODE_BYTES") * nodes + _constant("COLUMN_BYTES") * columns)


def is_small(n: Longs, m: Longs) -> Mask:
    """Whether pairs with these numbers of distinct points are of a size for the kernel."""
    return (n * m <= _constant("DENSE_ARCS")) & (n + m <= MOST_NODES)


class GpuDenseSolver:
    """A collection, uploaded once. Use it only while its backend is entered."""

    def __init__(self, launches: Launches, options: Options) -> None:
        self._launches, self._backend, self._metric = launches, launches.backend, options.metric
        self._constants = {"order": options.metric.order, "p": options.metric.p}
        self._constants |= _native.dense_constants(options.metric, options.rtol)
        self._diagrams: list[_native.Diagram] = []
        self._uploaded: dict[str, Buffer] = {}
        self._last_begins = 0

    def start(self, diagrams: PreparedCollection, pairs: PairList) -> tuple[Doubles, Ints | None]:
        """The arrays that the launches fill as they are collected.

        One has each pair's scaled cost and scale. The cost is -1 where the CPU must take the pair.
        Where matchings are wanted, the other has a row of its points' parents in the optimal tree.
        """
        self._load(diagrams.collection.diagrams)
        n, m = diagrams.sizes[pairs.first], diagrams.sizes[pairs.second]
        on_a_line, swapped = pairs.native(diagrams.collection).traits(self._metric)
        fits = is_small(n, m) & ~on_a_line
        fits &= self._rows[pairs.first] + self._rows[pairs.second] < MOST_ROWS
        stride = int((n + m)[fits].max(initial=1)) if pairs.wants_matchings else 0
        results = np.full((pairs.size, 2), -1.0)
        trees = np.full((pairs.size, stride), -1, np.int32)

        def keep(chosen: Longs, launch: Launch) -> None:
            results[chosen] = launch.result("results").reshape(-1, 2)
            if stride:
                trees[chosen] = launch.result("parents").reshape(-1, stride)

        needs = shared_bytes(n, m)
        classes = np.searchsorted(CLASS_BYTES, needs)
        for size_class in np.flatnonzero(np.bincount(classes[fits])).tolist():
            members, kind = np.flatnonzero(fits & (classes == size_class)), ("dense", size_class)
            for part in self._launches.parts(kind, len(members)):
                chosen = members[part]
                ordered = _sources_first(pairs.part(chosen), swapped[chosen])
                launch = self._launch(ordered, int(needs[chosen].max()), stride)
                keep_chosen = functools.partial(keep, chosen)
                self._launches.add(Running(launch, kind, len(chosen), keep_chosen))
        return results, trees if stride else None

    def _load(self, diagrams: list[_native.Diagram]) -> None:
        """Where only the last diagram is new, as a mean is at each step, only it goes up."""
        if diagrams is self._diagrams:
            return
        backend = self._backend
        backend.wait_for_launches()  # which read the last diagram
        if not self._diagrams or diagrams[:-1] != self._diagrams[:-1]:
            points, counts, offsets = _native.packed(diagrams[:-1], MOST_NODES)
            self._last_begins = len(counts)
            self._uploaded = {
                "points": backend.upload(np.pad(points, (0, 2 * MOST_NODES))),
                "counts": backend.upload(np.pad(counts, (0, MOST_NODES))),
                "offsets": backend.upload(np.pad(offsets, (0, 1))),
            }
        points, counts, offsets = _native.packed(diagrams[-1:], MOST_NODES)
        begin = self._last_begins
        self._uploaded["points"][2 * begin : 2 * begin + len(points)] = backend.upload(points)
        self._uploaded["counts"][begin : begin + len(counts)] = backend.upload(counts)
        self._uploaded["offsets"][len(diagrams) :] = backend.upload(begin + offsets[1:])
        self._diagrams = diagrams
        self._rows = np.array([diagram.rows for diagram in diagrams], np.int64)

    def _launch(self, pairs: PairList, shared: int, stride: int) -> Launch:
        """Nothing here fills an array, since that kernel would wait for the one that runs."""
        backend, count = self._backend, pairs.size
        starts = pairs.starts or Starts.none(count if stride else 0)
        return backend.launch_warps(
            "solve_small",
            count,
            shared,
            sources=backend.upload(pairs.first),
            sinks=backend.upload(pairs.second),
            drawn=backend.upload(np.zeros(1, np.uint64)),
            results=backend.empty(2 * count, np.float64),
            stride=stride,
            parents=backend.empty(count * stride, np.int32),
            arcs=backend.upload(starts.ends),
            arc_offsets=backend.upload(starts.offsets),
            **self._uploaded,
            **self._constants,
        )


def _sources_first(pairs: PairList, swapped: Any) -> PairList:
    first, second, starts = pairs.first, pairs.second, pairs.starts
    if starts:
        turned = np.repeat(swapped, np.diff(starts.offsets))[:, None]
        starts = starts._replace(ends=np.where(turned, starts.ends[:, ::-1], starts.ends))
    return PairList(np.where(swapped, second, first), np.where(swapped, first, second), starts)
