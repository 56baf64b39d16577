"""Batches of pairs, and the one rule for their size. A cost is a number of points."""

from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np

from .._arrays import Longs
from .._measures.pair_list import PairList
from ..host.runtime import policy

# A pair costs about as much as its points, and a point up to a microsecond. A job is cut into
# BATCHES, unless a thread would spend under half a second or over a minute on one. Threads wait for
# each other at a batch's end: with batches a tenth as long, two lost a sixth of their time.
BATCHES = 512
LEAST_COST, MOST_COST = 5e5, 6e7
CALL_COST = 2  # of each diagram in a pair
PAIRS_FOR_A_THREAD = 16  # in a listed batch, for each but the first, to keep all busy to its end

NextCost: TypeAlias = Callable[[], float]  # the next batch's cost, which falls when a GPU joins


class Batch(Protocol):
    @property
    def cost(self) -> float: ...

    def pairs(self) -> PairList: ...

    def apart(self) -> tuple[Longs, "Batch"]:
        """Its diagrams' positions, and the same batch in a collection of those alone."""


Kind = TypeVar("Kind", bound=Batch, covariant=True)


class Work(Generic[Kind]):
    """Some pairs, of which `batches` cuts each batch when it is asked for."""

    def __init__(
        self, cost: float, pairs: int, batches: Callable[[NextCost], Iterator[Kind]]
    ) -> None:
        self.cost, self.pairs, self.batches = cost, pairs, batches

    def budget(self, pace: float, has_gpus: bool) -> float:
        """`pace` is that of all the threads, over one thread's at exact solves."""
        for_cpu = min(max(self.cost / BATCHES, pace * LEAST_COST), pace * MOST_COST)
        if not has_gpus:
            return for_cpu
        share = max(1 / policy.LEAST_BATCHES, policy.LEAST_BATCH_PAIRS / max(self.pairs, 1))
        return min(for_cpu, share * self.cost, policy.MOST_BATCH_COST)


class Listed(NamedTuple):
    """A stretch of a list of pairs."""

    listed: PairList
    cost: float
    start: int = 0

    def pairs(self) -> PairList:
        return self.listed

    def apart(self) -> tuple[Longs, "Listed"]:
        ends = np.append(self.listed.first, self.listed.second)
        members, places = np.unique(ends, return_inverse=True)
        first, second = places.astype(np.int32).reshape(2, -1)
        local = self.listed._replace(first=first, second=second)
        return members.astype(np.int64), self._replace(listed=local)


def least_pairs(threads: int) -> int:
    return 1 + PAIRS_FOR_A_THREAD * (threads - 1)


def listed_work(pairs: PairList, sizes: Longs, threads: int) -> Work[Listed]:
    """`sizes` are the diagrams'. An empty list is one batch."""
    costs = sizes[pairs.first] + sizes[pairs.second]
    total = int(costs.sum()) + 2 * CALL_COST * pairs.size

    def batches(next_cost: NextCost) -> Iterator[Listed]:
        if total <= next_cost():
            yield Listed(pairs, total)
            return
        before, start = np.append(0, np.cumsum(costs + 2 * CALL_COST)), 0
        while start < pairs.size:
            end = int(np.searchsorted(before, before[start] + next_cost()))
            end = min(max(end, start + least_pairs(threads)), pairs.size)
            yield Listed(pairs.part(slice(start, end)), before[end] - before[start], start)
            start = end

    return Work(total, pairs.size, batches)
