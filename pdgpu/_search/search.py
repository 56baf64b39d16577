"""One call's queries against an index, shared among the devices."""

import contextlib
from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .._input.prepare import prepare
from .._workers.pair_list import HeadStart, PairList
from .._workers.queue import with_head_starts
from .._workers.solving import SolvingWorker
from .._workers.staff import choose_devices, solving_staff
from ..host.bindings import _native
from ..host.compare.options import Device, Options

PARTS = 16  # of the queries, where several devices share them
MOST_BOUNDS = 1 << 22  # or results of a GPU, in a part
FIRST_WAVE, WAVE_GROWTH = 8, 4  # candidates for each query, beyond k
SOLVED_SHARE = 0.05  # a guess at the pairs that the bounds leave, for choosing the device


class Stage(NamedTuple):
    method: str
    s: float | None
    keep: int


class Dimension:
    """An index's diagrams in one dimension, prepared."""

    def __init__(self, diagrams: list[Doubles], options: Options) -> None:
        self.points = diagrams
        self.diagrams = [prepare(points, options) for points in diagrams]
        self.searcher = _native.Searcher(self.diagrams, options.metric, options.threads)


class Search:
    """The collection has the index's diagrams, and then the queries.

    The CPU always chooses the candidates. A GPU solves all the small pairs of the queries that it
    takes, which needs nothing of the CPU, and the search then looks up those that it wants.
    """

    def __init__(self, index: list[Dimension], queries: list[_native.Diagram], k: int) -> None:
        self._index, self._queries, self._k = index, queries, k
        self._size = len(index[0].diagrams)
        self._diagrams = [
            x
            for by_dimension in zip(*(x.diagrams for x in index), strict=True)
            for x in by_dimension
        ]

    def run(
        self, options: Options, devices: list[Device], stages: list[Stage] | None
    ) -> tuple[Doubles, Longs]:
        count, size = len(self._queries) // len(self._index), self._size
        points = [sum(x.size for x in side) for side in (self._queries, self._diagrams)]
        cost = 0 if stages else SOLVED_SHARE * (points[0] * size + points[1] * count)
        devices = choose_devices(devices, options, cost)
        staff = solving_staff(self._diagrams + self._queries, options, devices, bids=False)
        helpers = [] if stages else staff.helpers
        step = max(min(-(-count // PARTS) if helpers else count, MOST_BOUNDS // size), 1)
        parts = [range(count)[first : first + step] for first in range(0, count, step)]
        distances, indices = np.empty((count, self._k)), np.empty((count, self._k), np.int64)
        with contextlib.closing(with_head_starts(parts, self._all_pairs, helpers)) as taken:
            for part, head_start in taken:
                if stages:
                    distances[part], indices[part] = self._cascade(stages, staff.worker, part)
                else:
                    distances[part], indices[part] = self._exact(staff.worker, part, head_start)
        return distances, indices

    def _all_pairs(self, part: range) -> PairList:
        queries = np.arange(part.start, part.stop, dtype=np.int32) + self._size
        members = np.arange(self._size, dtype=np.int32)
        return PairList(np.repeat(queries, self._size), np.tile(members, len(part)))

    def _exact(
        self, worker: SolvingWorker, part: range, head_start: HeadStart
    ) -> tuple[Doubles, Longs]:
        if len(self._index) > 1 or worker.options.weights:
            return self._in_waves(worker, part, head_start)
        queries = self._queries[part.start : part.stop]

        def work(compare: _native.Comparison) -> tuple[Doubles, Longs]:
            return self._index[0].searcher.search(queries, self._k, compare, head_start.dense)

        nodes = worker.diagrams.sizes[: self._size] + max(query.size for query in queries)
        return worker.run(nodes, work, worker.options)

    def _in_waves(
        self, worker: SolvingWorker, part: range, head_start: HeadStart
    ) -> tuple[Doubles, Longs]:
        """Over several dimensions: each query's best candidates, then ever more of them."""
        step = len(self._index)
        queries = self._queries[step * part.start : step * part.stop]
        each = [x.searcher.lower_bounds(queries[k::step]) for k, x in enumerate(self._index)]
        bounds = worker.options.joint(np.stack(each, axis=-1))
        order = np.argsort(bounds, axis=1, kind="stable")
        values = np.full(bounds.shape, np.nan)  # which sorts last
        kth = np.full((len(part), 1), np.inf)
        begin, end = 0, self._k + FIRST_WAVE
        while (wanted := np.take_along_axis(bounds, order[:, begin:end], 1) <= kth).any():
            rows, columns = np.nonzero(wanted)[0], order[:, begin:end][wanted]
            asked = self._size + part.start + rows
            pairs = PairList(asked.astype(np.int32), columns.astype(np.int32))
            dense = head_start.dense
            if dense is not None:
                dense = dense.reshape(len(part), self._size, step, 2)[rows, columns].reshape(-1, 2)
            values[rows, columns] = worker.distances(pairs, HeadStart(dense=dense))
            kth = np.partition(values, self._k - 1, axis=1)[:, self._k - 1, None]
            begin, end = end, WAVE_GROWTH * end
        nearest = np.argsort(values, axis=1, kind="stable")[:, : self._k]
        return np.take_along_axis(values, nearest, 1), nearest

    def _cascade(
        self, stages: list[Stage], worker: SolvingWorker, part: range
    ) -> tuple[Doubles, Longs]:
        distances, indices = (
            np.empty((len(part), self._k)),
            np.empty((len(part), self._k), np.int64),
        )
        for row, query in enumerate(part):
            left = np.arange(self._size, dtype=np.int32)
            for method, s, keep in stages:
                pairs = PairList(np.full_like(left, self._size + query), left)
                values = worker.distances(pairs, method=method, s=s)
                best = np.lexsort((left, values))[:keep]
                left, kept = left[best], values[best]
            distances[row], indices[row] = kept[: self._k], left[: self._k]
        return distances, indices
