"""Lists of pairs, and what a GPU has found of them before the CPU finishes them."""

from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Floats, Ints, Longs
from ..host.bindings import _native
from .starts import Starts


class PairList(NamedTuple):
    """Of positions in a collection."""

    first: Ints
    second: Ints
    starts: Starts | None = None
    wants_matchings: bool = False

    @property
    def size(self) -> int:
        return len(self.first)

    def part(self, places: slice | Longs) -> "PairList":
        starts = self.starts.part(places) if self.starts else None
        return PairList(self.first[places], self.second[places], starts, self.wants_matchings)

    def in_each_dimension(self, dimensions: int) -> "PairList":
        """A collection lists each diagram's dimensions one after another."""
        steps = np.arange(dimensions, dtype=np.int32)
        first, second = (np.add.outer(dimensions * x, steps).ravel() for x in self[:2])
        return PairList(first, second)

    def native(self, collection: _native.Collection) -> _native.Pairs:
        return _native.Pairs(collection, self.first, self.second, self.starts)


class HeadStart(NamedTuple):
    """Any of it may be missing."""

    values: Doubles | None = None  # of the pairs that are solved whole, and NaN for the rest
    dense: Doubles | None = None  # the results of kernels/solve_small.cu
    trees: Ints | None = None
    biddings: Floats | None = None  # of kernels/auction.cu
    bidding_offsets: Longs | None = None

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self if array is not None)

    def add_to(self, pairs: _native.Pairs) -> _native.Pairs:
        if self.dense is not None:
            pairs.add_dense(self.dense, self.trees)
        if self.biddings is not None and self.bidding_offsets is not None:
            pairs.add_biddings(self.biddings, self.bidding_offsets)
        return pairs


NO_HEAD_START = HeadStart()
