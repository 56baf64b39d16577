"""An array, or some columns, from whichever kind of file held them."""

from collections.abc import Sequence
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Doubles
from ..account import NAME_THE_COLUMNS, InputError
from ..locations import CUBICAL_WIDTHS
from ..named import from_columns
from ..names import MAX_DIMENSION
from ..numbers import unpadded_rows
from ..read_options import ReadOptions
from ..table import Table
from ..unnamed import from_unnamed
from .outputs import is_square_matrix

Found: TypeAlias = Table | dict[str, Table]


def from_array(array: NDArray[Any], options: ReadOptions) -> Found:
    """Three axes are a stack of diagrams."""
    if array.ndim != 3:
        return _table(array, options)
    if array.shape[2] == 3 and options.format is None:
        options = options._replace(format="giotto")
    if not array.size and len(array) > MAX_DIMENSION:
        raise InputError(f"its array has shape {array.shape}, and so no points")
    stack = _doubles(array)
    tables = {str(k): _table(x[unpadded_rows(x)], options) for k, x in enumerate(stack)}
    if np.isnan(stack).any():  # giotto-tda does not pad with NaN
        return {name: table.as_incomplete() for name, table in tables.items()}
    return tables


def from_named_arrays(
    names: Sequence[str], arrays: Sequence[NDArray[Any]], options: ReadOptions
) -> Table:
    def numbers(k: int) -> Doubles:
        try:
            return _doubles(arrays[k])
        except InputError as error:
            raise InputError(f"in its column {names[k]!r}, {error}. {NAME_THE_COLUMNS}") from None

    return from_columns(names, numbers, arrays.__getitem__, options)


def may_be_transposed(array: NDArray[Any]) -> bool:
    """R, Julia and MATLAB store a matrix column by column."""
    if array.ndim != 2 or len(array) != 2 or array.shape[1] < 3 or array.dtype.kind not in "fiu":
        return False
    is_cubical = array.shape[1] in CUBICAL_WIDTHS and not (array[:, 0] % 1).any()
    return bool((array[0] <= array[1]).all()) and not (is_cubical and not (array[:, 3:] % 1).any())


def _table(array: NDArray[Any], options: ReadOptions) -> Table:
    if names := array.dtype.names:
        return from_named_arrays(names, [array[name] for name in names], options)
    if array.ndim in (1, 2) and not array.size:
        return Table(np.empty((0, 2)))
    if array.ndim != 2 and array.shape != (2,):
        raise InputError(f"its array has shape {array.shape}, where a diagram has (n, 2)")
    rows = np.atleast_2d(_doubles(array))
    if options.format == "transposed":
        rows = rows.T if array.ndim == 2 else rows
    elif options.format is None:
        _refuse_doubtful(rows, options)
    if any(column is not None for column in options.columns.values()):
        return from_named_arrays([str(k) for k in range(rows.shape[1])], list(rows.T), options)
    return from_unnamed(rows, options)


def _refuse_doubtful(rows: Doubles, options: ReadOptions) -> None:
    if may_be_transposed(rows) and options.locations is None:
        raise InputError(
            "its two rows may be the births and the deaths. If so, pass format='transposed' "
            "(--format); if they are two points, pass their format, such as 'gudhi'"
        )
    if not options.columns and is_square_matrix(rows) and rows.any():
        raise InputError(f"it looks like a matrix of distances. {NAME_THE_COLUMNS}")


def _doubles(array: NDArray[Any]) -> Doubles:
    is_numeric = array.dtype == object and all(isinstance(x, Number) for x in array.flat)
    if array.dtype.kind not in "fiu" and not is_numeric:
        raise InputError(f"it holds {array.dtype}, not real numbers")
    with np.errstate(invalid="ignore"):
        return array.astype(np.float64)
