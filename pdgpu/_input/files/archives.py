"""The members of a container. One is a diagram only where that is plain, or a pattern says so."""

import collections
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..account import InputError
from ..columns import by_name, has_role
from ..read_options import ReadOptions
from ..table import Table
from .arrays import Found, from_array, from_named_arrays, may_be_transposed
from .siblings import with_siblings


class Key(NamedTuple):
    name: str  # in which a cell has one number, column by column
    path: str  # in which a cell of a matrix has its row and its column

    @property
    def folder(self) -> str:
        return self.name.rpartition("/")[0]

    @property
    def kin(self) -> set[str]:
        """What it shares with its like: its folder, and its last name without numbers."""
        folder, _, name = re.sub(r"\d+", "", self.name).rpartition("/")
        return {f"{folder}/", name}

    def below(self, name: object, path: object = None) -> "Key":
        return Key(f"{self.name}/{name}".lstrip("/"), f"{self.path}/{path or name}".lstrip("/"))


def from_members(tree: Mapping[str, Any], options: ReadOptions, of_matlab: bool = False) -> Found:
    """The tree has dicts, arrays, and cells as arrays of those. MATLAB's vectors have two axes."""
    members = dict(_flattened(Key("", ""), tree))
    folders = {key.folder for key in members}
    skipped = len(folders.pop()) if len(folders) == 1 else 0  # a folder that holds all of them
    found = _from_columns(members, options, of_matlab)
    read = _from_arrays(members, options, of_matlab, is_needed=not found)
    siblings: dict[str, dict[str, NDArray[Any]]] = collections.defaultdict(dict)
    for key in members.keys() - read.keys():
        siblings[key.folder][key.name.rpartition("/")[2]] = members[key]
    counts = collections.Counter(key.folder for key in read)
    for key, own in read.items():
        if isinstance(own, Table):
            beside = dict(sorted(siblings[key.folder].items(), key=lambda item: item[0]))
            found[key] = with_siblings(own, beside, options, counts[key.folder] == 1)
        else:
            found |= {key.below(k): table for k, table in own.items()}
    if not found:
        raise InputError(f"none of its arrays {[x.name for x in members][:5]} is a diagram")
    if len(read) == 1 and found.keys().isdisjoint(members):  # a lone stack
        skipped = len(next(iter(found)).folder)
    return {
        key.name[skipped:].lstrip("/"): table._replace(path=key.path)
        for key, table in found.items()
    }


def _from_arrays(
    members: dict[Key, NDArray[Any]], options: ReadOptions, of_matlab: bool, is_needed: bool
) -> dict[Key, Found]:
    """An array that is no diagram is passed over, unless it is like those that are."""
    read, failures = {}, {}
    for key in _diagrams(members, of_matlab):
        try:
            read[key] = from_array(members[key], options)
        except InputError as error:
            failures[key] = error
    widths = {_form(members[key]) for key in read if members[key].size}
    stems = {re.sub(r"\d+", "", key.name) for key in read}
    for key, failure in failures.items():
        array = members[key]
        is_alike = _form(array) in widths or re.sub(r"\d+", "", key.name) in stems
        is_due = is_alike or may_be_transposed(array) or bool(array.dtype.names)
        if options.pattern:
            is_due = options.pattern.fullmatch(key.path) is not None
        if is_due or (is_needed and not read):
            raise InputError(f"in its array {key.name!r}, {failure}")
    return read


def _form(array: NDArray[Any]) -> tuple[int, ...]:
    return array.ndim, *array.shape[-1:]


def _flattened(key: Key, value: Any) -> Iterator[tuple[Key, NDArray[Any]]]:
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _flattened(key.below(name), item)
    elif value.dtype == object and any(isinstance(x, Mapping | np.ndarray) for x in value.flat):
        cells = value.ravel(order="F")
        if all(getattr(x, "dtype", value.dtype).kind == "U" and x.size == 1 for x in cells):
            yield key, np.array([x.item() for x in cells])
            return
        for k, cell in enumerate(cells):
            place = f"{k % len(value)}/{k // len(value)}" if 1 < len(value) < value.size else None
            yield from _flattened(key.below(k, place), cell)
    else:
        yield key, value


def _from_columns(
    members: dict[Key, NDArray[Any]], options: ReadOptions, of_matlab: bool
) -> dict[Key, Table]:
    """Takes out the vectors that are the columns of a diagram: all of them, or each group's."""
    vectors = {k: x for k, x in members.items() if x.ndim < 2 or (of_matlab and min(x.shape) <= 1)}
    has_tables = any(x.ndim > 1 and _may_hold_points(x) for x in members.values())
    if has_tables and any(isinstance(column, int) for column in options.columns.values()):
        return {}
    groups: dict[Key, dict[Key, NDArray[Any]]] = {}
    for key, vector in vectors.items():
        folder = Key(*(text.rpartition("/")[0] for text in key))
        groups.setdefault(folder, {})[key] = vector.ravel()
    found = {}
    for folder, columns in groups.items():
        names, arrays = [key.name.rpartition("/")[2] for key in columns], list(columns.values())
        try:
            roles = by_name(names, options.columns)
        except InputError:
            continue
        if roles:
            arrays = [np.resize(x, arrays[roles.birth].size) if x.size == 1 else x for x in arrays]
            found[folder] = from_named_arrays(names, arrays, options)
            for key in columns:
                del members[key]
    return found


def _diagrams(members: dict[Key, NDArray[Any]], of_matlab: bool) -> list[Key]:
    """An empty array, or a row of MATLAB's, is one only among its like."""
    candidates = {
        key: x
        for key, x in members.items()
        if _may_hold_points(x) and not _lists_dimensions(key, x)
    }
    rows = {k for k, x in candidates.items() if of_matlab and len(x) == 1 and x.size > 2 == x.ndim}
    plain = {key: x for key, x in candidates.items() if x.size and key not in rows}
    places = {place for key in plain for place in key.kin}
    widths = {x.shape[-1:] for x in plain.values()}
    fits = (
        k
        for k, x in candidates.items()
        if x.shape[-1:] in widths or (k.kin & places and not x.size)
    )
    return list(fits if plain else candidates)


def _may_hold_points(array: NDArray[Any]) -> bool:
    has_rows = array.shape == (2,) or (array.ndim > 1 and array.shape[-1] > 1) or not array.size
    return bool(array.dtype.names) or (has_rows and array.dtype.kind in "fiuc")


def _lists_dimensions(key: Key, array: NDArray[Any]) -> bool:
    name = key.name.rpartition("/")[2]
    return array.size in array.shape and name.isalpha() and has_role(name, "dim")
