"""From the caller's diagrams to arrays of points, a dimension at a time."""

import os
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .dimensions import (
    Dim,
    check_dim,
    check_one_dim,
    check_weights,
    compared_dimensions,
    held_to_their_names,
    naming_errors,
    refuse_dimensions_as_samples,
)
from .locations import with_equal_axes
from .members import members_of
from .memory import to_table, unwrapped
from .names import MAX_DIMENSION, is_counting, is_dimension
from .numbers import is_ready, refuse_nan
from .read_options import Locations, ReadOptions
from .table import Table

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
    return Table(points) if dim is None else Table(points).of_dimension(dim)


def as_collections(
    collections: dict[str, Any],
    dim: Dim = None,
    locations: Locations = None,
    with_rows: bool = False,
) -> list[SplitDiagrams]:
    """Each named collection's diagrams, checked, so that a bad one is named before any work."""
    sides = [members_of(diagrams, side, dim, locations) for side, diagrams in collections.items()]
    named = {label: x for side in sides for label, x in side.by_label.items()}
    whole = None if with_rows or locations is not None else _already_split(named, dim)
    if whole is None:
        tables = checked_tables(named, dim, locations)
        for side, (by_label, names) in zip(collections, sides, strict=True):
            own = {label: tables[label] for label in by_label}
            if names and not is_counting(names):
                tables |= held_to_their_names(own, names)
            elif dim is not None:
                refuse_dimensions_as_samples(side, list(own.values()))
        whole = split_tables(tables, dim, with_rows)
    places = {label: k for k, label in enumerate(whole.labels)}
    splits = []
    for by_label, names in sides:
        diagrams = [whole.diagrams[places[label]] for label in by_label]
        rows = [whole.rows[places[label]] for label in by_label if with_rows]
        splits.append(SplitDiagrams(whole.dims, diagrams, list(by_label), names, rows))
    return splits


def _already_split(named: dict[str, Any], dim: Dim) -> SplitDiagrams | None:
    """Dicts or lists of ready arrays, all of the same dimensions, need not be joined and split."""
    diagrams, asked = list(map(unwrapped, named.values())), check_dim(dim)
    if asked is None or not diagrams or not (held := _dimensions_held(diagrams[0])):
        return None
    dims = tuple(sorted(held)) if isinstance(asked, str) else asked
    if not (all(map(is_dimension, held)) and held >= set(dims)):
        return None
    for diagram in diagrams:
        if _dimensions_held(diagram) != held or not all(is_ready(diagram[k]) for k in dims):
            return None
    return SplitDiagrams(dims, [tuple(x[k] for k in dims) for x in diagrams], list(named))


def _dimensions_held(diagram: Any) -> set[Any]:
    if type(diagram) is list and len(diagram) <= MAX_DIMENSION:
        return set(range(len(diagram)))
    return set(diagram) if type(diagram) is dict else set()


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
    dims = compared_dimensions(tables, asked)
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
    tables, paths = {}, []
    for name, value in named.items():
        if isinstance(value, str | os.PathLike):
            from .files.collection import read_table  # it needs much of the standard library

            paths.append(os.path.basename(os.fspath(value)))
            value = read_table(value, dim, options)
        table = naming_errors(name, to_table, value, name, options)
        tables[name] = naming_errors(name, table.checked, asked)
    if paths and len(paths) == len(tables):
        tables = held_to_their_names(tables, paths)
    if locations is None:
        return tables
    located = with_equal_axes({name: table.points for name, table in tables.items()})
    return {
        name: table if len(points) else table._replace(points=points)
        for (name, table), points in zip(tables.items(), located, strict=True)
    }
