"""What the solves of some pairs leave for those of like pairs to start from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Ints, Longs


class Starts(NamedTuple):
    """Each pair's optimal tree. Any arcs give a right answer, and good ones a quick one."""

    ends: Ints  # (arcs, 2): a distinct point of each diagram
    offsets: Longs  # where each pair's begin

    @staticmethod
    def none(pairs: int) -> "Starts":
        return Starts(np.empty((0, 2), np.int32), np.zeros(pairs + 1, np.int64))

    @staticmethod
    def joined(parts: Sequence["Starts"]) -> "Starts":
        sizes = np.concatenate([[0], *(np.diff(part.offsets) for part in parts)])
        return Starts(np.concatenate([part.ends for part in parts]), np.cumsum(sizes))

    def part(self, pairs: slice | Longs) -> "Starts":
        begins, sizes = self.offsets[:-1][pairs], np.diff(self.offsets)[pairs]
        offsets = np.concatenate([[0], np.cumsum(sizes)])
        arcs = np.arange(offsets[-1]) + np.repeat(begins - offsets[:-1], sizes)
        return Starts(self.ends[arcs], offsets)

    def renumbered(self, points: Ints) -> "Starts":
        """The starts once the first diagram's point k is `points[k]`, or is gone if that is -1."""
        ends = self.ends.copy()
        ends[:, 0] = points[ends[:, 0]]
        gone = np.flatnonzero(ends[:, 0] < 0)
        offsets = self.offsets - np.searchsorted(gone, self.offsets)
        return Starts(np.delete(ends, gone, axis=0) if len(gone) else ends, offsets)
