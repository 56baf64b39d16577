"""The members of a container. One is a diagram only where that is plain, or a pattern says so."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..account import InputError, Note, listed
from ..columns import by_name, suggests
from ..read_options import ReadOptions
from ..table import Table, dimension_in
from .arrays import Found, from_array, from_named_arrays


class Key(NamedTuple):
    name: str  # in which a cell has one number, column by column
    path: str  # in which a cell of a matrix has its row and its column

    def below(self, name: object, path: object = None) -> "Key":
        return Key(f"{self.name}/{name}".lstrip("/"), f"{self.path}/{path or name}".lstrip("/"))


def from_members(tree: Mapping[str, Any], options: ReadOptions, of_matlab: bool = False) -> Found:
    """The tree has dicts, arrays, and cells as arrays of those. MATLAB's vectors have two axes."""
    members = dict(_flattened(Key("", ""), tree))
    folders = {key.name.rpartition("/")[0] for key in members}
    skipped = len(folders.pop()) if len(folders) == 1 else 0  # a folder that holds all of them
    found = _from_columns(members, options, of_matlab)
    unused = {key: f"has shape {x.shape}" for key, x in members.items()}
    failures, wanted = [], options.pattern
    for key in _diagrams(members, of_matlab):
        try:
            own = from_array(members[key], options)
        except InputError as error:
            failures.append((key, InputError(f"in its array {key.name!r}, {error}")))
            unused[key] = f"is no diagram: {error}"
            continue
        del unused[key]
        found |= {key: own} if isinstance(own, Table) else {key.below(k): x for k, x in own.items()}
    for key, failure in failures:
        if not found or (wanted and wanted.fullmatch(key.path)):
            raise failure
    if not found:
        raise InputError(f"none of its arrays {[x.name for x in members][:5]} is a diagram")
    notes = [of_a_value(k.name, members[k].item()) for k in unused if members[k].size == 1]
    others = [f"{k.name!r} {cause}" for k, cause in unused.items() if members[k].size != 1]
    notes += [Note(f"some arrays are not used: {listed(others)}")] * bool(others and not wanted)
    if len(members) - len(unused) == 1 and found.keys().isdisjoint(members):  # a lone stack
        skipped = len(next(iter(found)).name.rpartition("/")[0])
    return {
        key.name[skipped:].lstrip("/"): table.noting(*notes)._replace(path=key.path)
        for key, table in found.items()
    }


def of_a_value(name: str, value: object) -> Note:
    if suggests("dim", name) and (dimension := dimension_in(value)) is not None:
        return Note(f"dim is not applied, though its {name!r} is {dimension}", dimension=dimension)
    return Note(f"the value {name!r}", harmless=True)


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

    def kin(key: Key) -> set[str]:
        folder, _, name = re.sub(r"\d+", "", key.name).rpartition("/")
        return {f"{folder}/", name}

    candidates = {key: x for key, x in members.items() if _may_hold_points(x)}
    rows = {k for k, x in candidates.items() if of_matlab and len(x) == 1 and x.size > 2 == x.ndim}
    plain = {key: x for key, x in candidates.items() if x.size and key not in rows}
    places = {place for key in plain for place in kin(key)}
    widths = {x.shape[-1:] for x in plain.values()}
    fits = (
        k
        for k, x in candidates.items()
        if x.shape[-1:] in widths or (kin(k) & places and not x.size)
    )
    return list(fits if plain else candidates)


def _may_hold_points(array: NDArray[Any]) -> bool:
    has_rows = array.shape == (2,) or (array.ndim > 1 and array.shape[-1] > 1) or not array.size
    return bool(array.dtype.names) or (has_rows and array.dtype.kind in "fiuc")
