"""Diagram files, recognised by their content. docs/formats.md describes each."""

from __future__ import annotations

import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._docs import documented
from ..dimensions import Dim, check_dim
from ..members import ReadDiagrams
from ..names import numeric_order
from ..read_options import Columns, Locations, check_read_options
from ..table import By, Name, Table
from .collection import read_frame, read_source, read_table

Path: TypeAlias = str | os.PathLike[str]


@documented
def read(
    path: Path,
    *,
    dim: Dim = None,
    format: str | None = None,
    columns: Columns | None = None,
    infinity: float | str | None = None,
    pattern: str | None = None,
) -> NDArray[Any]:
    """The diagram in a file, which is recognised by its content, gzipped or not.

    A file that could be read in two ways is refused, with the option that settles it.

    Args:
        dim: The homology dimension to take. It is needed where the file holds several.
        path: The file.
        pattern: Chooses and labels an archive's members, as in `read_many`.

    Returns:
        An `(n, 2)` array of births and deaths. Where `dim` is a list or "all", a structured array
        of dim, birth and death.

    Raises:
        ValueError: A file is broken or ambiguous. The message has its name, the line and the way
            through.
        OSError: It cannot be opened.
        ImportError: Its format needs an extra, which the message names.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("loops.csv").write_text("dim,birth,death\\n0,0,inf\\n1,0.5,2\\n")
        >>> read("loops.csv", dim=1).tolist()
        [[0.5, 2.0]]
    """
    options = check_read_options(format, columns, infinity, pattern)
    return _as_array(read_table(path, dim, options), dim)


@documented
def read_many(
    source: Any,
    *,
    by: By = None,
    dim: Dim = None,
    format: str | None = None,
    columns: Columns | None = None,
    infinity: float | str | None = None,
    pattern: str | None = None,
    sort: str | None = None,
) -> dict[Any, NDArray[Any]]:
    """The diagrams in a folder, an archive or a long table, by name, each as `read` gives it.

    Args:
        source: A path, or a long table as a DataFrame.
        by: The column of a long table that names each row's diagram. It is found unasked if its
            name is such as sample or patient. Several columns give tuples for names.
        dim: As for `read`. With it, names such as `a_H0` and `a/H1` are one sample's dimensions.
        pattern: Chooses and labels a folder's files or an archive's members, by `{sample}`, `{dim}`
            and `*`, as in "{sample}_dgm{dim}.npy". The rest are passed over.
        sort: By default a folder or an archive comes in numeric order, with s2 before s10, and a
            long table in the order of its rows. "numeric" sorts a table too. With "name", a folder
            is in alphabetical order, and an archive as it was stored.

    Returns:
        A dict by name.

    Raises:
        ValueError: A file is broken or ambiguous. The message has its name, the line and the way
            through.
        OSError: It cannot be opened.
        ImportError: Its format needs an extra, which the message names.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("long.csv").write_text("mouse,birth,death\\na,0,1\\nb,0,2\\n")
        >>> read_many("long.csv", by="mouse")["b"].tolist()
        [[0.0, 2.0]]
    """
    if sort not in (None, "name", "numeric"):
        raise ValueError(f"sort must be 'name' or 'numeric', not {sort!r}")
    options = check_read_options(format, columns, infinity, pattern)

    def tables(locations: Locations) -> dict[Name, Table]:
        if isinstance(source, str | bytes | os.PathLike):
            return read_source(
                os.fsdecode(source), by, dim, options._replace(locations=locations), sort
            )
        return read_frame(source, by, dim, options._replace(locations=locations))

    def located(locations: Locations) -> dict[Any, Any]:
        again = tables(locations)
        return {name: _with_locations(x, again.get(name), dim) for name, x in diagrams.items()}

    found = tables(None)
    names = sorted(found, key=numeric_order) if sort == "numeric" else found
    diagrams = ReadDiagrams((name, _as_array(found[name], dim)) for name in names)
    diagrams.located = located
    return diagrams


def _with_locations(given: Any, table: Table | None, dim: Dim) -> Any:
    """The table, in the dimensions that were read, unless the caller has changed that diagram."""
    if table is None or not np.array_equal(
        given, _as_array(table._replace(points=table.points[:, :2]), dim)
    ):
        return given
    if table.dimensions is None or not isinstance(asked := check_dim(dim), tuple):
        return table
    kept = np.isin(table.dimensions, asked)
    return Table(table.points[kept], table.dimensions[kept])


def _as_array(table: Table, dim: Any) -> NDArray[Any]:
    asked = check_dim(dim)
    if asked is None or table.dimensions is None:
        return table.points
    if isinstance(asked, str):
        return table.as_records(table.present)
    if hasattr(dim, "__len__"):
        return table.as_records(asked)
    return table.points[table.rows(asked[0])]
