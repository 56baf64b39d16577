"""Columns with names, from a file's header, a data frame or a record's keys."""

import collections
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles, Longs
from . import columns
from .account import (
    NAME_THE_COLUMNS,
    NO_COUNTS,
    NO_DIMENSION,
    NO_SAMPLES,
    Account,
    InputError,
    listed,
)
from .columns import Roles
from .locations import location_places
from .names import as_label, dimension_in
from .other_columns import OtherColumns, distinct
from .read_options import ReadOptions
from .table import Table, with_dimensions
from .unnamed import LAYOUTS, from_unnamed

UNNAMED = f"do not name a birth, and a death or a persistence. {NAME_THE_COLUMNS}"
ANY_COPIES, MOST_COPIES = 1 << 22, 200  # counts may make so many points, or so many for each row
_SUMMARY = r"\W*(?:grand )?(?:totals?|sum|mean|average|avg|median|sd|std|stdev|sem)\W*"
_SUMMARY_ROWS = 8
Numbers = Callable[[int], Doubles]
Labels = Callable[[int], NDArray[Any]]


def from_columns(
    names: Sequence[object], numbers: Numbers, labels: Labels, options: ReadOptions
) -> Table:
    """The two functions give the column at a place, as doubles or as it is."""
    is_cubical = isinstance(options.locations, str | dict) and all(map(columns.says_nothing, names))
    places = [] if is_cubical else location_places(options.locations, names)
    others = ["" if k in places else name for k, name in enumerate(names)]
    if (roles := columns.by_name(others, options.columns)) is not None:
        return _from_roles(names, roles, places, numbers, labels, options)
    shown = listed([repr(name) for name in names])
    if any(column is not None for column in options.columns.values()):
        raise InputError(f"columns={dict(options.columns)} does not fit its columns, {shown}")
    kept = [k for k, name in enumerate(names) if not columns.is_index(name)]
    is_understood = all(map(columns.says_nothing, others)) or options.format in LAYOUTS
    if len(kept) < 2 or not is_understood:
        raise InputError(f"its columns {shown} {UNNAMED}")
    if places:
        if not {*places} <= {*kept}:
            raise InputError("the rows' names cannot be a location")
        options = options._replace(locations=tuple(map(kept.index, places)))
    table = from_unnamed(_side_by_side([numbers(k) for k in kept]), options)
    return table.passing_over("the rows' names") if len(kept) < len(names) else table


def _from_roles(
    names: Sequence[object],
    roles: Roles,
    locations: list[int],
    numbers: Numbers,
    labels: Labels,
    options: ReadOptions,
) -> Table:
    points = _points(roles, numbers, labels, options)
    count, titles = len(points), _distinct_titles(names)
    if locations:
        points = np.column_stack([points, *(_of_length(numbers(k), count) for k in locations)])
    used = {role: titles[k] for role, k in roles._asdict().items() if k is not None}
    unused = [k for k in range(len(names)) if k not in (*roles, *locations)]
    harmless = frozenset(titles[k] for k in unused if columns.describes_points(names[k]))
    others = {titles[k]: labels(k) for k in unused}
    _check_unused(others, harmless, count, options)
    others = {name: column for name, column in others.items() if column.shape == (count,)}

    dimensions = None
    if roles.dim is not None:
        dimensions = _as_dimensions(used["dim"], _of_length(labels(roles.dim), count))
    elif "dim" not in options.columns and (name := _labelled_as_dimensions(others)):
        dimensions, used["dim"] = _as_dimensions(name, others.pop(name)), name
    copies = None if roles.multiplicity is None else _of_length(numbers(roles.multiplicity), count)
    rows = _kept_rows(copies, dimensions if roles.death is None else None)
    if rows is not None:
        points, dimensions = points[rows], None if dimensions is None else dimensions[rows]
        others = {name: column[rows] for name, column in others.items()}

    # An empty first column is only a margin, and a count repeats its row's name.
    has_index = columns.is_index(names[0]) and titles[0] in others and copies is None
    index = titles[0] if has_index and "" not in others[titles[0]][:1].tolist() else None
    passed_over = (f"the column {titles[k]!r}" for k in unused if titles[k] not in used.values())
    table = Table(points) if dimensions is None else with_dimensions(points, dimensions)
    return table._replace(
        others=OtherColumns(others, frozenset(options.columns), harmless, index),
        account=Account("", used, tuple(passed_over)),
        source_rows=rows,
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


def _check_unused(
    others: dict[str, NDArray[Any]], harmless: frozenset[str], count: int, options: ReadOptions
) -> None:
    """Refuses those whose names say that they add points or weigh them, and rows of statistics."""
    for name, column in others.items():
        is_column = column.shape == (count,)
        if "birth" not in options.columns and column.size and name not in harmless:
            is_essential = not is_column and columns.has_word(name, "essentials?|inf|infinite")
            if is_essential or columns.speaks_of_coordinates(name):
                raise InputError(f"its {name!r} may hold more points. {NAME_THE_COLUMNS}")
        if not is_column:
            continue
        is_weighted = columns.has_word(name, "weights?") and distinct(column) - {"1", "1.0"}
        if is_weighted and "count" not in options.columns:
            raise InputError(
                f"its column {name!r} may weigh the points. If it counts them, pass "
                f"columns={{'count': {name!r}}} (--columns); if not, {NO_COUNTS}"
            )
        if "sample" not in options.columns and (label := _summary_in(column)):
            raise InputError(
                f"its row {label!r}, under {name!r}, may sum up the others. Remove it; or, if it "
                f"is a point, {NO_SAMPLES}"
            )


def _summary_in(column: NDArray[Any]) -> str | None:
    for label in column[-_SUMMARY_ROWS:].tolist() if column.dtype.kind in "OU" else ():
        is_summary = isinstance(label, str) and re.fullmatch(_SUMMARY, label, re.IGNORECASE)
        if is_summary and len(column) > 1 and column.tolist().count(label) == 1:
            return str(label)
    return None


def _kept_rows(copies: Doubles | None, pair_types: Doubles | None) -> Longs | None:
    """Each row as often as it counts, or None for each once. TTK's diagonal has the type -1."""
    if pair_types is not None and (pair_types == -1).any():
        copies = (pair_types != -1) * (1 if copies is None else copies)
    if copies is None:
        return None
    if not ((copies >= 0) & (copies == np.floor(copies))).all():
        raise InputError(
            f"its counts are not all whole numbers. If they count no points, {NO_COUNTS}"
        )
    if copies.sum() > (most := max(ANY_COPIES, MOST_COPIES * len(copies))):
        raise InputError(f"its counts pass the limit of {most:,} points; see transport for weights")
    return np.repeat(np.arange(len(copies)), copies.astype(np.int64))


def _distinct_titles(names: Sequence[object]) -> list[str]:
    """A column with no name of its own goes by its position."""
    counts = collections.Counter(map(str, names))
    return [
        x if x and counts[x] == 1 else f"{x} {k}".strip() for k, x in enumerate(map(str, names))
    ]


def _side_by_side(parts: list[Doubles]) -> Doubles:
    return np.column_stack([_of_length(column, parts[0].size) for column in parts])


def _of_length(column: NDArray[Any], count: int) -> NDArray[Any]:
    if column.shape != (count,):
        raise InputError("its births, deaths and dimensions are not flat columns of one length")
    return column


def _as_dimensions(name: str, column: NDArray[Any]) -> Doubles | None:
    """None for a column that is all empty, as Julia's is for a diagram with no dimension."""
    if column.dtype.kind in "fiu":
        return None if len(column) and np.isnan(column).all() else column.astype(np.float64)
    labels = list(map(as_label, column.tolist()))
    if labels and set(labels) <= {"", "None"}:
        return None
    meaning = {x: -1 if re.fullmatch(r"-1(?:[.,]0*)?", x) else dimension_in(x) for x in set(labels)}
    for label in (x for x, dim in meaning.items() if dim is None):
        if not re.fullmatch(r"-?\d\.\d+e[-+]\d+", label):  # as numpy.savetxt writes every number
            raise InputError(
                f"its column {name!r} does not hold dimensions, such as 1 or H1. If it is not "
                f"meant to, {NO_DIMENSION}"
            )
    return np.array([x if meaning[x] is None else meaning[x] for x in labels], np.float64)


def _labelled_as_dimensions(others: dict[str, NDArray[Any]]) -> str | None:
    """A column whose values themselves say that they are dimensions, as H0 and H1 do."""
    for name, column in others.items():
        if columns.names_samples(name) or not len(column):
            continue
        starts_so = dimension_in(column[0], bare=False) is not None
        if starts_so and all(dimension_in(x, bare=False) is not None for x in distinct(column)):
            return name
    return None
