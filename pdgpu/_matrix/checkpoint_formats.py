"""What each version of a checkpoint has in its header and its records.

docs/collections.md specifies them. Every later release must open what this one writes.
"""

import hashlib
import itertools
import struct
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from .._arrays import Doubles, Longs
from .._input.diagrams import ByDimension, SplitDiagrams
from .._measures.measure import Measure
from .._scheduling.tiles import MOST_PAIRS, unpacked

Record: TypeAlias = tuple[Longs, Longs, Doubles]  # rows, columns, and values or NaN
KEY_BYTES = 16


def _settings(measure: Measure, dims: tuple[int | None, ...]) -> dict[str, Any]:
    """All that a pair's value depends on, but its diagrams."""
    options = measure.options
    order, p = options.metric.order, options.metric.p
    weights = [
        [k if len(dims) > 1 else None, x] for k, x in zip(dims, options.weights, strict=False)
    ]
    return {
        "order": "inf" if order == np.inf else order,
        "internal_p": "inf" if p == np.inf else p,
        "essential": options.essential,
        "rtol": options.rtol,
        "s": options.s,
        "seed": None if options.s is None else options.seed,
        "weights": weights or None,
        "directions": None,
        "gaussians": None,
        **measure.checkpoint_key,
        **(
            {} if options.locations is None else {"location_weight": options.metric.location_weight}
        ),
        **({"min_persistence": options.min_persistence} if options.min_persistence else {}),
    }


def _counted(points: Doubles) -> bytes:
    return struct.pack("<Q", len(points)) + points.astype("<f8").tobytes()


class ByPosition:
    """Version 1, which serves only the call that made it."""

    version = 1
    head = struct.Struct("<II")  # rows, columns

    def __init__(self, x: SplitDiagrams, y: SplitDiagrams | None, measure: Measure) -> None:
        digest = hashlib.sha256()
        for points in itertools.chain(*x.diagrams, *(y.diagrams if y else [])):
            digest.update(_counted(points))
        columns = None if y is None else len(y.diagrams)
        job = {"diagrams": digest.hexdigest(), "rows": len(x.diagrams), "columns": columns}
        self.job = job | _settings(measure, x.dims)

    @staticmethod
    def body_bytes(rows: int, columns: int) -> int:
        return 8 * (rows + columns + rows * columns)

    def encode(self, rows: Longs, columns: Longs, values: Doubles) -> tuple[bytes, bytes]:
        parts = rows.astype("<i8"), columns.astype("<i8"), values.astype("<f8")
        return self.head.pack(*values.shape), b"".join(part.tobytes() for part in parts)

    def decode(self, body: bytes, rows: int, columns: int) -> Iterator[Record]:
        indices = np.frombuffer(body, "<i8", rows + columns)
        values = np.frombuffer(body, "<f8", offset=8 * (rows + columns))
        yield indices[:rows], indices[rows:], values.reshape(rows, columns)


class ByContent:
    """Version 2, which knows a diagram by its points, wherever it stands in a collection."""

    version = 2
    head = struct.Struct("<III")  # rows, columns, values

    def __init__(self, x: SplitDiagrams, y: SplitDiagrams | None, measure: Measure) -> None:
        self.job = _settings(measure, x.dims)
        self._rows = _Keys(x)
        self._columns = self._rows if y is None else _Keys(y)

    @staticmethod
    def body_bytes(rows: int, columns: int, values: int) -> int:
        return KEY_BYTES * (rows + columns) + -(-rows * columns // 8) + 8 * values

    def encode(self, rows: Longs, columns: Longs, values: Doubles) -> tuple[bytes, bytes]:
        known = ~np.isnan(values)
        down, across = known.any(axis=1), known.any(axis=0)
        keys = self._rows.of(rows[down]) + self._columns.of(columns[across])
        bits = np.packbits(known[np.ix_(down, across)])
        body = keys + bits.tobytes() + values[known].astype("<f8").tobytes()
        return self.head.pack(down.sum(), across.sum(), known.sum()), body

    def decode(self, body: bytes, rows: int, columns: int, count: int) -> Iterator[Record]:
        """Each value serves its pair in either order, and every copy of its diagrams."""
        keys = [body[KEY_BYTES * k : KEY_BYTES * (k + 1)] for k in range(rows + columns)]
        start = len(body) - 8 * count
        values = np.full((rows, columns), np.nan)
        known = unpacked(body[KEY_BYTES * len(keys) : start], (rows, columns))
        values[known] = np.frombuffer(body, "<f8", offset=start)
        yield from self._placed(keys[:rows], keys[rows:], values)
        if self._columns is not self._rows:
            yield from self._placed(keys[rows:], keys[:rows], values.T)

    def _placed(self, down: list[bytes], across: list[bytes], values: Doubles) -> Iterator[Record]:
        (i, rows), (j, columns) = self._rows.find(down), self._columns.find(across)
        step = max(MOST_PAIRS // max(len(j), 1), 1)  # copies may be many
        for part in (slice(k, k + step) for k in range(0, len(i), step)):
            yield rows[part], columns, values[np.ix_(i[part], j)]


class _Keys:
    def __init__(self, side: SplitDiagrams) -> None:
        self._keys = [_key(parts, side.dims) for parts in side.diagrams]
        self._positions: dict[bytes, list[int]] = {}
        for position, key in enumerate(self._keys):
            self._positions.setdefault(key, []).append(position)

    def of(self, positions: Longs) -> bytes:
        return b"".join(self._keys[k] for k in positions)

    def find(self, keys: list[bytes]) -> tuple[Longs, Longs]:
        """For each diagram that has one of the keys: the key's place, and the diagram's."""
        found = [(k, at) for k, key in enumerate(keys) for at in self._positions.get(key, ())]
        places, positions = np.array(found, np.int64).reshape(-1, 2).T
        return places, positions


def _key(parts: ByDimension, dims: tuple[int | None, ...]) -> bytes:
    digest = hashlib.sha256()
    for dim, points in zip(dims if len(dims) > 1 else [-1], parts, strict=True):
        if len(points):
            digest.update(struct.pack("<q", dim) + _counted(points))
    return digest.digest()[:KEY_BYTES]
