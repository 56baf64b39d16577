"""Telling which columns of a table hold birth, death and dimension."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._arrays import Doubles

MAX_DIMENSION = 32  # a column with larger values holds something else

_NAMES = {
    "birth": ("birth", "births", "b", "birthtime", "birthvalue"),
    "death": ("death", "deaths", "d", "deathtime", "deathvalue"),
    "dimension": ("dimension", "dim", "dims", "homologydimension", "homologydim", "degree"),
}


class Columns(NamedTuple):
    birth: int
    death: int
    dimension: int | None = None


PLAIN, DIMENSION_FIRST, DIMENSION_LAST = Columns(0, 1), Columns(1, 2, 0), Columns(0, 1, 2)


def _word(name: object) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", str(name)[:100].lower())


def is_coordinate(name: object) -> bool:
    return len(_word(name)) > 1 and _word(name) in _NAMES["birth"] + _NAMES["death"]


def by_name(names: Iterable[object]) -> Columns | None:
    """The columns that `names` point out, if they name a birth and a death."""
    words = [_word(name) for name in names]
    found: dict[str, int] = {}
    for role, spellings in _NAMES.items():
        places = [k for k, word in enumerate(words) if word in spellings]
        # A full name outranks an initial.
        places = [k for k in places if len(words[k]) > 1] or places
        if len(places) > 1:
            raise ValueError(f"more than one column is named {role}")
        if places:
            found[role] = places[0]
    return Columns(**found) if "birth" in found and "death" in found else None


def could_be_dimensions(column: Doubles) -> bool:
    return bool(np.all((column >= 0) & (column <= MAX_DIMENSION) & (column == np.floor(column))))


def of_three(table: Doubles) -> list[Columns]:
    """The readings of three unnamed columns that their values allow."""
    first, middle, last = table.T
    readings = [DIMENSION_FIRST] if could_be_dimensions(first) else []
    if could_be_dimensions(last) and (first <= middle).all():  # as all giotto-tda's points are
        readings.append(DIMENSION_LAST)
    with np.errstate(invalid="ignore", over="ignore"):
        lifetimes = np.allclose(last, middle - first, rtol=1e-5, atol=0)
    # Birth, death and lifetime, with every birth at 0, would pass for dimension, birth and death.
    return [] if lifetimes and readings == [DIMENSION_FIRST] else readings


def restore_infinity(points: Doubles) -> None:
    """CubicalRipser writes the largest double, to six digits, for a death that never comes."""
    points[points[:, 1] >= 1.79769e308, 1] = np.inf
