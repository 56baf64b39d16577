"""Cutting a distance matrix into tiles of about equal cost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Doubles, Longs, Mask
from .._measures.pair_list import PairList
from .batches import CALL_COST, NextCost

MOST_PAIRS = 1 << 19  # in a tile, which holds some 60 bytes for each
# Diagrams are sorted within bands of so many, so that a tile touches few pages of a memory map.
BAND = 2048


def unpacked(bits: bytes, shape: tuple[int, int]) -> Mask:
    flags = np.unpackbits(np.frombuffer(bits, np.uint8), count=shape[0] * shape[1])
    return flags.view(bool).reshape(shape)


class Tile(NamedTuple):
    """Ranges of places in the plan's order. It has the pairs where column - row >= offset."""

    rows: range
    columns: range
    offset: int
    cost: float
    wanted: bytes | None = None  # a bit for each entry, where some pairs are known already

    def mask(self) -> Mask:
        shape = len(self.rows), len(self.columns)
        if self.wanted is None:
            return np.arange(shape[1]) - np.arange(shape[0])[:, None] >= self.offset
        return unpacked(self.wanted, shape)

    def without(self, known: Mask) -> "Tile":
        return self._replace(wanted=np.packbits(self.mask() & ~known).tobytes())

    def filled(self, distances: Doubles) -> Doubles:
        """Its entries: the distances of its pairs, and NaN outside the mask."""
        values = np.full((len(self.rows), len(self.columns)), np.nan)
        values[self.mask()] = distances
        return values


class Block(NamedTuple):
    """A tile as a batch. It is small until its pairs are listed, so that thousands can wait."""

    tile: Tile
    rows: Longs  # positions in the collection
    columns: Longs
    solved: tuple[Longs, Longs] | None = None  # entries of the tile that are left out

    @property
    def cost(self) -> float:
        return self.tile.cost

    def mask(self) -> Mask:
        wanted = self.tile.mask()
        if self.solved is not None:
            wanted[self.solved] = False
        return wanted

    def pairs(self) -> PairList:
        i, j = np.nonzero(self.mask())
        return PairList(self.rows.astype(np.int32)[i], self.columns.astype(np.int32)[j])

    def apart(self) -> tuple[Longs, "Block"]:
        members = np.append(self.rows, self.columns)
        rows, columns = np.split(np.arange(len(members)), [len(self.rows)])
        return members, self._replace(rows=rows, columns=columns)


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

    def tiles(self, next_cost: NextCost) -> Iterator[Tile]:
        """The dearest pairs come first."""
        waiting = [(range(len(self.row_order)), range(len(self.column_order)))]
        while waiting:
            rows, columns = waiting.pop()
            if not (cost := self._cost(rows, columns)):
                continue
            area = len(rows) * len(columns)
            if (cost <= next_cost() and area <= MOST_PAIRS) or area == 1:
                offset = rows.start - columns.start + self._gap if self.square else -len(rows)
                yield Tile(rows, columns, offset, cost)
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
