"""Columns that have no names: their meaning follows from a format, or from the tool that fits."""

import functools
from typing import NamedTuple

import numpy as np

from .._arrays import Doubles
from .account import NAME_THE_COLUMNS, OR_THE_FORMAT, Account, InputError
from .locations import CUBICAL_WIDTHS, cells_of, set_aside
from .names import USUAL_DIMENSIONS
from .numbers import LARGEST_DOUBLE
from .read_options import NO_READ_OPTIONS, ReadOptions
from .table import Table, could_be_dimensions, has_essential_marks, with_dimensions


class Layout(NamedTuple):
    birth: int
    death: int
    dim: int | None = None


PLAIN, DIMENSION_FIRST, DIMENSION_LAST = Layout(0, 1), Layout(1, 2, 0), Layout(0, 1, 2)
AFTER_A_FIELD = Layout(2, 3, 1)

# Each layout by its width. The other formats settle how a number or a header is written.
LAYOUTS = {
    "hera": {2: PLAIN},
    "perseus": {2: PLAIN},
    "gudhi": {2: PLAIN, 3: DIMENSION_FIRST, 4: AFTER_A_FIELD},
    "giotto": {3: DIMENSION_LAST},
    "cubical": dict.fromkeys((3, *CUBICAL_WIDTHS), DIMENSION_FIRST),
    "indexed": {3: Layout(1, 2), 4: AFTER_A_FIELD},
}


def in_layout(values: Doubles, layout: Layout, options: ReadOptions = NO_READ_OPTIONS) -> Table:
    points = values.take((layout.birth, layout.death), axis=1)
    points[options.is_infinity(points[:, 1]), 1] = np.inf
    account = _account_of(layout, values.shape[1])
    if layout.dim is None:
        return Table(points, account=account)
    return with_dimensions(points, values[:, layout.dim].copy())._replace(account=account)


@functools.lru_cache
def _account_of(layout: Layout, width: int) -> Account:
    used = dict(sorted((k, role) for role, k in layout._asdict().items() if k is not None))
    unused = tuple(f"column {k}" for k in range(width) if k not in used)
    return Account("", {role: str(k) for k, role in used.items()}, unused)


def from_unnamed(values: Doubles, options: ReadOptions) -> Table:
    """Its account gives each role's place among the values, as text."""
    if isinstance(options.locations, str | dict) and len(values):
        cells = cells_of(values, options.locations)
        return from_unnamed(values, options._replace(locations=None)).located_at(cells)
    if options.locations is not None and len(values):
        rest, places = set_aside(values, options.locations)
        table = from_unnamed(values[:, rest], options._replace(locations=None))
        columns = {role: str(rest[int(k)]) for role, k in table.account.columns.items()}
        return table.located_at(values[:, places])._replace(account=Account("", columns))
    if (width := values.shape[1]) < 2:
        raise InputError("it has no columns left for a birth and a death")
    if options.format not in LAYOUTS:
        layout = _layout_of(values, options)
    elif width in (layouts := LAYOUTS[options.format]):
        layout = layouts[width]
    else:
        widths = " or ".join(map(str, layouts))
        raise InputError(f"format {options.format!r} has {widths} columns, not {width}")
    table = in_layout(values, layout, options)
    if layout == DIMENSION_LAST:  # giotto-tda pads every dimension that it has computed
        return table._replace(stated=table.present, is_complete=True)
    return table


def _layout_of(values: Doubles, options: ReadOptions) -> Layout:
    width = values.shape[1]
    if width == 2 or not len(values):
        return PLAIN
    if width in CUBICAL_WIDTHS:
        return DIMENSION_FIRST
    fitting = []
    if width == 3:
        fitting += [DIMENSION_FIRST] if _fits_gudhi(values, options) else []
        fitting += [DIMENSION_LAST] if _fits_giotto(values) else []
    elif width == 4 and _is_a_field(values[:, 0]) and _fits_gudhi(values[:, 1:], options):
        fitting = [AFTER_A_FIELD]
    if len(fitting) == 1 and not _may_be_another(values, fitting[0], options):
        return fitting[0]
    cause = f"the values do not tell what its {width} columns are"
    raise InputError(f"{cause}. {NAME_THE_COLUMNS}{OR_THE_FORMAT}")


def _fits_gudhi(values: Doubles, options: ReadOptions) -> bool:
    """As CubicalRipser's 2D program writes too. A death of -1 is left for its own doubt."""
    dims, births, deaths = values.T
    if has_essential_marks(deaths, dims):
        return True
    is_above = (births <= deaths) | options.is_infinity(deaths) | (deaths == -1)
    return could_be_dimensions(dims) and bool(is_above.all())


def _fits_giotto(values: Doubles) -> bool:
    births, deaths, dims = values.T
    return could_be_dimensions(dims) and bool((births <= deaths).all())


def _is_a_field(column: Doubles) -> bool:
    return bool(column[0] >= 2 and column[0] % 1 == 0 and (column == column[0]).all())


def _may_be_another(values: Doubles, layout: Layout, options: ReadOptions) -> bool:
    """Whether row numbers, lifetimes, whole coordinates or a location may pass for this layout."""
    dims, births, deaths = (values[:, k] for k in (layout.dim, layout.birth, layout.death))
    if dims.max() >= USUAL_DIMENSIONS:
        return True
    counts_up = dims[0] in (0, 1) and np.array_equal(dims, dims[0] + np.arange(len(dims)))
    if layout == DIMENSION_LAST:
        return bool(counts_up and len(dims) > 1)
    if (deaths >= LARGEST_DOUBLE).any() or options.is_infinity(deaths).any() or (dims == -1).any():
        return bool(counts_up and len(dims) > 1)
    with np.errstate(invalid="ignore", over="ignore"):
        has_lifetimes = np.allclose(deaths, births - dims, rtol=1e-5, atol=0)
    is_whole = bool((values == np.floor(values)).all())
    # With every birth at 0, the death and a location would pass for a point of dimension 0.
    may_be_located = not dims.any() and births.any()
    return bool(counts_up or has_lifetimes or is_whole or may_be_located)
