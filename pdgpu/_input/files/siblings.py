"""The values and vectors that lie beside a diagram in its container."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..account import NO_DIMENSION, InputError
from ..columns import has_role, has_word
from ..names import dimension_in
from ..read_options import ReadOptions
from ..table import Table
from .arrays import from_named_arrays


def with_siblings(
    table: Table, siblings: Mapping[str, NDArray[Any]], options: ReadOptions, is_alone: bool
) -> Table:
    """Beside a diagram that `is_alone`, a vector with a value for each point is a column of it."""
    count, columns = len(table.points), {}
    is_bare = is_alone and not (table.names_dimensions or table.others.labels)
    for name, array in siblings.items():
        is_vector = array.size == count and count in array.shape
        is_flag = is_vector and all(isinstance(x, bool) for x in array.ravel()[:9].tolist())
        if array.size and array.ndim and has_word(name, "essentials?") and not is_flag:
            if not (options.pattern or options.names_coordinates):
                raise InputError(
                    f"its {name!r} may hold more points. Save them with the others, with a death "
                    "of inf. To leave them out, pass columns={'birth': 0, 'death': 1} (--columns)"
                )
        elif is_bare and is_vector:
            columns[name] = array.ravel()
        elif not name[-1:].isdigit() and has_role(name, "dim") and "dim" not in options.columns:
            table = _of_stated_dimension(table, name, array, is_alone)
    table = _with_columns(table, columns, options) if columns else table
    return table.passing_over(*(f"its {name!r}" for name in siblings if name not in columns))


def _of_stated_dimension(table: Table, name: str, array: NDArray[Any], is_alone: bool) -> Table:
    if table.names_dimensions or not array.size:
        return table
    if array.size == 1:
        dim = dimension_in(array.item())
        return table if dim is None or not is_alone else table.of_dimension(dim)
    if is_alone:
        cause = f"its {name!r} has {array.size} values for {len(table.points)} points"
        raise InputError(f"{cause}. If they are not the points' dimensions, {NO_DIMENSION}")
    return table


def _with_columns(table: Table, columns: dict[str, NDArray[Any]], options: ReadOptions) -> Table:
    kept = {role: x for role, x in options.columns.items() if not isinstance(x, int)}
    births, deaths = table.points.T[:2]
    names, arrays = ["birth", "death", *columns], [births, deaths, *columns.values()]
    wider = from_named_arrays(names, arrays, ReadOptions(columns=kept))
    locations = table.points[wider.rows_in_source(), 2:]
    return wider._replace(points=np.hstack([wider.points, locations]))
