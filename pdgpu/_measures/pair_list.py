"""Lists of pairs, and what a GPU has found of them before the CPU finishes them."""

from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Floats, Ints, Longs
from ..host.bindings import _native
from ..host.compare.options import Options
from .starts import Starts


class PairList(NamedTuple):
    """Pairs of diagrams, by their positions in a collection."""

    first: Ints
    second: Ints
    starts: Starts | None = None
    wants_matchings: bool = False
    cutoffs: Doubles | None = None  # a pair that is proved farther apart gets some value above

    @property
    def size(self) -> int:
        return len(self.first)

    def part(self, places: slice | Longs) -> "PairList":
        starts = self.starts.part(places) if self.starts else None
        cutoffs = None if self.cutoffs is None else self.cutoffs[places]
        first, second = self.first[places], self.second[places]
        return PairList(first, second, starts, self.wants_matchings, cutoffs)

    def in_each_dimension(self, options: Options) -> "PairList":
        """A collection lists each diagram's dimensions one after another."""
        count = options.dimensions
        if count == 1 and not options.weights:
            return self
        steps = np.arange(count, dtype=np.int32)
        first, second = (np.add.outer(count * x, steps).ravel() for x in (self.first, self.second))
        if self.cutoffs is None:
            return PairList(first, second)
        with np.errstate(over="ignore"):
            cutoffs = np.divide.outer(self.cutoffs, options.weights or np.ones(count))
        return PairList(first, second, cutoffs=cutoffs.ravel())

    def native(self, collection: _native.Collection) -> _native.Pairs:
        pairs = _native.Pairs(collection, self.first, self.second, self.starts)
        if self.cutoffs is not None:
            pairs.add_cutoffs(self.cutoffs)
        return pairs


class HeadStart(NamedTuple):
    """What a GPU has found of some pairs. Any of it may be missing."""

    values: Doubles | None = None  # of the pairs that are solved whole, and NaN for the rest
    solved: Doubles | None = None  # by kernels/solve_small.cu and kernels/solve_medium.cu
    trees: Ints | None = None
    biddings: Floats | None = None  # of kernels/auction.cu
    bidding_offsets: Longs | None = None

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self if array is not None)

    def add_to(self, pairs: _native.Pairs) -> _native.Pairs:
        if self.solved is not None:
            pairs.add_solved(self.solved, self.trees)
        if self.biddings is not None and self.bidding_offsets is not None:
            pairs.add_biddings(self.biddings, self.bidding_offsets)
        return pairs


NO_HEAD_START = HeadStart()
