"""The diagrams of some files and folders, by name, with one warning for each doubt."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..._warnings import warn
from ..account import InputError, listed, warn_once_each
from ..memory import from_named_columns
from ..named import UNNAMED
from ..options import Dim, check_dim
from ..read_options import ReadOptions
from ..table import By, Name, Table
from . import archives, folders
from .recognise import tables_in


class Member(NamedTuple):
    file: str
    name: Name | None  # within the file; None for the only one
    table: Table

    def name_after(self, file: str) -> str:
        if self.name is None:
            return file
        return f"{file}:{self.name if isinstance(self.name, str) else '/'.join(self.name)}"


def read_table(path: "str | os.PathLike[str]", dim: Dim, options: ReadOptions) -> Table:
    asked, path = check_dim(dim), os.fsdecode(path)
    with naming_errors(path):
        found = tables_in(path, options)
        table = archives.as_one(found, dim is not None) if isinstance(found, dict) else found
        warn_once_each({path: table.warnings_for(asked)})
        return _checked(table, dim).bare()


def read_source(
    source: "str | os.PathLike[str]", by: By, dim: Dim, options: ReadOptions
) -> dict[Name, Table]:
    """Named without the folder, and by their names within a lone file."""
    members, in_folder = (
        read_members([os.fsdecode(source)], by, dim, options),
        os.path.isdir(source),
    )
    return {
        x.name_after(os.path.basename(x.file)) if in_folder or x.name is None else x.name: x.table
        for x in members
    }


def read_members(
    paths: list[str], by: By, dim: Dim, options: ReadOptions, outputs: Sequence[str] = ()
) -> list[Member]:
    """`outputs` are the files that the run is to write, which an earlier one may have left."""
    members: list[Member] = []
    for path in paths:
        if os.path.isdir(path):
            members += _in_folder(path, by, dim, options, outputs, alone=len(paths) == 1)
        else:
            members += _in_file(path, by, dim, options, alone=len(paths) == 1)
    return _reported(members, dim)


def read_frame(frame: Any, by: By, dim: Dim, options: ReadOptions) -> dict[Name, Table]:
    """A long table in memory."""
    with naming_errors("the table"):
        if (table := from_named_columns(frame, "the table", options)) is None:
            raise InputError(f"its columns {UNNAMED}")
        if (samples := table.split(by)) is None:
            raise InputError("no column of it is known to name the samples; pass by=")
        members = [Member("the table", name, _checked(x, dim)) for name, x in samples.items()]
    return dict(zip(samples, (x.table for x in _reported(members, dim)), strict=True))


def _reported(members: list[Member], dim: Dim) -> list[Member]:
    asked = check_dim(dim)
    warn_once_each({x.name_after(x.file): x.table.warnings_for(asked) for x in members})
    return [x._replace(table=x.table.bare()) for x in members]


def _in_folder(
    folder: str, by: By, dim: Dim, options: ReadOptions, outputs: Sequence[str], alone: bool
) -> list[Member]:
    files, others = folders.contents(folder)
    members = []
    neighbours = folders.names_of(files)
    rewritten = set(map(os.path.realpath, outputs))
    for file in files:
        is_output = bool(rewritten) and os.path.realpath(file) in rewritten
        try:
            own = _in_file(file, by, dim, options, alone and len(files) == 1)
        except ValueError:
            if not folders.is_no_diagram(file, neighbours, is_output):
                raise
            others.append(file)
            continue
        is_doubtful = any(member.table.warnings_for(None) for member in own)
        if is_doubtful and folders.is_no_diagram(file, neighbours, is_output):
            others.append(file)
        else:
            members += own
    names = listed(sorted(map(os.path.basename, others)), most=20)
    if not members:
        raise ValueError(
            f"the folder {folder} has no " + (f"diagrams: {names}" if others else "files")
        )
    if others:
        warn(f"{folder}: passed over as no diagrams: {names}", UserWarning)
    return members


def _in_file(path: str, by: By, dim: Dim, options: ReadOptions, alone: bool) -> list[Member]:
    """`alone` says that no other file offers any."""
    with naming_errors(path):
        found = tables_in(path, options)
        if isinstance(found, dict) and archives.is_one(found, dim is not None, alone):
            found = archives.as_one(found, dim is not None)
        if isinstance(found, Table):
            if (samples := found.split(by)) is None:
                return [Member(path, None, _checked(found, dim))]
            return [Member(path, name, _checked(table, dim)) for name, table in samples.items()]
        if by is not None:
            raise InputError(f"it has no column {by!r} to split by")
        return [Member(path, name, _checked(table, dim)) for name, table in found.items()]


def _checked(table: Table, dim: Dim) -> Table:
    """The table, if `dim` can be applied to it."""
    asked = check_dim(dim)
    table.warnings_for(asked)
    if asked is None:
        table.only_dimension()
    elif table.computed and not isinstance(asked, str) and not {*asked} & {*table.computed}:
        held = ", ".join(map(str, table.computed))
        raise InputError(f"dimension {asked[0]} was not computed; it holds {held}")
    return table


@contextlib.contextmanager
def naming_errors(path: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        where = "" if error.line is None else f", line {error.line}"
        raise ValueError(f"{path}{where}: {error}") from None
    except MemoryError:
        size = os.stat(path).st_size
        raise MemoryError(f"{path}: there is no room to read {size:,} bytes") from None
