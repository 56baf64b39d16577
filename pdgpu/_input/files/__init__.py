"""Diagram files, recognised by their content. docs/formats.md describes each."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any, TypeAlias

from numpy.typing import NDArray

from ..account import warn_once_each
from ..hints import Columns, Hints, check_hints
from ..options import Dim, check_dim
from ..table import InputError, Table
from . import archives
from .recognise import tables_in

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
            their positions from 0. Those left out are found by name; `"dim": None` says there is none.
        infinity: The death that stands for infinity, such as -1, or "nan" for a missing one.
    """
    return _as_array(read_table(path, dim, check_hints(format, columns, infinity)), dim)


def read_many(
    source: Path,
    *,
    by: str | None = None,
    dim: Dim = None,
    format: str | None = None,
    columns: Columns | None = None,
    infinity: float | str | None = None,
) -> dict[str, NDArray[Any]]:
    """The diagrams in a folder, an archive or a long table, by name, each as `read` gives it.

    Args:
        by: The column of a long table that names each row's diagram. It is found unasked if its
            name is such as sample or patient.
    """
    hints = check_hints(format, columns, infinity)
    source = os.fsdecode(source)
    files, in_folder = files_in(source), os.path.isdir(source)
    found = {}
    for file in files:
        for member, table in read_tables(file, by, dim, hints, alone=len(files) == 1).items():
            name = joined(os.path.basename(file), member) if in_folder or member is None else member
            found[name] = _as_array(table, dim)
    return found


def files_in(path: str) -> list[str]:
    """A folder gives the files in it that are not hidden, in order of name."""
    if not os.path.isdir(path):
        return [path]
    inside = sorted(e.path for e in os.scandir(path) if not (e.is_dir() or e.name[0] == "."))
    if not inside:
        raise ValueError(f"the folder {path} has no files")
    return inside


def joined(file: str, member: str | None) -> str:
    return file if member is None else f"{file}:{member}"


def read_table(path: Path, dim: Dim, hints: Hints) -> Table:
    check_dim(dim)
    with _naming_errors(path):
        found = tables_in(path, hints)
        return _checked(
            archives.as_one(found, dim is not None) if isinstance(found, dict) else found, path, dim
        )


def read_tables(
    path: str, by: str | None, dim: Dim, hints: Hints, alone: bool
) -> dict[str | None, Table]:
    """A file's diagrams by their names within it; None names the only one."""
    check_dim(dim)
    with _naming_errors(path):
        found = tables_in(path, hints)
        if isinstance(found, dict) and archives.is_one(found, dim is not None, alone):
            found = archives.as_one(found, dim is not None)
        if isinstance(found, Table):
            if (samples := found.split(by)) is None:
                return {None: _checked(found, path, dim)}
            found = samples
        elif by is not None:
            raise InputError(f"it has no column {by!r} to split by")
        return {name: _checked(table, path, dim) for name, table in found.items()}


def _checked(table: Table, path: Path, dim: Dim) -> Table:
    """A table that `dim` can be applied to, after any warnings about it."""
    warn_once_each({os.fsdecode(path): table.warnings_for(check_dim(dim))})
    asked = check_dim(dim)
    if asked is None:
        table.only_dimension()
    elif table.computed and not isinstance(asked, str) and not {*asked} & {*table.computed}:
        listed = ", ".join(map(str, table.computed))
        raise InputError(f"dimension {asked[0]} was not computed; it holds {listed}")
    return Table(
        table.points, table.dimensions, by_place=table.by_place, source_rows=table.source_rows
    )


def _as_array(table: Table, dim: Any) -> NDArray[Any]:
    asked = check_dim(dim)
    if asked is None or table.dimensions is None:
        return table.points
    if isinstance(asked, str):
        return table.as_records(table.present)
    return (
        table.as_records(asked) if hasattr(dim, "__len__") else table.points[table.rows(asked[0])]
    )


@contextlib.contextmanager
def _naming_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        where = "" if error.line is None else f", line {error.line}"
        raise ValueError(f"{os.fsdecode(path)}{where}: {error}") from None
    except MemoryError:
        size = os.stat(path).st_size
        raise MemoryError(f"{os.fsdecode(path)}: there is no room to read {size:,} bytes") from None
