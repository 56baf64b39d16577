"""Columns with names, from a file's header, a data frame or a record's keys."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles
from .columns import Roles, is_sample
from .table import Groups, InputError, Table, as_label, dimension_in, distinct, with_dimensions

PEEK = 10_000  # rows; a column that hardly repeats within so many describes the points
MOST_DISTINCT = 0.8  # the share of its values in a column that may group the rows


def from_named(
    names: Sequence[object],
    roles: Roles,
    numbers: Callable[[int], Doubles],
    labels: Callable[[int], NDArray[Any]],
) -> Table:
    """The two functions give the column at a place, as doubles or as it is."""
    needed = {k: numbers(k) for k in roles.numbers}
    needed |= {k: labels(k) for k in (roles.finite, roles.dimension) if k is not None}
    if len({column.shape for column in needed.values()}) > 1 or needed[roles.birth].ndim != 1:
        raise InputError("its births, deaths and dimensions are not flat columns of one length")
    points = np.column_stack([needed[roles.birth], _deaths(roles, needed)])
    extra = ((str(names[k]), labels(k)) for k in roles.others)
    others = {name: column for name, column in extra if column.shape == (len(points),)}

    dimensions = None if roles.dimension is None else _as_dimensions(needed[roles.dimension])
    if roles.dimension is not None and dimensions is None:
        raise InputError(
            f"its column {names[roles.dimension]!r} does not hold dimensions, such as 1 or H1. If "
            "it is not meant to, rename it"
        )
    if (
        dimensions is None
        and (name := next(filter(lambda x: _is_labelled(others[x]), others), None)) is not None
    ):
        dimensions = _as_dimensions(others.pop(name))
    if (
        dimensions is not None and roles.death is None
    ):  # TTK draws the diagonal as a pair of type -1
        kept = dimensions != -1
        points, dimensions = points[kept], dimensions[kept]
        others = {name: column[kept] for name, column in others.items()}

    table = Table(points) if dimensions is None else with_dimensions(points, dimensions)
    groups = (_groups(name, column) for name, column in others.items())
    return table._replace(groups=tuple(filter(None, groups)), columns=others)


def _deaths(roles: Roles, columns: dict[int, Any]) -> Any:
    if roles.persistence is None:
        return columns[roles.numbers[1]]
    with np.errstate(over="ignore", invalid="ignore"):
        deaths = columns[roles.birth] + columns[roles.persistence]
    if roles.finite is not None:
        flags = (as_label(flag).lower() for flag in columns[roles.finite].tolist())
        deaths[np.array([flag in ("0", "0.0", "0,0", "false") for flag in flags], bool)] = np.inf
    return deaths


def _as_dimensions(column: NDArray[Any]) -> Doubles | None:
    if column.dtype.kind in "fiu":
        return column.astype(np.float64)
    labels = list(map(str, column.tolist()))
    meaning = {x: -1 if x.strip() in ("-1", "-1.0") else dimension_in(x) for x in set(labels)}
    return None if None in meaning.values() else np.array([meaning[x] for x in labels], np.float64)


def _is_labelled(column: NDArray[Any]) -> bool:
    """Whether the values themselves say that they are dimensions, as H0 and H1 do."""
    if not len(column) or dimension_in(column[0], bare=False) is None:
        return False
    return all(dimension_in(label, bare=False) is not None for label in distinct(column))


def _groups(name: str, column: NDArray[Any]) -> Groups | None:
    """A column that differs in every row numbers the points; a constant one names the diagram."""
    samples = is_sample(name)
    if not samples and len(distinct(column[:PEEK])) > MOST_DISTINCT * min(len(column), PEEK):
        return None
    values = distinct(column)
    if not 1 < len(values) < len(column):
        return None
    return Groups(name, column, samples, all(dimension_in(value) is not None for value in values))
