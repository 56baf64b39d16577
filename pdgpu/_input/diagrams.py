"""From the caller's diagrams to arrays of points, a dimension at a time."""

import functools
import os
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._arrays import Doubles, Longs
from .._warnings import warn
from .account import InputError, warn_once_each
from .columns import dimension_in_name
from .locations import with_equal_axes
from .members import members_of
from .memory import to_table
from .numbers import is_ready, refuse_nan
from .options import Dim, check_dim, check_weights
from .read_options import NAME_THE_COLUMNS, NAME_THEM_IN_MEMORY, Locations, ReadOptions
from .table import Table

Outcome = TypeVar("Outcome")
ByDimension = tuple[Doubles, ...]  # a diagram's points in each of the dimensions that are compared


class SplitDiagrams(NamedTuple):
    dims: tuple[int | None, ...]  # None where no diagram names its dimension
    diagrams: list[ByDimension]
    labels: list[str]  # as errors call them
    names: list[Hashable] | None = None  # the caller's, if any
    rows: Sequence[tuple[Longs, ...]] = ()  # of the points in the caller's arrays, if asked for


def sizes_of(diagrams: list[ByDimension]) -> Longs:
    return np.array([sum(map(len, parts)) for parts in diagrams], np.int64)


def as_diagram(diagram: Any, name: str, dim: Dim = None) -> Doubles:
    ((points,),) = split_by_dimension({name: diagram}, check_one_dim(dim)).diagrams
    return points


def as_pair(a: Any, b: Any, dim: Dim = None) -> tuple[Doubles, Doubles]:
    """Checks the input of a call that takes one dimension."""
    (pair,) = as_pairs(a, b, check_one_dim(dim))
    return pair


def as_pair_with_rows(
    a: Any, b: Any, dim: Dim, locations: Locations = None
) -> tuple[tuple[Doubles, Doubles], tuple[Longs, Longs], tuple[int, int]]:
    """`as_pair`, each point's row in the caller's array, and how many rows each array has."""
    if dim is locations is None and is_ready(a) and is_ready(b):
        return (a, b), (np.arange(len(a)), np.arange(len(b))), (len(a), len(b))
    dim = check_one_dim(dim)
    tables = checked_tables({"diagram A": a, "diagram B": b}, dim, locations)
    split = split_tables(tables, dim, with_rows=True)
    (first,), (second,) = split.diagrams
    (first_rows,), (second_rows,) = split.rows
    first_count, second_count = (table.source_size(dim) for table in tables.values())
    return (first, second), (first_rows, second_rows), (first_count, second_count)


def as_pairs(
    a: Any, b: Any, dim: Dim, locations: Locations = None
) -> list[tuple[Doubles, Doubles]]:
    if dim is locations is None and is_ready(a) and is_ready(b):
        return [(a, b)]
    first, second = split_by_dimension({"diagram A": a, "diagram B": b}, dim, locations).diagrams
    return list(zip(first, second, strict=True))


def check_one_dim(dim: Dim) -> int | None:
    dims = check_dim(dim)
    if isinstance(dims, str) or (dims and len(dims) > 1):
        raise ValueError(f"this call takes one dimension, not dim={dim!r}; make a call for each")
    if set(check_weights(dim).values()) - {1}:
        raise ValueError(f"this call takes one dimension and no weight, not dim={dim!r}")
    return dims[0] if dims else None


class OneDimension(NamedTuple):
    dim: int | None  # if any diagram names it
    diagrams: list[Doubles]
    labels: list[str]
    names: list[Hashable] | None


def as_collection(diagrams: Any, name: str, dim: Dim) -> OneDimension:
    """Checks the input of a call that takes one dimension."""
    (split,) = as_collections({name: diagrams}, check_one_dim(dim))
    diagrams = [points for (points,) in split.diagrams]
    return OneDimension(split.dims[0], diagrams, split.labels, split.names)


def of_dimension(points: Doubles, dim: int | None) -> Table:
    """Points that are refused where they meet a diagram of another dimension."""
    return Table(points, computed=() if dim is None else (dim,))


def as_collections(
    collections: dict[str, Any],
    dim: Dim = None,
    locations: Locations = None,
    with_rows: bool = False,
) -> list[SplitDiagrams]:
    """Each named collection's diagrams, checked, so that a bad one is named before any work."""
    sides = [members_of(diagrams, side, dim, locations) for side, diagrams in collections.items()]
    named = {label: x for side in sides for label, x in side.by_label.items()}
    whole = split_tables(checked_tables(named, dim, locations), dim, with_rows)
    places = {label: k for k, label in enumerate(whole.labels)}
    splits = []
    for by_label, names in sides:
        diagrams = [whole.diagrams[places[label]] for label in by_label]
        rows = [whole.rows[places[label]] for label in by_label if with_rows]
        splits.append(SplitDiagrams(whole.dims, diagrams, list(by_label), names, rows))
    return splits


def copy_diagrams(split: SplitDiagrams, dim: Dim) -> list[Any]:
    """The diagrams in a form that gives the same points again for the same `dim`."""
    dims, by_dimension = split.dims, split.diagrams
    if dims == (None,) or (len(dims) == 1 and not isinstance(dim, str)):
        return [parts[0].copy() for parts in by_dimension]
    return [
        {k: points.copy() for k, points in zip(dims, parts, strict=True)} for parts in by_dimension
    ]


def split_by_dimension(
    named: dict[str, Any], dim: Dim, locations: Locations = None
) -> SplitDiagrams:
    return split_tables(checked_tables(named, dim, locations), dim)


def split_tables(tables: dict[str, Table], dim: Dim, with_rows: bool = False) -> SplitDiagrams:
    asked = check_dim(dim)
    dims = _the_one_named(tables) if asked is None else _dimensions(tables, asked)
    weights = list(check_weights(dim).values())
    if (
        len(weights) > len(dims)
        and set(weights) != {1}
        and any(len(x.points) for x in tables.values())
    ):
        raise ValueError(f"the diagrams name no dimension, so dim={dim} cannot weigh theirs")
    chosen = dims if asked else (None,)
    diagrams = [tuple(table.points[table.rows(k)] for k in chosen) for table in tables.values()]
    for name, by_dimension in zip(tables, diagrams, strict=True):
        for points in by_dimension:
            refuse_nan(points, name)
    rows = [tuple(map(table.source_rows_of, chosen)) for table in tables.values() if with_rows]
    return SplitDiagrams(dims, diagrams, list(tables), rows=rows)


def checked_tables(
    named: dict[str, Any], dim: Dim, locations: Locations = None
) -> dict[str, Table]:
    asked, options = check_dim(dim), ReadOptions(locations=locations)
    tables, doubts = {}, {}
    for name, value in named.items():
        if isinstance(value, str | os.PathLike):
            from .files.collection import read_table  # it needs much of the standard library

            value = read_table(value, dim, options)
        tables[name] = table = _naming_errors(
            name, functools.partial(to_table, value, name, options)
        )
        found = _naming_errors(name, functools.partial(table.warnings_for, asked))
        doubts[name] = list(map(_for_memory, found))
    warn_once_each(doubts)
    _warn_of_named_dimensions({k: x for k, x in named.items() if tables[k].dimensions is None})
    if locations is None:
        return tables
    located = with_equal_axes({name: table.points for name, table in tables.items()})
    return {name: tables[name]._replace(points=x) for name, x in zip(tables, located, strict=True)}


def _warn_of_named_dimensions(named: dict[str, Any]) -> None:
    labels: dict[int, str] = {}
    for label, value in named.items():
        name = (
            os.fspath(value) if isinstance(value, str | os.PathLike) else label.partition("['")[2]
        )
        if not (found := name and dimension_in_name(name.removesuffix("']"))):
            return
        labels.setdefault(found[1], label)
    if len(labels) > 1:
        pair = " and ".join(list(labels.values())[:2])
        warn(
            f"by their names, {pair} are of different dimensions; choose one with read_many's dim=",
            UserWarning,
        )


def _naming_errors(name: str, step: Callable[[], Outcome]) -> Outcome:
    try:
        return step()
    except InputError as error:
        raise ValueError(f"{name}: {_for_memory(str(error))}") from None


def _for_memory(message: str) -> str:
    return message.replace(NAME_THE_COLUMNS, NAME_THEM_IN_MEMORY)


def _the_one_named(tables: dict[str, Table]) -> tuple[int | None]:
    named: dict[int | None, str] = {}
    for name, table in tables.items():
        named.setdefault(_naming_errors(name, table.only_dimension), name)
    named.pop(None, None)
    if len(named) > 1:
        (i, first), (j, second), *_ = named.items()
        raise ValueError(f"{first} is of dimension {i} and {second} of dimension {j}")
    return (next(iter(named), None),)


def _dimensions(tables: dict[str, Table], asked: tuple[int, ...] | str) -> tuple[int | None, ...]:
    with_dims = [table for table in tables.values() if table.dimensions is not None]
    present = sorted({dim for table in with_dims for dim in table.present})
    dims = tuple(present) if isinstance(asked, str) else asked
    if not with_dims and len(dims) > 1 and not any(len(x.points) for x in tables.values()):
        return dims  # as in an empty part of a job array, whose checkpoint must be like the others
    if not (with_dims and dims):
        return (None,)
    if all(table.computed for table in with_dims) and not {*dims} & {*present}:
        raise ValueError(f"dimension {dims[0]} was not computed; the diagrams have {present}")
    for name, table in tables.items():
        if len(dims) > 1 and table.dimensions is None and len(table.points):
            raise ValueError(f"{name} names no dimension, so it cannot be compared in several")
    if len(with_dims) == len(tables) and (absent := sorted({*dims} - {*present})):
        warn(f"no diagram has dimension {absent[0]}; they have {present}", UserWarning)
    return dims
