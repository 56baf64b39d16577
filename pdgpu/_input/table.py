"""What every reader returns, and the meaning of columns that have no names."""

from typing import NamedTuple

import numpy as np

from .._arrays import Doubles
from . import columns as _columns
from .columns import DIMENSION_FIRST, DIMENSION_LAST, PLAIN, Columns

# Each layout by its width. The other formats settle how a number or a header is written.
_LAYOUTS = {
    "hera": {2: PLAIN},
    "perseus": {2: PLAIN},
    "gudhi": {2: PLAIN, 3: DIMENSION_FIRST, 4: Columns(2, 3, 1)},
    "giotto": {3: DIMENSION_LAST},
    "cubical": {7: DIMENSION_FIRST, 9: DIMENSION_FIRST},
    "indexed": {3: Columns(1, 2), 4: Columns(2, 3, 1)},
}
FORMATS = (*_LAYOUTS, "ripser", "dipha", "csv", "csv2", "pandas")


class Broken(Exception):
    """A file's fault, before its name is known."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Table(NamedTuple):
    points: Doubles
    dimensions: Doubles | None = None
    sections: tuple[int, ...] = ()  # the dimensions computed, where the file lists them

    def select(self, dim: int | None) -> Doubles:
        if self.dimensions is None:
            return self.points
        present = self.sections or tuple(int(d) for d in np.unique(self.dimensions))
        listed = ", ".join(map(str, present))
        if dim is None and len(present) > 1:
            raise Broken(f"it holds dimensions {listed}. Choose one with dim= (--dim)")
        if dim is not None and self.sections and dim not in self.sections:
            raise Broken(f"dimension {dim} was not computed; it holds {listed}")
        return self.points if dim is None else self.points[self.dimensions == dim]


def from_columns(values: Doubles, columns: Columns, format: str | None) -> Table:
    points = values.take(columns[:2], axis=1)
    if format == "perseus":
        points[points[:, 1] == -1, 1] = np.inf
    if format == "cubical" or values.shape[1] == 9:
        _columns.restore_infinity(points)
    if np.isnan(points).any():
        raise Broken(f"there is a NaN in row {np.isnan(points).any(axis=1).argmax()}")
    if columns.dimension is None:
        return Table(points)
    if not _columns.could_be_dimensions(dimensions := values[:, columns.dimension]):
        raise Broken(f"the dimensions are not all whole numbers from 0 to {_columns.MAX_DIMENSION}")
    return Table(points, dimensions)


def from_unnamed(values: Doubles, format: str | None, line: int | None = None) -> Table:
    width = values.shape[1]
    if format not in _LAYOUTS:
        return from_columns(values, _infer(values, line), format)
    if width not in _LAYOUTS[format]:
        widths = " or ".join(map(str, _LAYOUTS[format]))
        raise Broken(f"format {format!r} has {widths} columns, not {width}", line)
    return from_columns(values, _LAYOUTS[format][width], format)


def _infer(values: Doubles, line: int | None) -> Columns:
    width, first = values.shape[1], values[:, 0]
    if width == 2:
        return PLAIN
    if width == 9:
        return DIMENSION_FIRST
    counting = first[0] in (0, 1) and np.array_equal(first, first[0] + np.arange(len(first)))
    readings = []
    if width == 3:
        readings = _columns.of_three(values)
        if counting and len(first) > 4:  # fewer may well be a point in each dimension
            readings.append(Columns(1, 2))
    elif width == 4 and counting:
        readings = [
            Columns(b + 1, d + 1, (k or 0) + 1) for b, d, k in _columns.of_three(values[:, 1:])
        ]
    elif width == 4 and first[0] >= 2 and first[0] % 1 == 0 and (first == first[0]).all():
        readings = [Columns(2, 3, 1)]  # GUDHI's field comes first
    if len(readings) == 1:
        return readings[0]
    raise Broken(
        f"the values do not tell what its {width} columns are. Name them in a header, or pass "
        "format= (--format): 'gudhi' for [field] dim birth death, 'giotto' for birth death dim, "
        "'indexed' for a row number first, 'cubical' for CubicalRipser",
        line,
    )
