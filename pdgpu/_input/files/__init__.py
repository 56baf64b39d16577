"""Diagram files, recognised by their content. docs/formats.md describes each."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any, TypeAlias

from numpy.typing import NDArray

from ..._warnings import warn
from ..options import Dim, check_dim
from ..table import InputError, Table
from ..unnamed import FORMATS
from . import archives
from .recognise import tables_in

Path: TypeAlias = "str | os.PathLike[str]"


def read(path: Path, *, dim: Dim = None, format: str | None = None) -> NDArray[Any]:
    """The `(n, 2)` births and deaths in a file, which may be gzipped.

    Args:
        dim: The homology dimension to take. Needed where the file holds several. A list, or "all",
            gives a structured array of dim, birth and death.
        format: Settles what the content leaves open; an error names the value to pass.
    """
    return _as_array(read_table(path, dim, format), dim)


def read_many(
    source: Path, *, by: str | None = None, dim: Dim = None, format: str | None = None
) -> dict[str, NDArray[Any]]:
    """The diagrams in a folder, an archive or a long table, by name, each as `read` gives it.

    Args:
        by: The column of a long table that names each row's diagram. It is found unasked if its
            name is such as sample or patient.
    """
    source = os.fsdecode(source)
    files, in_folder = files_in(source), os.path.isdir(source)
    found = {}
    for file in files:
        for member, table in read_tables(file, by, dim, format, alone=len(files) == 1).items():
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


def read_table(path: Path, dim: Dim, format: str | None) -> Table:
    _check(dim, format)
    with _naming_errors(path):
        found = tables_in(path, format)
        return _checked(
            archives.as_one(found, dim is not None) if isinstance(found, dict) else found, path, dim
        )


def read_tables(
    path: str, by: str | None, dim: Dim, format: str | None, alone: bool
) -> dict[str | None, Table]:
    """A file's diagrams by their names within it; None names the only one."""
    _check(dim, format)
    with _naming_errors(path):
        found = tables_in(path, format)
        if isinstance(found, dict) and archives.is_one(found, dim is not None, alone):
            found = archives.as_one(found, dim is not None)
        if isinstance(found, Table):
            if (samples := found.split(by)) is None:
                return {None: _checked(found, path, dim)}
            found = samples
        elif by is not None:
            raise InputError(f"it has no column {by!r} to split by")
        return {name: _checked(table, path, dim) for name, table in found.items()}


def _check(dim: Dim, format: str | None) -> None:
    check_dim(dim)
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")


def _checked(table: Table, path: Path, dim: Dim) -> Table:
    """A table that `dim` can be applied to, after any warnings about it."""
    for message in table.warnings_for(check_dim(dim)):
        warn(f"{os.fsdecode(path)}: {message}", UserWarning)
    asked = check_dim(dim)
    if asked is None:
        table.only_dimension()
    elif table.computed and not isinstance(asked, str) and not {*asked} & {*table.computed}:
        listed = ", ".join(map(str, table.computed))
        raise InputError(f"dimension {asked[0]} was not computed; it holds {listed}")
    return Table(table.points, table.dimensions, by_place=table.by_place)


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
