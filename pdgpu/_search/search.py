"""One call's queries against an index.

The candidates that the sketches name are solved first, in waves, and set each query's limit. An
exact search then goes through all the other pairs. A pair is passed over if its lower bound is
beyond the limit, and is abandoned once its solve proves that.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any

import numpy as np

from .._arrays import Doubles, Floats, Ints, Longs
from .._input.diagrams import ByDimension, sizes_of
from .._input.prepare import prepare_all
from .._measures.wasserstein import SolvingCpuWorker
from .._progress import pair_counter
from .._scheduling import tiles
from .._scheduling.executors import Task, run_remotely
from .._scheduling.queue import with_head_starts
from .._scheduling.staff import Staff, choose_devices, has_gpus, solving_staff
from ..host.compare.options import Device, Options
from ..host.compare.pair import run_on
from ..host.runtime.backend import Backend, CpuBackend
from .batches import Batch, Block, Hits, near_pairs, near_pairs_apart
from .found import Nearest, Within
from .scan import Ranking, scan
from .sketch import Sketcher
from .store import Store

SPARE_SEEDS = 4  # an exact search begins with so many candidates, and twice k
SOLVED_SHARE = 0.2  # a guess at the share of a full solve's time that a pair takes in a search
MOST_LISTED = 1 << 16  # pairs in a batch of candidates


class Search:
    """The collection has the index's diagrams, and then any queries.

    Without queries the members ask, and a pair is solved once for both its ends.
    """

    def __init__(
        self,
        store: Store,
        queries: list[ByDimension] | None,
        options: Options,
        devices: list[Device],
        executor: Any,
        progress: bool,
    ) -> None:
        self.store, self.queries, self.options, self.progress = store, queries, options, progress
        self._devices, self._executor = devices, executor
        self._diagrams = store.diagrams + (queries or [])
        self._sizes = np.append(store.sizes, sizes_of(queries or []))
        self.size = len(store.diagrams)
        self.first_query = 0 if queries is None else self.size
        self.count = len(self._diagrams) - self.first_query
        self.others = self.size - (queries is None)  # that a query may find

    def nearest(self, k: int, candidates: int | None) -> tuple[Doubles, Longs]:
        is_exact = candidates is None or candidates >= self.others
        seeds = min(2 * k + SPARE_SEEDS, self.others) if is_exact else candidates
        assert seeds is not None
        self.choose_devices(self.others if is_exact else seeds)
        found, ranking = Nearest(self.count, k), self.ranking(seeds)
        total = self._plan.pairs if is_exact else self.count * seeds
        with pair_counter(self.progress, total) as count:
            for ranks in _waves(k, seeds):
                self._solve(self._candidates(ranking, ranks, is_exact), found, count)
            if is_exact and seeds < self.others:
                self._solve(self._all_but(ranking.indices()), found, count)
        return found.distances, found.indices

    def within(self, radius: float) -> tuple[list[Doubles], list[Longs]]:
        self.choose_devices(self.others)
        found = Within(self.count, radius)
        with pair_counter(self.progress, self._plan.pairs) as count:
            self._solve(self._all_but(np.empty((self.count, 0), np.int32)), found, count)
        return found.lists()

    def choose_devices(self, pairs_for_each: int) -> None:
        cost = 2 * SOLVED_SHARE * pairs_for_each * self._sizes[self.first_query :].sum()
        is_remote = self._executor is not None
        self._devices = choose_devices(self._devices, self.options, cost, is_remote)

    @functools.cached_property
    def staff(self) -> Staff[SolvingCpuWorker]:
        prepared = self.store.prepared + prepare_all(self.queries or [], self.options)
        return solving_staff(prepared, self.options, self._devices, bids=False)

    @functools.cached_property
    def sketches(self) -> tuple[Sketcher, Floats, Floats | None]:
        """The sketcher, with the sketches of the members and of any queries."""
        sketcher, members = self.store.sketches(self.options)
        return sketcher, members, None if self.queries is None else sketcher.sketches(self.queries)

    def ranking(self, kept: int) -> Ranking:
        """By sketch, on the first GPU if there is one."""
        _, members, queries = self.sketches
        has_gpu = self._executor is None and has_gpus(self._devices)
        device = self._devices[0] if has_gpu else "cpu"

        def on_backend(backend: Backend) -> Ranking:
            if has_gpu and isinstance(backend, CpuBackend):  # so that it is reported once
                self._devices = self._devices[1:] or ["cpu"]
            with pair_counter(self.progress, self.count * self.size, "sketches") as count:
                return scan(backend, queries, members, kept, count)

        return run_on(device, 0, self.options, on_backend)

    @functools.cached_property
    def _plan(self) -> tiles.Plan:
        members = None if self.queries is None else self.store.sizes
        return tiles.Plan(self._sizes[self.first_query :], members)

    def _candidates(self, ranking: Ranking, ranks: slice, counts_once: bool) -> Iterator[Batch]:
        """Unless `counts_once`, a size takes in the pairs that are left to their other ends."""
        width, indices = ranks.stop - ranks.start, ranking.indices(ranks)
        cost = 2 * width * (self._sizes.mean() + tiles.CALL_COST)
        wanted = min(self.options.threads * tiles.LEAST_COST / cost, MOST_LISTED / width)
        step = max(int(wanted), -(-8 * self.options.threads // width), 1)
        for rows in (slice(k, k + step) for k in range(0, self.count, step)):
            members = indices[rows]
            asking = np.broadcast_to(np.arange(self.count)[rows, None], members.shape)
            kept = np.ones(members.shape, bool)
            if self.queries is None:
                mirrored = ranking.mirrored(rows, ranks)
                kept = (mirrored > ranking.keys[members, ranks.stop - 1]) | (asking < members)
                if ranks.start:
                    kept &= mirrored > ranking.keys[members, ranks.start - 1]
            batch = Batch.of(np.asarray(self.first_query + asking[kept]), members[kept])
            yield batch if counts_once else batch._replace(size=members.size)

    def _all_but(self, solved: Ints) -> Iterator[Batch]:
        """`solved` has some members for each query."""
        plan = self._plan
        column_places = np.argsort(plan.column_order)

        def solved_in(rows: Longs, columns: range) -> tuple[Longs, Longs]:
            places = column_places[solved[rows]] - columns.start
            inside = (places >= 0) & (places < len(columns))
            return np.nonzero(inside)[0], places[inside]

        for tile in plan.tiles(self.options.threads / SOLVED_SHARE, has_gpus(self._devices)):
            rows, columns = plan.indices(tile)
            i, j = solved_in(rows, tile.columns)
            if plan.square:
                j_too, i_too = solved_in(columns, tile.rows)
                i, j = np.append(i, i_too), np.append(j, j_too)
            block = Block(tile, (i, j))
            yield Batch(np.append(self.first_query + rows, columns), block, int(block.mask().sum()))

    def _solve(
        self, batches: Iterable[Batch], found: Nearest | Within, count: Callable[[int], object]
    ) -> None:
        limits = np.full(len(self._diagrams), -np.inf)
        limits[self.first_query :] = found.limits
        run = self._here if self._executor is None else self._remotely
        with contextlib.closing(run(batches, limits)) as outcomes:
            for batch, (first, second, distances) in outcomes:
                found.offer(first - self.first_query, second, distances)
                if self.queries is None:
                    found.offer(second, first, distances)
                limits[self.first_query :] = found.limits
                count(batch.size)

    def _here(
        self, batches: Iterable[Batch], limits: Doubles
    ) -> Generator[tuple[Batch, Hits], None, None]:
        """A GPU solves all the small pairs of a batch, and the CPU looks up those it wants."""
        with contextlib.closing(
            with_head_starts(batches, Batch.pairs, self.staff.helpers)
        ) as taken:
            for batch, head_start in taken:
                given = batch.pairs(), limits, head_start, batch.repays_bounds
                yield batch, near_pairs(self.staff.worker, *given)

    def _remotely(
        self, batches: Iterable[Batch], limits: Doubles
    ) -> Generator[tuple[Batch, Hits], None, None]:
        def task_of(batch: Batch) -> Task:
            work = functools.partial(near_pairs_apart, batch, limits[batch.members])
            return Task(batch.members, work, bids=False)

        return run_remotely(
            self._executor, batches, task_of, self._diagrams, self.options, self._devices
        )


def _waves(k: int, candidates: int) -> list[slice]:
    """Spans of ranks: the first k, and then twice as many each time."""
    ends = [0, k]
    while ends[-1] < candidates:
        ends.append(min(2 * ends[-1], candidates))
    return [slice(*span) for span in itertools.pairwise(ends)]
