"""What a caller may say of a file, where its content leaves a doubt."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles
from .account import InputError

Columns: TypeAlias = Mapping[str, str | int | None]
Cells: TypeAlias = str | dict[int, str]  # CubicalRipser's: for every dimension, or for each
Locations: TypeAlias = tuple[str | int, ...] | Cells | None

NO_COLUMNS: Columns = MappingProxyType({})
ROLES = "birth", "death", "persistence", "dim", "count", "sample"
FORMATS = (
    *("hera", "perseus", "gudhi", "giotto", "cubical", "indexed"),
    *("ripser", "dipha", "csv", "csv2", "pandas", "transposed"),
)
MISSING = r"[-+]?nan|n/?a|null|none|"


class ReadOptions(NamedTuple):
    format: str | None = None
    columns: Columns = NO_COLUMNS
    infinity: float | None = None  # NaN stands for every missing value
    pattern: re.Pattern[str] | None = None
    locations: Locations = None

    @property
    def names_coordinates(self) -> bool:
        return "birth" in self.columns or "death" in self.columns or "persistence" in self.columns

    @property
    def takes_missing(self) -> bool:
        return self.infinity is not None and math.isnan(self.infinity)

    def is_infinity(self, values: Doubles) -> NDArray[np.bool_]:
        if self.infinity is None:
            return np.zeros(len(values), bool)
        if self.takes_missing:
            return np.isnan(values)
        with np.errstate(over="ignore"):
            return np.isin(values, (self.infinity, float(np.float32(self.infinity))))


NO_READ_OPTIONS = ReadOptions()


def chosen_places(chosen: Columns, names: Sequence[object]) -> dict[str, int | None] | None:
    """Where each chosen column stands among these. None if one is not there."""
    places = {role: place_of(column, names) for role, column in chosen.items()}
    found = all(places[role] is not None for role, column in chosen.items() if column is not None)
    return places if found else None


def place_of(column: str | int | None, names: Sequence[object]) -> int | None:
    if not isinstance(column, str):
        return column if column is not None and column < len(names) else None
    titles = [" ".join(str(name).split()) or str(k) for k, name in enumerate(names)]
    wanted = " ".join(column.split())
    places = [k for k, title in enumerate(titles) if title == wanted]
    places = places or [k for k, x in enumerate(titles) if x.casefold() == wanted.casefold()]
    if len(places) > 1:
        raise InputError(f"more than one column is named {column!r}; give its position from 0")
    return places[0] if places else None


def check_read_options(
    format: Any, columns: Any, infinity: Any, pattern: Any = None
) -> ReadOptions:
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if infinity is None and format == "perseus":
        infinity = -1
    columns = _check_columns({} if columns is None else columns)
    return ReadOptions(format, columns, _check_value(infinity), _check_pattern(pattern))


def _check_pattern(pattern: Any) -> re.Pattern[str] | None:
    if pattern is None:
        return None
    if not isinstance(pattern, str) or re.search(r"\{(?!sample\}|dim\})", pattern):
        raise ValueError(f"a pattern is text with {{sample}}, {{dim}} and *, not {pattern!r}")
    text = re.escape(pattern).replace(r"\*", "([^/]*)")
    for field, holds in ("sample", "[^/]+"), ("dim", r"\d\d?"):
        mark = re.escape(f"{{{field}}}")
        text = text.replace(mark, f"(?P<{field}>{holds})", 1).replace(mark, f"(?P={field})")
    return re.compile(text)


def _check_columns(columns: Any) -> Columns:
    if not isinstance(columns, Mapping) or not set(columns) <= set(ROLES):
        raise ValueError(f"columns must map some of {', '.join(ROLES)} to columns, not {columns!r}")
    if "death" in columns and "persistence" in columns:
        raise ValueError("columns must give a death or a persistence, not both")
    if columns.get("sample") is not None:
        raise ValueError("columns can only say that 'sample' is None; name that column in by=")
    chosen = [str(column) for column in columns.values() if column is not None]
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"columns must give each a column of its own, not {columns!r}")
    for role, column in columns.items():
        is_position = isinstance(column, numbers.Integral) and int(column) >= 0
        is_absent = column is None and role in ("dim", "count", "sample")
        if not (is_position or isinstance(column, str) or is_absent):
            raise ValueError(f"a column is a name or a position from 0, not {column!r}")
    return {role: int(x) if isinstance(x, numbers.Integral) else x for role, x in columns.items()}


def _check_value(infinity: Any) -> float | None:
    if isinstance(infinity, str) and re.fullmatch(MISSING, infinity, re.IGNORECASE):
        return math.nan
    try:
        return None if infinity is None else float(infinity)
    except (TypeError, ValueError):
        raise ValueError(
            f"infinity must be a number, or 'nan' for a missing value, not {infinity!r}"
        ) from None
