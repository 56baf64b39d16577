"""An array, or some columns, from whichever kind of file held them."""

from collections.abc import Sequence
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Doubles
from ..account import InputError, Note
from ..named import from_columns
from ..numbers import unpadded_rows
from ..read_options import NAME_THE_COLUMNS, ReadOptions
from ..table import MAX_DIMENSION, Table
from ..unnamed import CUBICAL_WIDTHS, from_unnamed

Found: TypeAlias = Table | dict[str, Table]
_IF_TURNED = "If its two rows are births and deaths, save it transposed"


def from_array(array: NDArray[Any], options: ReadOptions) -> Found:
    """Three axes are a stack of diagrams."""
    if array.ndim != 3:
        return _table(array, options)
    if array.shape[2] == 3 and options.format is None:
        options = options._replace(format="giotto")
    if not array.size and len(array) > MAX_DIMENSION:
        raise InputError(f"its array has shape {array.shape}, and so no points")
    return {str(k): _table(x[unpadded_rows(x)], options) for k, x in enumerate(_doubles(array))}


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


def _table(array: NDArray[Any], options: ReadOptions) -> Table:
    if names := array.dtype.names:
        return from_named_arrays(names, [array[name] for name in names], options)
    if array.ndim in (1, 2) and not array.size:
        return Table(np.empty((0, 2)))
    if array.ndim != 2 and array.shape != (2,):
        raise InputError(f"its array has shape {array.shape}, where a diagram has (n, 2)")
    rows = np.atleast_2d(_doubles(array))
    # R, Julia and MATLAB store a matrix column by column.
    is_wide = len(rows) == 2 and rows.shape[1] not in (1, 2, *CUBICAL_WIDTHS)
    may_be_turned = is_wide and bool((rows[0] <= rows[1]).all())
    if options.columns:
        table = from_named_arrays([str(k) for k in range(rows.shape[1])], list(rows.T), options)
        return table.noting(*[Note(_IF_TURNED)] * may_be_turned)
    try:
        table = from_unnamed(rows, options)
    except InputError as error:
        if not may_be_turned or rows.shape[1] < 5:
            raise InputError(f"{error}" + f". {_IF_TURNED}" * may_be_turned) from None
        return from_unnamed(rows.T, options).noting(
            Note("its rows are taken for births and deaths")
        )
    if is_like_a_matrix(rows):
        return table.noting(Note("it looks like a distance matrix, but is read as a diagram"))
    return table


def _doubles(array: NDArray[Any]) -> Doubles:
    is_numeric = array.dtype == object and all(isinstance(x, Number) for x in array.flat)
    if array.dtype.kind not in "fiu" and not is_numeric:
        raise InputError(f"it holds {array.dtype}, not real numbers")
    with np.errstate(invalid="ignore"):
        return array.astype(np.float64)
