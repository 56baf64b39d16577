"""The moves of a matching."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles, Longs
from .._input.numbers import MAX_POINTS
from ..host.geometry.metric import Metric


def in_order_of_rows(matching: Longs) -> Longs:
    """A's rows, and then those of B's that go to the diagonal."""
    i, j = matching.T
    return matching[np.argsort(np.where(i < 0, MAX_POINTS + j, i))]


def as_records(
    a: Doubles,
    b: Doubles,
    rows_a: Longs,
    rows_b: Longs,
    metric: Metric,
    matching: Longs,
) -> NDArray[Any]:
    """`rows_a` and `rows_b` place the points in the caller's arrays."""
    i, j = matching.T
    start, end = (np.vstack([x, np.zeros(x.shape[1])])[k] for x, k in ((a, i), (b, j)))
    for missing, own, other in ((i < 0, start, end), (j < 0, end, start)):
        own[missing, :2] = (other[missing, :2] / 2).sum(axis=1, keepdims=True)
        own[missing, 2:] = other[missing, 2:]
    length = lengths(a[:, :2], b[:, :2], matching, metric.p)
    if metric.location_weight:
        length = metric.joint(np.column_stack([length, location_lengths(start, end, metric)]))
    fields = {"row_a": np.append(rows_a, -1)[i], "row_b": np.append(rows_b, -1)[j]}
    for side, points in (("a", start), ("b", end)):
        fields |= {f"birth_{side}": points[:, 0], f"death_{side}": points[:, 1]}
    return records_of(fields | {"length": length} | named_axes(start, "_a") | named_axes(end, "_b"))


def location_lengths(start: Doubles, end: Doubles, metric: Metric) -> Doubles:
    """The weighted distance between the locations in each row."""
    with np.errstate(over="ignore"):
        apart = np.hypot.reduce(start[:, 2:] - end[:, 2:], axis=1, initial=0)
        return np.asarray(metric.location_weight * apart)


def named_axes(points: Doubles, suffix: str = "") -> dict[str, Doubles]:
    return {f"location{k}{suffix}": column for k, column in enumerate(points.T[2:])}


def records_of(fields: dict[str, NDArray[Any]]) -> NDArray[Any]:
    columns = list(fields.values())
    records = np.empty(len(columns[0]), [(name, column.dtype) for name, column in fields.items()])
    for name, column in fields.items():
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
