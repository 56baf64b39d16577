"""Whether the arrays of an archive or stack are one diagram's dimensions, or samples."""

import re

import numpy as np

from ..account import InputError, Note, listed
from ..table import Table, dimension_in, stacked

_NUMBERED = re.compile(r"(?:dgms?|arr|pd)?[_ ]?(\d{1,2})", re.IGNORECASE)
MOST_DIMENSIONS = 4  # more arrays that are merely numbered are taken for samples


def is_one(tables: dict[str, Table], dim_given: bool, alone: bool) -> bool:
    """Whether an archive in a collection is one diagram. `alone` says that it is the only file."""
    if len(tables) == 1:
        return True
    if not dim_given or not _by_dimension(tables):
        return False
    if any(dimension_in(name, bare=False) is not None for name in tables):
        return True
    if len(tables) > MOST_DIMENSIONS:
        return False
    first, *rest = map(_is_like_h0, tables.values())
    is_stack = all(name.isdecimal() for name in tables)
    return (first and not any(rest)) or not (alone or is_stack)


def as_one(tables: dict[str, Table], dim_given: bool) -> Table:
    if len(tables) == 1:
        return next(iter(tables.values()))
    if dim_given and (parts := _by_dimension(tables)):
        unused = [repr(name) for name in tables if _number(name) is None]
        notes = [Note(f"its arrays {listed(unused)} name no dimension, and are not used")]
        return stacked(parts.items(), computed=tuple(sorted(parts))).noting(*notes * bool(unused))
    names = listed(list(map(repr, tables)))
    raise InputError(
        f"it holds {len(tables)} diagrams ({names}). If they are numbered by dimension, choose "
        "one of them with dim= (--dim); otherwise take them all with read_many, or some with its "
        "pattern= (--pattern)"
    )


def _by_dimension(tables: dict[str, Table]) -> dict[int, Table]:
    """The arrays whose names could be dimensions; none if any array has dimensions of its own."""
    numbered = [(_number(name), table) for name, table in tables.items() if _is_listed(name, table)]
    parts = [(number, table) for number, table in numbered if number is not None]
    plain = all(table.dimensions is None and not table.groups for table in tables.values())
    return dict(parts) if plain and len(dict(parts)) == len(parts) else {}


def _is_listed(name: str, table: Table) -> bool:
    """False for a cell of a matrix, whose one number runs over both samples and dimensions."""
    return not re.search(r"/\d+/\d+$", table.path) or "/" in name


def _number(name: str) -> int | None:
    match = _NUMBERED.fullmatch(name.replace("/", "_"))
    return dimension_in(match[1] if match else name)


def _is_like_h0(table: Table) -> bool:
    births, deaths = table.points.T[:2]
    return len(births) > 0 and (not births.any() or bool(np.isinf(deaths).any()))
