"""Pairs of a query and a member, of which only the near ones are solved to the end."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Ints, Longs, Mask
from .._measures.pair_list import HeadStart, PairList
from .._measures.wasserstein import SolvingCpuWorker
from .._scheduling.staff import Staff
from .._scheduling.tiles import Tile

MARGIN = 1 + 1e-9  # more than the error of a bound or of an exact solve


class Block(NamedTuple):
    """The pairs of a tile, less some that are solved already. The rows stand before the columns."""

    tile: Tile
    solved: tuple[Longs, Longs]

    def mask(self) -> Mask:
        wanted = self.tile.mask()
        wanted[self.solved] = False
        return wanted

    def pairs(self) -> PairList:
        i, j = (places.astype(np.int32) for places in np.nonzero(self.mask()))
        return PairList(i, j + len(self.tile.rows))


class Batch(NamedTuple):
    """It is small until its pairs are listed, so that all of a search's can wait at once."""

    members: Longs  # positions in the collection
    among: Block | PairList  # by places among those
    size: int

    @staticmethod
    def of(first: Longs, second: Ints) -> "Batch":
        members, places = np.unique(np.append(first, second), return_inverse=True)
        i, j = places.astype(np.int32).reshape(2, -1)
        return Batch(members.astype(np.int64), PairList(i, j), len(first))

    @property
    def repays_bounds(self) -> bool:
        """They rule out three quarters of all pairs of patches, and hardly any candidate."""
        return isinstance(self.among, Block)

    def local_pairs(self) -> PairList:
        return self.among.pairs() if isinstance(self.among, Block) else self.among

    def pairs(self) -> PairList:
        members = self.members.astype(np.int32)
        local = self.local_pairs()
        return PairList(members[local.first], members[local.second])


class Hits(NamedTuple):
    first: Ints
    second: Ints
    distances: Doubles


def near_pairs(
    worker: SolvingCpuWorker, pairs: PairList, limits: Doubles, head_start: HeadStart, bounded: bool
) -> Hits:
    """Those that are within the limit of either end. With `bounded`, lower bounds go first."""
    with np.errstate(over="ignore"):
        cutoffs = np.maximum(limits[pairs.first], limits[pairs.second]) * MARGIN
    kept = (
        np.flatnonzero(worker.lower_bounds(pairs) <= cutoffs) if bounded else np.arange(pairs.size)
    )
    dense = head_start.dense
    if dense is not None:
        dense = dense.reshape(pairs.size, worker.options.dimensions, 2)[kept].reshape(-1, 2)
    left = pairs._replace(cutoffs=cutoffs).part(kept)
    distances = worker.distances(left, HeadStart(dense=dense))
    near = distances <= cutoffs[kept]
    return Hits(left.first[near], left.second[near], distances[near])


def near_pairs_apart(batch: Batch, limits: Doubles, staff: Staff[Any]) -> Hits:
    """As an executor's task, whose staff and limits are of the batch's members alone."""

    def finish(pairs: PairList, head_start: HeadStart) -> Hits:
        return near_pairs(staff.worker, pairs, limits, head_start, batch.repays_bounds)

    parts = staff.in_parts(batch.local_pairs(), finish)
    first, second, distances = map(np.concatenate, zip(*parts, strict=True))
    members = batch.members.astype(np.int32)
    return Hits(members[first], members[second], distances)
