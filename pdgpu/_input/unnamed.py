"""Columns that have no names: their meaning follows from a format, or from their values."""

from typing import NamedTuple

import numpy as np

from .._arrays import Doubles
from .account import Account, InputError, Note
from .leftovers import counts_up, with_doubts
from .locations import set_aside
from .read_options import NAME_THE_COLUMNS, NO_READ_OPTIONS, ReadOptions
from .table import Table, could_be_dimensions, has_essential_marks, with_dimensions


class Layout(NamedTuple):
    birth: int
    death: int
    dim: int | None = None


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


def in_layout(values: Doubles, layout: Layout, options: ReadOptions = NO_READ_OPTIONS) -> Table:
    points = values.take((layout.birth, layout.death), axis=1)
    points[options.is_infinity(points[:, 1]), 1] = np.inf
    used = dict(sorted((k, role) for role, k in layout._asdict().items() if k is not None))
    unused = (Note(f"column {k}", harmless=True) for k in range(values.shape[1]) if k not in used)
    account = Account("", {role: str(k) for k, role in used.items()}, tuple(unused))
    if layout.dim is None:
        return Table(points, account=account)
    return with_dimensions(points, values[:, layout.dim].copy())._replace(account=account)


def from_unnamed(values: Doubles, options: ReadOptions) -> Table:
    if options.locations is not None and len(values):
        rest, places = set_aside(values, options.locations)
        table = from_unnamed(values[:, rest], options._replace(locations=None))
        return table.located_at(values[:, places])
    width = values.shape[1]
    if options.format not in _LAYOUTS:
        return guessed(values, _infer(values), options)
    if width not in (layouts := _LAYOUTS[options.format]):
        widths = " or ".join(map(str, layouts))
        raise InputError(f"format {options.format!r} has {widths} columns, not {width}")
    return in_layout(values, layouts[width], options)


def guessed(values: Doubles, layout: Layout, options: ReadOptions = NO_READ_OPTIONS) -> Table:
    return with_doubts(in_layout(values, layout, options), values)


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


def _infer(values: Doubles) -> Layout:
    width, first = values.shape[1], values[:, 0]
    if width == 2 or not len(values):
        return PLAIN
    if width in CUBICAL_WIDTHS:
        return DIMENSION_FIRST
    counting = counts_up(first)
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
        f"the values do not tell what its {width} columns are. {NAME_THE_COLUMNS}. Or pass format= "
        "(--format): 'gudhi' for [field] dim birth death, 'giotto' for birth death dim"
    )
