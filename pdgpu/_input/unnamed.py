"""Columns that have no names: their meaning follows from a format, or from their values."""

from typing import NamedTuple

import numpy as np

from .._arrays import Doubles
from .table import InputError, Table, could_be_dimensions, has_essential_marks, with_dimensions


class Layout(NamedTuple):
    birth: int
    death: int
    dimension: int | None = None


PLAIN, DIMENSION_FIRST, DIMENSION_LAST = Layout(0, 1), Layout(1, 2, 0), Layout(0, 1, 2)
CUBICAL_WIDTHS = 9, 11  # with the places of birth and death, in three dimensions or four

# Each layout by its width. The other formats settle how a number or a header is written.
_LAYOUTS = {
    "hera": {2: PLAIN},
    "perseus": {2: PLAIN},
    "gudhi": {2: PLAIN, 3: DIMENSION_FIRST, 4: Layout(2, 3, 1)},
    "giotto": {3: DIMENSION_LAST},
    "cubical": dict.fromkeys((3, 7, *CUBICAL_WIDTHS), DIMENSION_FIRST),
    "indexed": {3: Layout(1, 2), 4: Layout(2, 3, 1)},
}
FORMATS = (*_LAYOUTS, "ripser", "dipha", "csv", "csv2", "pandas")


def in_layout(values: Doubles, layout: Layout) -> Table:
    points = values.take(layout[:2], axis=1)
    if layout.dimension is None:
        return Table(points)
    return with_dimensions(points, values[:, layout.dimension].copy())


def from_unnamed(values: Doubles, format: str | None, line: int | None = None) -> Table:
    width = values.shape[1]
    if format not in _LAYOUTS:
        return in_layout(values, _infer(values, line))
    if width not in _LAYOUTS[format]:
        widths = " or ".join(map(str, _LAYOUTS[format]))
        raise InputError(f"format {format!r} has {widths} columns, not {width}", line)
    return in_layout(values, _LAYOUTS[format][width])


def of_three(values: Doubles) -> list[Layout]:
    """The readings of three columns that their values allow."""
    first, middle, last = values.T
    gudhi = could_be_dimensions(first) or has_essential_marks(last, first)
    giotto = could_be_dimensions(last) and (first <= middle).all()  # as all its points are
    if giotto and not last.any():  # its H0; read the other way, every point would die at 0
        return [DIMENSION_LAST]
    with np.errstate(invalid="ignore", over="ignore"):
        lifetimes = np.allclose(last, middle - first, rtol=1e-5, atol=0)
    # Birth, death and lifetime, with every birth at 0, would pass for dimension, birth and death.
    if gudhi and lifetimes and not giotto:
        return []
    return [DIMENSION_FIRST] * gudhi + [DIMENSION_LAST] * bool(giotto)


def _infer(values: Doubles, line: int | None) -> Layout:
    width, first = values.shape[1], values[:, 0]
    if width == 2:
        return PLAIN
    if width in CUBICAL_WIDTHS:
        return DIMENSION_FIRST
    counting = first[0] in (0, 1) and np.array_equal(first, first[0] + np.arange(len(first)))
    readings = []
    if width == 3:
        readings = of_three(values)
        if counting and len(first) > 4:  # fewer may well be a point in each dimension
            readings.append(Layout(1, 2))
    elif width == 4 and counting:
        readings = [Layout(b + 1, d + 1, (k or 0) + 1) for b, d, k in of_three(values[:, 1:])]
    elif width == 4 and first[0] >= 2 and first[0] % 1 == 0 and (first == first[0]).all():
        readings = [Layout(2, 3, 1)]  # GUDHI's field comes first
    if len(readings) == 1:
        return readings[0]
    raise InputError(
        f"the values do not tell what its {width} columns are. Name them in a header, or pass "
        "format= (--format): 'gudhi' for [field] dim birth death, 'giotto' for birth death dim, "
        "'indexed' for a row number first, 'cubical' for CubicalRipser",
        line,
    )
