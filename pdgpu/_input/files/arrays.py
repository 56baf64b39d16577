"""Arrays, alone or by name, from whichever kind of file held them."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Doubles
from ..account import InputError, Note
from ..columns import Roles, by_name, suggests
from ..named import from_columns
from ..numbers import unpadded_rows
from ..read_options import NAME_THE_COLUMNS, ReadOptions
from ..table import MAX_DIMENSION, Table, dimension_in
from ..unnamed import from_unnamed

Found: TypeAlias = Table | dict[str, Table]


def from_array(array: NDArray[Any], options: ReadOptions) -> Found:
    """Three axes are a stack of diagrams."""
    if array.ndim != 3:
        return _table(array, options)
    if array.shape[2] == 3 and options.format is None:
        options = options._replace(format="giotto")
    if not array.size and len(array) > MAX_DIMENSION:
        raise InputError(f"its array has shape {array.shape}, and so no points")
    return {str(k): _table(x[unpadded_rows(x)], options) for k, x in enumerate(_doubles(array))}


def from_members(
    members: Mapping[str, NDArray[Any]], options: ReadOptions, of_matlab: bool = False
) -> Found:
    """The arrays of an archive: diagrams, or the columns of one, beside others."""
    members = _without_shared_folder(members)
    vectors = {name: x.ravel() for name, x in members.items() if _is_vector(x, of_matlab)}
    has_tables = any(x.ndim > 1 and _may_hold_points(x) for x in members.values())
    by_position = any(isinstance(column, int) for column in options.columns.values())
    if not (has_tables and by_position) and (roles := _roles(list(vectors), options)):
        count = len(list(vectors.values())[roles.birth])
        columns = {k: np.resize(x, count) if x.size == 1 else x for k, x in vectors.items()}
        table = from_named_arrays(list(columns), list(columns.values()), options)
        return table.noting(*(_passed_over(k, x) for k, x in members.items() if k not in vectors))
    diagrams = {name: x for name, x in members.items() if _may_hold_points(x)}
    if not diagrams:
        raise InputError(f"none of its arrays {list(members)[:5]} has a row for each point")
    notes = [_passed_over(name, x) for name, x in members.items() if name not in diagrams]
    found: dict[str, Table] = {}
    for name, array in diagrams.items():
        try:
            own = from_array(array, options)
        except InputError as error:
            raise InputError(f"in its array {name!r}, {error}") from None
        prefix = f"{name}/" * (len(diagrams) > 1)
        found |= {name: own} if isinstance(own, Table) else {prefix + k: x for k, x in own.items()}
    return {name: table.noting(*notes) for name, table in found.items()}


def from_named_arrays(
    names: Sequence[str], arrays: Sequence[NDArray[Any]], options: ReadOptions
) -> Table:
    def numbers(k: int) -> Doubles:
        try:
            return _doubles(arrays[k])
        except InputError as error:
            raise InputError(f"in its column {names[k]!r}, {error}. {NAME_THE_COLUMNS}") from None

    return from_columns(names, numbers, arrays.__getitem__, options)


def is_like_a_matrix(array: NDArray[Any]) -> bool:
    """Whether the array could be the matrix of distances within a collection."""
    if array.dtype != np.float64 or not np.array_equal(array, array.T):
        return False
    return bool(array.any() and not array.diagonal().any())


def _without_shared_folder(members: Mapping[str, NDArray[Any]]) -> Mapping[str, NDArray[Any]]:
    """Drops from the names a group, a struct or a cell array that holds all the members."""
    folders = {name.rpartition("/")[0] for name in members}
    return {k.rpartition("/")[2]: x for k, x in members.items()} if len(folders) == 1 else members


def _is_vector(array: NDArray[Any], of_matlab: bool) -> bool:
    """MATLAB keeps one as a row or a column."""
    return array.ndim < 2 or (of_matlab and array.ndim == 2 and min(array.shape) <= 1)


def _roles(names: list[str], options: ReadOptions) -> Roles | None:
    try:
        return by_name(names, options.columns)
    except InputError:
        return None


def _may_hold_points(array: NDArray[Any]) -> bool:
    if array.dtype.names or not array.size:
        return True
    has_rows = array.shape == (2,) or (array.ndim > 1 and array.shape[-1] > 1)
    return has_rows and array.dtype.kind not in "USO"


def _passed_over(name: str, array: NDArray[Any]) -> Note:
    if array.size != 1:
        return Note(f"its array {name!r}, of shape {array.shape}, is no diagram and is not used")
    if suggests("dim", name) and (dimension := dimension_in(array.item())) is not None:
        return Note(f"dim is not applied, though its {name!r} is {dimension}", dimension=dimension)
    return Note(f"the value {name!r}", harmless=True)


def _table(array: NDArray[Any], options: ReadOptions) -> Table:
    if names := array.dtype.names:
        return from_named_arrays(names, [array[name] for name in names], options)
    if array.ndim in (1, 2) and not array.size:
        return Table(np.empty((0, 2)))
    if array.ndim != 2 and array.shape != (2,):
        raise InputError(f"its array has shape {array.shape}, where a diagram has (n, 2)")
    rows = np.atleast_2d(_doubles(array))
    if options.columns:
        return from_named_arrays([str(k) for k in range(rows.shape[1])], list(rows.T), options)
    table = from_unnamed(rows, options)
    if is_like_a_matrix(rows):
        return table.noting(Note("it looks like a distance matrix, but is read as a diagram"))
    return table


def _doubles(array: NDArray[Any]) -> Doubles:
    if array.dtype.kind not in "fiu":
        raise InputError(f"it holds {array.dtype}, not real numbers")
    with np.errstate(invalid="ignore"):
        return array.astype(np.float64)
