"""Samples and dimensions that are told by the names of files, or of an archive's members."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..account import InputError, listed
from ..names import dimension_in, dimension_in_name
from ..read_options import ReadOptions
from ..table import Name, Table, stacked
from .arrays import Found

ADVICE = "Say what the names mean with pattern= (--pattern), as in '{sample}_dgm{dim}.npy'"
_NUMBERED = re.compile(r"(?:dgms?|arr|pd)?[_ /]?(\d{1,2})", re.IGNORECASE)


class Member(NamedTuple):
    file: str  # or what stands for the `sources` of its dimensions
    name: Name | None  # within the file; None for the only one
    table: Table
    sources: tuple[str, ...] = ()

    def name_after(self, file: str) -> str:
        if self.name is None:
            return file
        return f"{file}:{self.name if isinstance(self.name, str) else '/'.join(self.name)}"


Labelled = list[tuple[Member, int | None]]  # each named for its sample, with its dimension


def by_pattern(
    paths: list[str], options: ReadOptions, read: Callable[[str, ReadOptions], Found]
) -> list[Member]:
    """It is tried on the files below a folder, on a file's name, and then on a file's members."""
    pattern = options.pattern
    assert pattern
    labelled: Labelled = []
    for path in paths:
        folder = path if (is_folder := os.path.isdir(path)) else os.path.dirname(path)
        below = Path(path).glob("*/" * pattern.pattern.replace("[^/]", "").count("/") + "[!.]*")
        for file in sorted(filter(Path.is_file, below)) if is_folder else [Path(path)]:
            if match := pattern.fullmatch(file.relative_to(folder).as_posix()):
                found = read(str(file), options._replace(pattern=None))
                parts = found if isinstance(found, dict) else {"": found}
                stem = os.path.join(folder, sample) if (sample := _sample(match)) else path
                for name, table in parts.items():
                    member = Member(stem, name if len(parts) > 1 else None, table, (str(file),))
                    labelled.append((member, _dim(match)))
            elif not is_folder and isinstance(found := read(path, options), dict):
                for name, table in found.items():
                    if match := pattern.fullmatch(table.path or name):
                        labelled.append((Member(path, _sample(match) or None, table), _dim(match)))
    if not labelled:
        raise ValueError(f"{paths[0]}: no name fits the pattern; pdgpu inspect lists them")
    return _joined(labelled)


def by_plain_names(members: list[Member]) -> list[Member]:
    """Joins such as a_H0 and a_H1, if every name is like those, and some sample has several."""
    labelled: Labelled = []
    for member in members:
        folder, file = os.path.split(member.file)
        inner = isinstance(member.name, str) and dimension_in_name(member.name)
        if not (named := inner or dimension_in_name(file)) or member.table.dimensions is not None:
            return members
        outer = member._replace(file=os.path.join(folder, named[0]), sources=(member.file,))
        labelled.append((member._replace(name=named[0] or None) if inner else outer, named[1]))
    samples = {(member.file, member.name) for member, _ in labelled}
    return _joined(labelled) if len(samples) < len(members) else members


def as_dimensions(tables: dict[str, Table], by_number: bool) -> Table | None:
    """The one diagram of an archive whose members are named H0, H1 and so on, or only numbered."""
    dims = {name: _dimension_of(name, table, by_number) for name, table in tables.items()}
    parts = {dim: tables[name] for name, dim in dims.items() if dim is not None}
    others = [name for name, dim in dims.items() if dim is None]
    is_plain = all(table.dimensions is None for table in tables.values())
    # H1 is no dimension among the wells of a plate, A1 to H12.
    if not is_plain or not parts or len(parts) + len(others) < len(tables):
        return None
    if any(re.search(r"\d", name) for name in others):
        return None
    return stacked(parts.items(), is_complete=True).passing_over(*(f"its {x!r}" for x in others))


def _dimension_of(name: str, table: Table, by_number: bool) -> int | None:
    if re.search(r"/\d+/\d+$", table.path) and "/" not in name:
        return None  # a cell of a matrix, whose one number runs over both samples and dimensions
    match = _NUMBERED.fullmatch(name)
    return dimension_in(match[1] if match else name, bare=by_number)


def as_one(tables: dict[str, Table], is_dim_given: bool) -> Table:
    """For a caller who takes an archive for one diagram, so that its numbers are dimensions."""
    if is_dim_given and len(tables) > 1 and (table := as_dimensions(tables, by_number=True)):
        return table
    if len(tables) > 1:
        raise InputError(
            f"it holds {len(tables)} diagrams ({listed(list(map(repr, tables)))}). If they are "
            "numbered by dimension, choose one of them with dim= (--dim); otherwise take them all "
            "with read_many, or some with pattern= (--pattern)"
        )
    ((name, table),) = tables.items()
    named = dimension_in_name(name)
    return table.of_dimension(named[1]) if named else table


def _sample(match: re.Match[str]) -> str:
    """Without {sample}, the stars tell it."""
    stars = (
        text for k, text in enumerate(match.groups(), 1) if k != match.re.groupindex.get("dim")
    )
    return match.groupdict().get("sample") or "/".join(stars)


def _dim(match: re.Match[str]) -> int | None:
    return int(match["dim"]) if "dim" in match.re.groupindex else None


def _joined(labelled: Labelled) -> list[Member]:
    samples: dict[str, dict[int | None, Member]] = {}
    for member, dim in labelled:
        parts = samples.setdefault(label := member.name_after(member.file), {})
        if dim in parts:
            raise ValueError(f"{label}: several diagrams have this name and dimension. {ADVICE}")
        if dim is not None and member.table.present not in ((), (dim,)):
            raise ValueError(f"{label}: its name says dimension {dim}, and its rows say otherwise")
        parts[dim] = member
    joined = []
    for parts in samples.values():
        member = next(iter(parts.values()))
        tables = {dim: x.table for dim, x in parts.items() if dim is not None}
        try:
            table = stacked(tables.items(), is_complete=True) if tables else member.table
        except InputError as error:
            raise ValueError(f"{member.name_after(member.file)}: {error}") from None
        sources = tuple(file for x in parts.values() for file in x.sources)
        joined.append(member._replace(table=table, sources=sources))
    return joined
