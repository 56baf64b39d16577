"""Columns with names, from a file's header, a data frame or a record's keys."""

import collections
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles
from .account import Account, InputError, Note, listed
from .columns import Roles, by_name, describes_points, is_coordinate, is_default
from .leftovers import account_for
from .locations import location_places
from .read_options import NAME_THE_COLUMNS, ReadOptions
from .table import Table, as_label, dimension_in, distinct, with_dimensions
from .unnamed import from_unnamed

UNNAMED = f"do not name a birth, and a death or a persistence. {NAME_THE_COLUMNS}"
Numbers = Callable[[int], Doubles]
Labels = Callable[[int], NDArray[Any]]


def from_columns(
    names: Sequence[object], numbers: Numbers, labels: Labels, options: ReadOptions
) -> Table:
    """The two functions give the column at a place, as doubles or as it is."""
    is_cubical = isinstance(options.locations, str) and all(map(is_default, names))
    places = [] if is_cubical else location_places(options.locations, names)
    others = ["" if k in places else name for k, name in enumerate(names)]
    if (roles := by_name(others, options.columns)) is not None:
        return _from_roles(names, roles, places, numbers, labels, options)
    shown = listed([repr(name) for name in names])
    if options.columns:
        raise InputError(f"columns={dict(options.columns)} does not fit its columns, {shown}")
    kept = [k for k, name in enumerate(names) if not names_the_rows(name)]
    if len(kept) < 2 or sum(map(is_coordinate, names)) == 1:
        raise InputError(f"its columns {shown} {UNNAMED}")
    if places:
        if not {*places} <= {*kept}:
            raise InputError("the rows' names cannot be a location")
        options = options._replace(locations=tuple(map(kept.index, places)))
    table = from_unnamed(_side_by_side([numbers(k) for k in kept]), options)
    if len(kept) < len(names):
        table = table.noting(Note("the rows' names", harmless=True))
    return noting_unknown(table, others) if options.format in (None, "csv", "csv2") else table


def names_the_rows(name: object) -> bool:
    return name in ("", "Unnamed: 0", "__index_level_0__")


def noting_unknown(table: Table, names: Sequence[object]) -> Table:
    if all(names_the_rows(name) or is_default(name) for name in names):
        return table
    shown, taken = listed([repr(name) for name in names]), ", ".join(table.account.columns)
    doubt = f"its columns {shown} are not understood, and are taken for {taken}"
    return table.noting(Note(f"{doubt}. {NAME_THE_COLUMNS}"))


def _from_roles(
    names: Sequence[object],
    roles: Roles,
    locations: list[int],
    numbers: Numbers,
    labels: Labels,
    options: ReadOptions,
) -> Table:
    points = _points(roles, numbers, labels, options)
    if locations:
        axes = [_of_length(numbers(k), len(points)) for k in locations]
        points = np.column_stack([points, *axes])
    count, titles = len(points), _distinct_titles(names)
    unused = [k for k in range(len(names)) if k not in (*roles, *locations)]
    read = {titles[k]: labels(k) for k in unused if not describes_points(names[k], names)}
    others = {name: column for name, column in read.items() if column.shape == (count,)}
    used = {role: titles[k] for role, k in roles._asdict().items() if k is not None}
    notes = [
        Note(f"the column {titles[k]!r}", harmless=True) for k in unused if titles[k] not in read
    ]
    notes += [Note(f"its {name!r} is no column") for name in read if name not in others]

    dimensions, kept = None, None
    if roles.dim is not None:
        dimensions = _as_dimensions(_of_length(labels(roles.dim), count))
        if dimensions is None:
            raise InputError(
                f"its column {used['dim']!r} does not hold dimensions, such as 1 or H1. If it is "
                "not meant to, pass columns={'dim': None} (--columns dim=) or rename it"
            )
    elif "dim" not in options.columns and (name := _labelled_as_dimensions(others)):
        dimensions, used["dim"] = _as_dimensions(others.pop(name)), name
    if dimensions is not None and roles.death is None:  # TTK's diagonal is a pair of type -1
        kept = np.flatnonzero(dimensions != -1)
        points, dimensions = points[kept], dimensions[kept]
        others = {name: column[kept] for name, column in others.items()}

    table = Table(points) if dimensions is None else with_dimensions(points, dimensions)
    groups, more = account_for(others, were_left_out="birth" in options.columns)
    if "dim" in options.columns:
        groups = [group._replace(could_be_dimensions=False) for group in groups]
    account = Account("", used, (*notes, *more))
    return table._replace(
        groups=tuple(groups),
        columns=others,
        account=account,
        source_rows=kept,
        source_sizes={None: count},
    )


def _points(roles: Roles, numbers: Numbers, labels: Labels, options: ReadOptions) -> Doubles:
    points = _side_by_side([numbers(k) for k in roles.numbers])
    never_dies = options.is_infinity(points[:, 1])
    if roles.finite is not None:
        flags = (as_label(x).strip().lower() for x in _of_length(labels(roles.finite), len(points)))
        never_dies |= np.array([flag in ("0", "0.0", "0,0", "false") for flag in flags], bool)
    if roles.persistence is not None:
        with np.errstate(over="ignore", invalid="ignore"):
            points[:, 1] += points[:, 0]
    points[never_dies, 1] = np.inf
    return points


def _distinct_titles(names: Sequence[object]) -> list[str]:
    """A column with no name of its own goes by its position."""
    counts = collections.Counter(map(str, names))
    return [
        x if x and counts[x] == 1 else f"{x} {k}".strip() for k, x in enumerate(map(str, names))
    ]


def _side_by_side(columns: list[Doubles]) -> Doubles:
    return np.column_stack([_of_length(column, columns[0].size) for column in columns])


def _of_length(column: NDArray[Any], count: int) -> NDArray[Any]:
    if column.shape != (count,):
        raise InputError("its births, deaths and dimensions are not flat columns of one length")
    return column


def _as_dimensions(column: NDArray[Any]) -> Doubles | None:
    if column.dtype.kind in "fiu":
        return column.astype(np.float64)
    labels = list(map(as_label, column.tolist()))
    meaning = {x: -1 if x.strip() in ("-1", "-1.0") else dimension_in(x) for x in set(labels)}
    return None if None in meaning.values() else np.array([meaning[x] for x in labels], np.float64)


def _labelled_as_dimensions(columns: dict[str, NDArray[Any]]) -> str | None:
    """A column whose values themselves say that they are dimensions, as H0 and H1 do."""
    for name, column in columns.items():
        looks_so = len(column) and dimension_in(column[0], bare=False) is not None
        if looks_so and all(dimension_in(x, bare=False) is not None for x in distinct(column)):
            return name
    return None
