"""The moves of a matching."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles, Longs

MOVE = np.dtype(
    [(name, np.int64) for name in ("row_a", "row_b")]
    + [(name, np.float64) for name in ("birth_a", "death_a", "birth_b", "death_b", "length")]
)


def as_records(
    a: Doubles, b: Doubles, rows_a: Longs, rows_b: Longs, p: float, matching: Longs
) -> NDArray[Any]:
    """`rows_a` and `rows_b` place the points in the caller's arrays."""
    i, j = matching.T
    start, end = np.vstack([a, [0, 0]])[i], np.vstack([b, [0, 0]])[j]
    for missing, own, other in ((i < 0, start, end), (j < 0, end, start)):
        own[missing] = (other[missing] / 2).sum(axis=1, keepdims=True)
    rows = np.append(rows_a, -1)[i], np.append(rows_b, -1)[j]
    records = np.empty(len(matching), MOVE)
    columns = *rows, *start.T, *end.T, lengths(a, b, matching, p)
    for name, column in zip(MOVE.names or (), columns, strict=True):
        records[name] = column
    return records


def lengths(a: Doubles, b: Doubles, matching: Longs, p: float) -> Doubles:
    """Each move's length in the p-norm. Equal infinities are no distance apart."""
    i, j = matching.T
    (x, y), (to_x, to_y) = (np.vstack([a, [0, 0]]).T[:, i], np.vstack([b, [0, 0]]).T[:, j])
    alone = (i < 0) | (j < 0)
    with np.errstate(invalid="ignore", over="ignore"):
        births, deaths = x + to_x, y + to_y  # of a point that is alone
        to_diagonal = _apart(births / 2, deaths / 2)
        across = np.where(alone, to_diagonal, _apart(x, to_x))
        up = np.where(alone, to_diagonal, _apart(y, to_y))
        if p == 2:
            return np.asarray(np.hypot(across, up))
        most = np.maximum(across, up)
        if p == math.inf:
            return np.asarray(most)
        ratio = np.nan_to_num(np.minimum(across, up) / most)
        return np.asarray(most * (1 + ratio**p) ** (1 / p))


def _apart(first: Doubles, second: Doubles) -> Doubles:
    return np.where(first == second, 0, np.abs(first - second))
