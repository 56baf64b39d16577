"""One call's queries against an index, shared among the devices."""

import contextlib
import functools
from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .._input.prepare import prepare
from .._workers.queue import choose_devices, make_workers, run_queue
from .._workers.solving import SolvingWorker
from ..host.bindings import _native
from ..host.compare.options import Device, Options
from ..host.runtime.backend import Backend

PARTS = 16  # of the queries, where several devices share them
MOST_BOUNDS = 1 << 22  # that a GPU's worker holds at once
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
    """The workers hold the index's diagrams, and then the queries."""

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
        workers = make_workers(
            self._diagrams + self._queries, options, choose_devices(devices, options, cost)
        )
        step = min(count if len(workers) == 1 else -(-count // PARTS), MOST_BOUNDS // size)
        parts = [
            range(count)[first : first + max(step, 1)] for first in range(0, count, max(step, 1))
        ]
        search = functools.partial(self._cascade, stages) if stages else self._exact
        distances, indices = np.empty((count, self._k)), np.empty((count, self._k), np.int64)
        with contextlib.closing(run_queue(search, parts, workers)) as outcomes:
            for part, found in outcomes:
                distances[part], indices[part] = found
        return distances, indices

    def _exact(self, worker: SolvingWorker, part: range) -> tuple[Doubles, Longs]:
        if worker.takes_small_pairs or len(self._index) > 1:
            return self._in_waves(worker, part)
        queries = self._queries[part.start : part.stop]

        def work(backend: Backend) -> tuple[Doubles, Longs]:
            return self._index[0].searcher.search(queries, self._k, worker.comparison(backend))

        return worker.run(
            sum(max(x.size for x in side) for side in (queries, self._diagrams)), work
        )

    def _in_waves(self, worker: SolvingWorker, part: range) -> tuple[Doubles, Longs]:
        """A GPU wants many pairs at once: each query's best candidates, then ever more of them."""
        step = len(self._index)
        queries = self._queries[step * part.start : step * part.stop]
        each = [x.searcher.lower_bounds(queries[k::step]) for k, x in enumerate(self._index)]
        bounds = worker.options.metric.joint(np.stack(each, axis=-1))
        order = np.argsort(bounds, axis=1, kind="stable")
        values = np.full(bounds.shape, np.nan)  # which sorts last
        kth = np.full((len(part), 1), np.inf)
        begin, end = 0, self._k + FIRST_WAVE
        while (wanted := np.take_along_axis(bounds, order[:, begin:end], 1) <= kth).any():
            rows, columns = np.nonzero(wanted)[0], order[:, begin:end][wanted]
            asked = self._size + part.start + rows
            values[rows, columns] = worker.distances(
                asked.astype(np.int32), columns.astype(np.int32)
            )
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
                values = worker.distances(np.full_like(left, self._size + query), left, method, s)
                best = np.lexsort((left, values))[:keep]
                left, kept = left[best], values[best]
            distances[row], indices[row] = kept[: self._k], left[: self._k]
        return distances, indices
