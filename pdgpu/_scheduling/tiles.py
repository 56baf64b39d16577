"""Cutting a distance matrix into tiles of about equal cost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Doubles, Longs, Mask
from .._measures.pair_list import PairList

# A pair costs about as much as its points, and a point about a microsecond. The matrix is cut into
# TILES, unless a thread would spend under half a second or over a minute on one. Threads wait for
# each other at a tile's end: with tiles a tenth as long, two lost a sixth of their time.
TILES = 512
LEAST_COST, MOST_COST = 5e5, 6e7
MOST_GPU_COST = 3e7  # the biddings that come back take six bytes a point
MOST_PAIRS = 1 << 19  # in a tile, which holds some 60 bytes for each
# Diagrams are sorted within bands of so many, so that a tile touches few pages of a memory map.
BAND = 2048
CALL_COST = 2  # of each diagram in a pair, in points


def unpacked(bits: bytes, shape: tuple[int, int]) -> Mask:
    flags = np.unpackbits(np.frombuffer(bits, np.uint8), count=shape[0] * shape[1])
    return flags.view(bool).reshape(shape)


class Tile(NamedTuple):
    """Ranges of places in the plan's order. It has the pairs where column - row >= offset."""

    rows: range
    columns: range
    offset: int
    wanted: bytes | None = None  # a bit for each entry, where some pairs are known already

    def mask(self) -> Mask:
        shape = len(self.rows), len(self.columns)
        if self.wanted is None:
            return np.arange(shape[1]) - np.arange(shape[0])[:, None] >= self.offset
        return unpacked(self.wanted, shape)

    def without(self, known: Mask) -> "Tile":
        return self._replace(wanted=np.packbits(self.mask() & ~known).tobytes())

    def pairs(self, first_row: int, first_column: int) -> PairList:
        """The arguments place its diagrams in a collection."""
        i, j = (places.astype(np.int32) for places in np.nonzero(self.mask()))
        return PairList(i + first_row, j + first_column)

    def filled(self, distances: Doubles) -> Doubles:
        """With those of its pairs, and zeros outside the mask."""
        values = np.zeros((len(self.rows), len(self.columns)))
        values[self.mask()] = distances
        return values


class Plan:
    """Diagrams in order of size within each band, largest first, and the tiles over them."""

    def __init__(
        self, row_sizes: ArrayLike, column_sizes: ArrayLike | None, diagonal: bool = False
    ) -> None:
        """Without columns it is square. `diagonal` then pairs each diagram with itself too."""
        self._gap = 0 if diagonal else 1
        self.square = column_sizes is None
        sides = row_sizes, row_sizes if column_sizes is None else column_sizes
        sizes = [np.asarray(side, np.int64) for side in sides]
        orders = [np.lexsort((-side, np.arange(len(side)) // BAND)) for side in sizes]
        self.row_order, self.column_order = orders
        self._before = [
            np.cumsum([0.0, *side[order] + CALL_COST])
            for side, order in zip(sizes, orders, strict=True)
        ]
        rows, columns = map(len, sizes)
        self.cost = self._cost(range(rows), range(columns))
        self.pairs = rows * (rows + 1 - 2 * self._gap) // 2 if self.square else rows * columns

    def tiles(self, pace: float = 1, on_gpus: bool = False) -> Iterator[Tile]:
        """The dearest pairs come first. `pace` is a tile's speed, in threads of exact solves."""
        waiting = [(range(len(self.row_order)), range(len(self.column_order)))]
        most = min(max(self.cost / TILES, pace * LEAST_COST), pace * MOST_COST)
        most = min(most, MOST_GPU_COST) if on_gpus else most
        while waiting:
            rows, columns = waiting.pop()
            if not (cost := self._cost(rows, columns)):
                continue
            area = len(rows) * len(columns)
            if (cost <= most and area <= MOST_PAIRS) or area == 1:
                offset = rows.start - columns.start + self._gap if self.square else -len(rows)
                yield Tile(rows, columns, offset)
            elif self.square and rows == columns:
                first, second = self._halves(rows, self._before[0])
                waiting += [(second, second), (first, second), (first, first)]
            elif len(rows) >= len(columns):
                waiting += [(half, columns) for half in self._halves(rows, self._before[0])][::-1]
            else:
                waiting += [(rows, half) for half in self._halves(columns, self._before[1])][::-1]

    def indices(self, tile: Tile) -> tuple[Longs, Longs]:
        """The caller's positions of a tile's rows and columns."""
        rows, columns = (slice(span.start, span.stop) for span in (tile.rows, tile.columns))
        return self.row_order[rows], self.column_order[columns]

    def _cost(self, rows: range, columns: range) -> float:
        down, across = (
            float(before[span.stop] - before[span.start])
            for before, span in zip(self._before, (rows, columns), strict=True)
        )
        if self.square and rows == columns:
            return down * (len(rows) - self._gap)
        return down * len(columns) + across * len(rows)

    @staticmethod
    def _halves(span: range, before: Doubles) -> tuple[range, range]:
        """Halves of equal cost, were the other side's diagrams of this side's mean size."""
        weights = before[span.start : span.stop + 1] - before[span.start]
        weights = weights / weights[-1] + np.linspace(0, 1, len(weights))
        cut = min(max(int(np.searchsorted(weights, 1)), 1), len(span) - 1)
        return span[:cut], span[cut:]
