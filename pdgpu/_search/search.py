"""One call's queries against an index.

The candidates that the sketches name are solved first, in waves, and set each query's limit. An
exact search then goes through all the other pairs. A pair is passed over if its lower bound is
beyond the limit, and is abandoned once its solve proves that.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._arrays import Doubles, Floats, Ints, Longs
from .._comparison.prepare import prepare_all
from .._input.diagrams import ByDimension, sizes_of
from .._measures.pair_list import PairList
from .._measures.prepared import PreparedCollection
from .._measures.wasserstein import Wasserstein
from .._progress import pair_counter
from .._scheduling.batches import CALL_COST, Listed, NextCost, Work, least_pairs
from .._scheduling.scheduler import Finish, Scheduler
from .._scheduling.tiles import Block, Plan
from ..host.compare.options import Options
from ..host.runtime.job_devices import Device
from .batches import OF_CANDIDATES, OF_TILES, Limited
from .found import Nearest, Within
from .scan import Ranking, rank
from .sketch import Sketcher
from .store import Store

SPARE_SEEDS = 4  # an exact search begins with so many candidates, and twice k
SOLVED_SHARE = 0.2  # a guess at the share of a full solve's time that a pair takes in a search
MOST_LISTED = 1 << 16  # pairs in a batch of candidates


class Search:
    """The collection has the index's diagrams, and then any queries.

    Without queries the members ask, and a pair is solved once for both its ends. Use it while its
    scheduler is entered.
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
        diagrams: Any = store.diagrams + (queries or [])
        self._sizes = np.append(store.sizes, sizes_of(queries or []))
        self._limits = np.full(len(diagrams), -np.inf)
        self.size = len(store.diagrams)
        self.first_query = 0 if queries is None else self.size
        self.count = len(diagrams) - self.first_query
        self.others = self.size - (queries is None)  # that a query may find
        if executor is None:
            diagrams = PreparedCollection(store.prepared + prepare_all(queries or [], options))
        # With `rtol` the CPU keeps the medium pairs, since it can abandon those that prove too far.
        measure = Wasserstein(options, gpus_bid=False)
        self.scheduler = Scheduler(measure, diagrams, devices, executor)

    def nearest(self, k: int, candidates: int | None) -> tuple[Doubles, Longs]:
        is_exact = candidates is None or candidates >= self.others
        seeds = min(2 * k + SPARE_SEEDS, self.others) if is_exact else candidates
        assert seeds is not None
        found, ranking = Nearest(self.count, k), self.ranking(seeds)
        total = self._plan.pairs if is_exact else self.count * seeds
        with pair_counter(self.progress, total) as count:
            for ranks in _waves(k, seeds):
                self._solve(self._candidates(ranking, ranks, is_exact), OF_CANDIDATES, found, count)
            if is_exact and seeds < self.others:
                self._solve(self._all_but(ranking.indices()), OF_TILES, found, count)
        return found.distances, found.indices

    def within(self, radius: float) -> tuple[list[Doubles], list[Longs]]:
        found, none = Within(self.count, radius), np.empty((self.count, 0), np.int32)
        with pair_counter(self.progress, self._plan.pairs) as count:
            self._solve(self._all_but(none), OF_TILES, found, count)
        return found.lists()

    @functools.cached_property
    def sketches(self) -> tuple[Sketcher, Floats, Floats | None]:
        """The sketcher, with the sketches of the members and of any queries."""
        sketcher, members = self.store.sketches(self.options)
        return sketcher, members, None if self.queries is None else sketcher.sketches(self.queries)

    def ranking(self, kept: int) -> Ranking:
        """Each query's nearest members by sketch."""
        _, members, queries = self.sketches
        with pair_counter(self.progress, self.count * self.size, "sketches") as count:
            return rank(self.scheduler.devices, self.options.threads, queries, members, kept, count)

    @functools.cached_property
    def _plan(self) -> Plan:
        members = None if self.queries is None else self.store.sizes
        return Plan(self._sizes[self.first_query :], members)

    def _candidates(self, ranking: Ranking, ranks: slice, counts_once: bool) -> Work[Limited]:
        """The pairs of each query with those of some ranks.

        Unless `counts_once`, a batch also counts for the pairs that it leaves to their other ends.
        """
        width, indices = ranks.stop - ranks.start, ranking.indices(ranks)
        query_cost = 2 * width * (self._sizes.mean() + CALL_COST)
        least_queries = -(-least_pairs(self.options.threads) // width)

        def batch_of(rows: slice) -> Limited:
            members = indices[rows]
            asking = np.broadcast_to(np.arange(self.count)[rows, None], members.shape)
            kept = np.ones(members.shape, bool)
            if self.queries is None:
                mirrored = ranking.mirrored(rows, ranks)
                kept = (mirrored > ranking.keys[members, ranks.stop - 1]) | (asking < members)
                if ranks.start:
                    kept &= mirrored > ranking.keys[members, ranks.start - 1]
            pairs = PairList((self.first_query + asking[kept]).astype(np.int32), members[kept])
            cost, size = len(members) * query_cost, pairs.size if counts_once else members.size
            return Limited(Listed(pairs, cost), self._limits, cost, size)

        def batches(next_cost: NextCost) -> Iterator[Limited]:
            start = 0
            while start < self.count:
                step = max(int(min(next_cost() / query_cost, MOST_LISTED / width)), least_queries)
                yield batch_of(slice(start, start + step))
                start += step

        return Work(self.count * query_cost, self.count * width, batches)

    def _all_but(self, solved: Ints) -> Work[Limited]:
        """`solved` has some members for each query."""
        plan = self._plan
        column_places = np.argsort(plan.column_order)

        def solved_in(rows: Longs, columns: range) -> tuple[Longs, Longs]:
            places = column_places[solved[rows]] - columns.start
            inside = (places >= 0) & (places < len(columns))
            return np.nonzero(inside)[0], places[inside]

        def batches(next_cost: NextCost) -> Iterator[Limited]:
            for tile in plan.tiles(lambda: next_cost() / SOLVED_SHARE):
                rows, columns = plan.indices(tile)
                i, j = solved_in(rows, tile.columns)
                if plan.square:
                    j_too, i_too = solved_in(columns, tile.rows)
                    i, j = np.append(i, i_too), np.append(j, j_too)
                block = Block(tile, self.first_query + rows, columns, (i, j))
                size = int(block.mask().sum())
                yield Limited(block, self._limits, SOLVED_SHARE * tile.cost, size)

        return Work(SOLVED_SHARE * plan.cost, plan.pairs, batches)

    def _solve(
        self,
        work: Work[Limited],
        finish: Finish[Doubles],
        found: Nearest | Within,
        count: Callable[[int], object],
    ) -> None:
        def take(limited: Limited, distances: Doubles) -> None:
            pairs, near = limited.batch.pairs(), np.flatnonzero(~np.isnan(distances))
            first, second = pairs.first[near], pairs.second[near]
            found.offer(first - self.first_query, second, distances[near])
            if self.queries is None:
                found.offer(second, first, distances[near])
            self._limits[self.first_query :] = found.limits
            count(limited.size)

        self._limits[self.first_query :] = found.limits
        self.scheduler.run(work, finish, take)


def _waves(k: int, candidates: int) -> list[slice]:
    """Spans of ranks: the first k, and then twice as many each time."""
    ends = [0, k]
    while ends[-1] < candidates:
        ends.append(min(2 * ends[-1], candidates))
    return [slice(*span) for span in itertools.pairwise(ends)]
