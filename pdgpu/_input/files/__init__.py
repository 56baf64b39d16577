"""Diagram files, recognised by their content. docs/formats.md describes each."""

import os
from typing import Any, TypeAlias

from numpy.typing import NDArray

from ..hints import Columns, check_hints
from ..options import Dim, check_dim
from ..table import By, Table
from .collection import read_frame, read_source, read_table

Path: TypeAlias = "str | os.PathLike[str]"


def read(
    path: Path,
    *,
    dim: Dim = None,
    format: str | None = None,
    columns: Columns | None = None,
    infinity: float | str | None = None,
) -> NDArray[Any]:
    """The `(n, 2)` births and deaths in a file, which may be gzipped.

    Args:
        dim: The homology dimension to take. Needed where the file holds several. A list, or "all",
            gives a structured array of dim, birth and death.
        format: Settles what the content leaves open; an error names the value to pass.
        columns: Maps "birth", "death" or "persistence", and "dim" to the names of columns, or to
            their positions from 0. Those left out are found by name, unless given as None.
        infinity: The death that stands for infinity, such as -1, or "nan" for a missing one.
    """
    return _as_array(read_table(path, dim, check_hints(format, columns, infinity)), dim)


def read_many(
    source: Any,
    *,
    by: By = None,
    dim: Dim = None,
    format: str | None = None,
    columns: Columns | None = None,
    infinity: float | str | None = None,
) -> dict[Any, NDArray[Any]]:
    """The diagrams in a folder, an archive or a long table, by name, each as `read` gives it.

    Args:
        source: A path, or a long table as a DataFrame.
        by: The column of a long table that names each row's diagram. It is found unasked if its
            name is such as sample or patient. Several columns give tuples for names.
    """
    read_all = read_source if isinstance(source, str | bytes | os.PathLike) else read_frame
    found = read_all(source, by, dim, check_hints(format, columns, infinity))
    return {name: _as_array(table, dim) for name, table in found.items()}


def _as_array(table: Table, dim: Any) -> NDArray[Any]:
    asked = check_dim(dim)
    if asked is None or table.dimensions is None:
        return table.points
    if isinstance(asked, str):
        return table.as_records(table.present)
    return (
        table.as_records(asked) if hasattr(dim, "__len__") else table.points[table.rows(asked[0])]
    )
