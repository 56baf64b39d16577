"""The diagrams of some files and folders, by name."""

import collections
import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import Any

from ..._warnings import warn
from ..account import InputError, listed
from ..dimensions import Dim, check_dim
from ..memory import from_named_columns
from ..named import UNNAMED
from ..names import (
    dimension_in,
    dimension_in_name,
    may_count_dimensions,
    number_of_diagram,
    numeric_order,
)
from ..numbers import with_infinities
from ..read_options import ReadOptions
from ..table import Asked, By, Name, Table
from . import folders
from .arrays import Found
from .patterns import ADVICE, Member, as_dimensions, as_one, by_pattern, by_plain_names
from .recognise import tables_in


def read_table(path: "str | os.PathLike[str]", dim: Dim, options: ReadOptions) -> Table:
    path = os.fsdecode(path)
    with naming_errors(path):
        if options.pattern:
            found: Found = {
                x.name_after(x.file): x.table for x in by_pattern([path], options, read_file)
            }
        else:
            found = tables_in(path, options)
        table = as_one(found, dim is not None) if isinstance(found, dict) else found
    return _checked([Member(path, None, table)], dim, options)[0].table


def read_source(
    source: "str | os.PathLike[str]",
    by: By,
    dim: Dim,
    options: ReadOptions,
    sort: str | None = None,
) -> dict[Name, Table]:
    """Named without the folder, and by their names within a lone file."""
    members = read_members([os.fsdecode(source)], by, dim, options, sort=sort)
    in_folder, names = os.path.isdir(source), list[Name]()
    for member in members:
        file = os.path.relpath(member.file, source) if in_folder else os.path.basename(member.file)
        names.append(member.name_after(file) if in_folder or member.name is None else member.name)
    if repeated := [name for name, count in collections.Counter(names).items() if count > 1]:
        raise ValueError(f"{source}: several diagrams have the name {repeated[0]!r}. {ADVICE}")
    return dict(zip(names, (member.table for member in members), strict=True))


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
        return _checked([x for member in members for x in _samples(member, by)], dim, options)
    members, alone = [], len(paths) == 1
    for path in paths:
        if os.path.isdir(path):
            members += _in_folder(path, by, dim, options, outputs, alone, sort)
        else:
            members += _in_file(path, by, dim, options, alone, sort)
    return _checked(members if dim is None else by_plain_names(members), dim, options)


def read_frame(frame: Any, by: By, dim: Dim, options: ReadOptions) -> dict[Name, Table]:
    """A long table in memory."""
    with naming_errors("the table"):
        if options.pattern:
            raise InputError("pattern= is for a folder or an archive; pass by=")
        if (table := from_named_columns(frame, "the table", options)) is None:
            raise InputError(f"its columns {UNNAMED}")
        table = table._replace(points=with_infinities(table.points))
        if (samples := table.split(by, alone=True)) is None:
            raise InputError("no column of it is known to name the samples; pass by=")
    members = _checked([Member("the table", *sample) for sample in samples.items()], dim, options)
    return dict(zip(samples, (x.table for x in members), strict=True))


def _checked(members: list[Member], dim: Dim, options: ReadOptions) -> list[Member]:
    """Refuses a member that may be several diagrams, or to which `dim` cannot be applied."""
    asked = check_dim(dim)
    if asked is not None and "dim" not in options.columns and not options.pattern:
        members = _held_to_their_names(members, asked)
    checked = []
    for member in members:
        with naming_errors(member.name_after(member.file)):
            table = member.table.checked(asked)
            if asked is None:
                table.only_dimension()
            elif isinstance(asked, tuple):
                table.require(asked)
        checked.append(member._replace(table=table))
    return checked


def _held_to_their_names(members: list[Member], asked: Asked) -> list[Member]:
    """If every name states a dimension. Only some do among the wells of a plate, A1 to H12."""
    bare = [member for member in members if not member.table.names_dimensions]
    stated = list(map(_dimension_named, bare))
    if None not in stated:
        dims = iter(dim for dim in stated if dim is not None)
        return [
            x if x.table.names_dimensions else x._replace(table=x.table.of_dimension(next(dims)))
            for x in members
        ]
    # The members of a long table or a stack have no path, and are known to be samples.
    names = [_full_name(member) for member in bare if member.name is None or member.table.path]
    numbers = set(map(number_of_diagram, names))
    is_another = len(numbers) == 1 and isinstance(asked, tuple) and not numbers <= {None, *asked}
    if is_another or may_count_dimensions(names):
        raise ValueError(
            f"{bare[0].file}: dim is given, but only a number in a name, as in {names[0]!r}, could "
            f"tell a dimension. {ADVICE}; or leave out dim"
        )
    return members


def _full_name(member: Member) -> str:
    file = os.path.basename(member.file)
    return f"{file}:{member.table.path}" if member.name is not None else file


def _dimension_named(member: Member) -> int | None:
    """By the member's own name, its file's, or that of the folder which holds it."""
    folder, file = os.path.split(member.file)
    for name in (member.name, file):
        if isinstance(name, str) and (named := dimension_in_name(name)):
            return named[1]
    return dimension_in(os.path.basename(folder), bare=False)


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
        if folders.is_a_result(file, is_output):
            others.append(file)
            continue
        try:
            members += _in_file(file, by, dim, options, alone and len(files) == 1, sort)
        except ValueError:
            if not folders.is_no_diagram(file, neighbours):
                raise
            others.append(file)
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
        if isinstance(found, dict) and len(found) == 1:
            found = as_one(found, dim is not None)
        elif isinstance(found, dict) and dim is not None and not _is_stack(found):
            # One archive among several is a sample, so its numbers count dimensions.
            found = as_dimensions(found, by_number=not alone) or found
        if isinstance(found, dict) and by is not None:
            raise InputError(f"it has no column {by!r} to split by")
    if isinstance(found, Table):
        return _samples(Member(path, None, found), by, alone)
    if not _is_stack(found):
        found = {name: x._replace(path=x.path or name) for name, x in found.items()}
    names = found if sort == "name" else sorted(found, key=numeric_order)
    return [Member(path, name, found[name]) for name in names]


def _is_stack(found: dict[str, Table]) -> bool:
    """A lone array of three axes, whose first runs over samples as a batch's does."""
    return all(x.account.format == "NumPy array" for x in found.values())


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
