"""Pairs of a query and a member, of which only the near ones are solved to the end."""

import functools
from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .._measures.pair_list import HeadStart, PairList
from .._measures.wasserstein import SolvingCpuWorker
from .._scheduling.batches import Batch
from .._scheduling.scheduler import Finish

MARGIN = 1 + 1e-9  # more than the error of a bound or of an exact solve


class Limited(NamedTuple):
    """A batch whose pairs are wanted only within the limit of either end."""

    batch: Batch
    limits: Doubles  # of each diagram, which the search lowers as it goes
    cost: float
    size: int  # the pairs that it counts for

    def pairs(self) -> PairList:
        pairs = self.batch.pairs()
        with np.errstate(over="ignore"):
            cutoffs = np.maximum(self.limits[pairs.first], self.limits[pairs.second]) * MARGIN
        return pairs._replace(cutoffs=cutoffs)

    def apart(self) -> tuple[Longs, "Limited"]:
        members, batch = self.batch.apart()
        return members, self._replace(batch=batch, limits=self.limits[members])


def _near_distances(
    worker: SolvingCpuWorker, pairs: PairList, head_start: HeadStart, bounded: bool
) -> Doubles:
    """Each pair's distance, or NaN if it is beyond its cutoff. `bounded` tries lower bounds first.

    Of the pairs that a GPU has solved, this looks up those that it wants.
    """
    assert pairs.cutoffs is not None
    kept = np.arange(pairs.size)
    if bounded:
        kept = kept[worker.lower_bounds(pairs) <= pairs.cutoffs]
    solved = head_start.solved
    if solved is not None:
        solved = solved.reshape(pairs.size, worker.options.dimensions, 2)[kept].reshape(-1, 2)
    distances = worker.distances(pairs.part(kept), HeadStart(solved=solved))
    is_near = distances <= pairs.cutoffs[kept]
    found = np.full(pairs.size, np.nan)
    found[kept[is_near]] = distances[is_near]
    return found


# Lower bounds rule out three quarters of all pairs of patches, and hardly any candidate.
OF_CANDIDATES = Finish(functools.partial(_near_distances, bounded=False), np.concatenate)
OF_TILES = Finish(functools.partial(_near_distances, bounded=True), np.concatenate)
