"""The diagrams of some files and folders, by name, with one warning for each doubt."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import Any

from ..._warnings import warn
from ..account import InputError, Note, listed, warn_once_each
from ..columns import dimension_in_name, numeric_order
from ..memory import from_named_columns
from ..named import UNNAMED
from ..options import Dim, check_dim
from ..read_options import ReadOptions
from ..table import By, Name, Table
from . import folders, numbered
from .arrays import Found
from .patterns import ADVICE, Member, by_pattern, by_plain_names
from .recognise import tables_in


def read_table(
    path: "str | os.PathLike[str]", dim: Dim, options: ReadOptions, is_compared: bool = True
) -> Table:
    """One that is only read may lack a dimension, unless a number in its name could be one."""
    path = os.fsdecode(path)
    with naming_errors(path):
        if options.pattern:
            found: Found = {
                x.name_after(x.file): x.table for x in by_pattern([path], options, read_file)
            }
        else:
            found = tables_in(path, options)
        table = numbered.as_one(found, dim is not None) if isinstance(found, dict) else found
    if not is_compared and not any(map(str.isdigit, os.path.basename(path).rpartition(".")[0])):
        options = options._replace(columns={"dim": None})
    return _reported([Member(path, None, table)], dim, options)[0].table


def read_source(
    source: "str | os.PathLike[str]",
    by: By,
    dim: Dim,
    options: ReadOptions,
    sort: str | None = None,
) -> dict[Name, Table]:
    """Named without the folder, and by their names within a lone file."""
    members = read_members([os.fsdecode(source)], by, dim, options, sort=sort)
    in_folder = os.path.isdir(source)
    return {
        x.name_after(os.path.basename(x.file)) if in_folder or x.name is None else x.name: x.table
        for x in members
    }


def read_members(
    paths: list[str],
    by: By,
    dim: Dim,
    options: ReadOptions,
    outputs: Sequence[str] = (),
    sort: str | None = None,
) -> list[Member]:
    """`outputs` are the files that the run is to write, which an earlier one may have left."""
    if options.pattern:
        members = by_pattern(paths, options, read_file)
        if sort != "name" and len(paths) == 1:
            members.sort(key=lambda x: numeric_order(x.name_after(x.file)))
        return _reported([x for member in members for x in _samples(member, by)], dim, options)
    members, alone = [], len(paths) == 1
    for path in paths:
        if os.path.isdir(path):
            members += _in_folder(path, by, dim, options, outputs, alone, sort)
        else:
            members += _in_file(path, by, dim, options, alone, sort)
    return _reported(members if dim is None else by_plain_names(members), dim, options)


def read_frame(frame: Any, by: By, dim: Dim, options: ReadOptions) -> dict[Name, Table]:
    """A long table in memory."""
    with naming_errors("the table"):
        if options.pattern:
            raise InputError("pattern= is for a folder or an archive; pass by=")
        if (table := from_named_columns(frame, "the table", options)) is None:
            raise InputError(f"its columns {UNNAMED}")
        if (samples := table.split(by, alone=True)) is None:
            raise InputError("no column of it is known to name the samples; pass by=")
    members = _reported([Member("the table", *sample) for sample in samples.items()], dim, options)
    return dict(zip(samples, (x.table for x in members), strict=True))


def _reported(members: list[Member], dim: Dim, options: ReadOptions) -> list[Member]:
    """The members, if `dim` can be applied to each, without the doubts that this warns of."""
    asked, doubts = check_dim(dim), {}
    for member in members:
        table, label = member.table, member.name_after(member.file)
        is_explained = "dim" in options.columns or any(
            x.dimension is not None for x in table.account.notes
        )
        if table.dimensions is None and not is_explained:
            named = dimension_in_name(member.name_after(os.path.basename(member.file)))
            doubt = f"dim is not applied, since it does not name that dimension. {ADVICE}"
            table = table.noting(Note(doubt, dimension=named[1] if named else -1))
        with naming_errors(label):
            doubts[label] = table.warnings_for(asked) + table.lacking(asked)
    warn_once_each(doubts)
    return [x._replace(table=x.table.bare()) for x in members]


def _in_folder(
    folder: str,
    by: By,
    dim: Dim,
    options: ReadOptions,
    outputs: Sequence[str],
    alone: bool,
    sort: str | None,
) -> list[Member]:
    files, others = folders.contents(folder)
    if sort != "name":
        files.sort(key=numeric_order)
    members, neighbours = [], folders.names_of(files)
    rewritten = set(map(os.path.realpath, outputs))
    for file in files:
        is_output = bool(rewritten) and os.path.realpath(file) in rewritten
        try:
            own = _in_file(file, by, dim, options, alone and len(files) == 1, sort)
            with naming_errors(file):
                is_doubtful = any(member.table.warnings_for(None) for member in own)
        except ValueError:
            if not folders.is_no_diagram(file, neighbours, is_output):
                raise
            own, is_doubtful = [], True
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


def _in_file(
    path: str, by: By, dim: Dim, options: ReadOptions, alone: bool, sort: str | None
) -> list[Member]:
    """`alone` says that no other file offers any."""
    found = read_file(path, options)
    with naming_errors(path):
        if isinstance(found, dict) and numbered.is_one(found, dim is not None, alone):
            found = numbered.as_one(found, dim is not None)
        if isinstance(found, dict) and by is not None:
            raise InputError(f"it has no column {by!r} to split by")
    if isinstance(found, Table):
        return _samples(Member(path, None, found), by, alone)
    names = found if sort == "name" else sorted(found, key=numeric_order)
    return [Member(path, name, found[name]) for name in names]


def _samples(member: Member, by: By, alone: bool = False) -> list[Member]:
    with naming_errors(member.file):
        samples = member.table.split(by, alone) if member.name is None else None
    if samples is None:
        return [member]
    return [member._replace(name=name, table=table) for name, table in samples.items()]


def read_file(path: str, options: ReadOptions) -> Found:
    with naming_errors(path):
        return tables_in(path, options)


@contextlib.contextmanager
def naming_errors(path: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        where = "" if error.line is None else f", line {error.line}"
        raise ValueError(f"{path}{where}: {error}") from None
    except MemoryError:
        size = f"its {os.path.getsize(path):,} bytes" if os.path.isfile(path) else "it"
        raise MemoryError(f"{path}: there is no room to read {size}") from None
