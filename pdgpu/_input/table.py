"""Points with what their source says of their dimensions and samples, and choosing among them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles, Longs
from .account import Account, InputError, Note, listed
from .columns import SAMPLE_WORDS, has_word
from .read_options import NAME_THE_COLUMNS

MAX_DIMENSION = 32  # a column with larger values holds something else
MOST_TIDIED = 10_000  # distinct labels; with more, those that differ only in spaces stay apart
LARGEST_DOUBLE = 1.79769e308  # to six digits; CubicalRipser writes it for infinity
RECORD = np.dtype([("dim", np.int64), ("birth", np.float64), ("death", np.float64)])

By: TypeAlias = str | Sequence[str] | None
Name: TypeAlias = str | tuple[str, ...]  # of a diagram, by one column or several

_LABEL = re.compile(r"(?:h|dim|dimension|degree|homology|betti|β)[\W_]*(\d{1,2})(?:\.0)?\W*", re.I)


class Groups(NamedTuple):
    """A column whose values repeat, and which is not known to hold the dimensions."""

    name: str
    labels: NDArray[Any]
    are_samples: bool
    could_be_dimensions: bool

    @property
    def doubt(self) -> str:
        apart = f"read_many(by={self.name!r}) (--by) takes them apart, also by a list of columns"
        if self.are_samples:
            return f"its column {self.name!r} tells of several samples; {apart}"
        return f"its rows are pooled, but the column {self.name!r} may group them; {apart}"


class Table(NamedTuple):
    points: Doubles  # births, deaths, and then any locations
    dimensions: Doubles | None = None
    computed: tuple[int, ...] = ()  # every dimension that was, where the source tells
    groups: tuple[Groups, ...] = ()
    columns: Mapping[str, NDArray[Any]] = {}  # any that could name a row's diagram
    account: Account = Account()
    by_place: bool = False  # the dimensions are only places in a list
    source_rows: Longs | None = None  # in the caller's array, unless they count from 0
    source_sizes: Mapping[int | None, int] = {}  # rows of that array, or of each dimension's
    path: str = ""  # within its archive

    def noting(self, *notes: Note) -> "Table":
        return self._replace(account=self.account._replace(notes=(*self.account.notes, *notes)))

    def bare(self) -> "Table":
        """The table without its doubts, for when they have been reported."""
        return self._replace(computed=(), groups=(), columns={}, account=Account(), path="")

    def located_at(self, locations: Doubles) -> "Table":
        return self._replace(points=np.ascontiguousarray(np.hstack([self.points, locations])))

    def in_format(self, format: str) -> "Table":
        return self._replace(account=self.account._replace(format=format))

    @property
    def present(self) -> tuple[int, ...]:
        if self.computed or self.dimensions is None:
            return self.computed
        return tuple(np.flatnonzero(np.bincount(self.dimensions.astype(np.intp))).tolist())

    def only_dimension(self) -> int | None:
        """The dimension of all the points, where the source says so."""
        present = self.present
        if len(present) > 1:
            listed = ", ".join(map(str, present))
            raise InputError(
                f"it holds dimensions {listed}. Choose one, as in dim={present[1]} (--dim)"
            )
        return present[0] if present and not self.by_place else None

    def warnings_for(self, asked: tuple[int, ...] | str | None) -> list[str]:
        """Refuses rows that are plainly of several diagrams. Returns what calls for a warning."""
        found = [note.text for note in self.account.notes if note.matters(asked)]
        for group in self.groups:
            if group.are_samples:
                raise InputError(group.doubt)
            if group.could_be_dimensions and asked and self.dimensions is None:
                raise InputError(
                    f"dim cannot be applied: its column {group.name!r} could hold the dimensions. "
                    f"If it does, rename it to dim or pass columns={{'dim': {group.name!r}}} "
                    "(--columns); if not, pass columns={'dim': None}"
                )
            found.append(group.doubt)
        return found

    def lacking(self, asked: tuple[int, ...] | str | None) -> list[str]:
        """Refuses a `dim` that cannot be applied. Returns a warning of any that it lacks."""
        if asked is None:
            self.only_dimension()
        wanted = asked if isinstance(asked, tuple) and self.computed else ()
        held = ", ".join(map(str, self.computed))
        causes = [
            f"dimension {k} was not computed; it holds {held}"
            for k in wanted
            if k not in self.computed
        ]
        if causes and len(causes) == len(wanted):
            raise InputError(causes[0])
        return causes

    def rows(self, dim: int | None) -> slice | NDArray[np.bool_]:
        return slice(None) if dim is None or self.dimensions is None else self.dimensions == dim

    def rows_in_source(self) -> Longs:
        return np.arange(len(self.points)) if self.source_rows is None else self.source_rows

    def source_rows_of(self, dim: int | None) -> Longs:
        return self.rows_in_source()[self.rows(dim)]

    def source_size(self, dim: int | None) -> int:
        """The rows of the caller's array that holds this dimension."""
        if None in self.source_sizes or not self.source_sizes:
            return self.source_sizes.get(None, len(self.points))
        return sum(size for k, size in self.source_sizes.items() if dim in (k, None))

    def as_records(self, dims: Iterable[int]) -> NDArray[Any]:
        """The points of some dimensions, with fields dim, birth and death."""
        assert self.dimensions is not None
        kept = np.isin(self.dimensions, list(dims))
        array = np.empty(kept.sum(), RECORD)
        array["dim"] = self.dimensions[kept]
        array["birth"], array["death"] = self.points[kept].T
        return array

    def split(self, by: By, alone: bool = False) -> "dict[Name, Table] | None":
        """A table for each value of the columns `by`, or else of any column of samples.

        Unless it is `alone` in a collection, one that differs in every row only numbers the points.
        """
        if by is None:
            single = (
                k
                for k, x in self.columns.items()
                if alone and has_word(k, SAMPLE_WORDS) and len(distinct(x)) > 1
            )
            by = next(
                (group.name for group in self.groups if group.are_samples), next(single, None)
            )
            if by is None:
                return None
        if isinstance(by, str):
            by = [by] if by.casefold() in map(str.casefold, self.columns) else by.split(",")
        if not len(by):
            raise ValueError("by is an empty list; name a column")
        labels: list[Any] = [map(as_label, self._column(str(name)).tolist()) for name in by]
        rows: dict[Name, list[int]] = {}
        for row, name in enumerate(zip(*labels, strict=True) if len(by) > 1 else labels[0]):
            rows.setdefault(name, []).append(row)
        notes = [note for name in by for note in _doubts_of(self._column(str(name)))]
        return {name: self._part(members).noting(*notes) for name, members in rows.items()}

    def _column(self, name: str) -> NDArray[Any]:
        matches = [other for other in self.columns if other.casefold() == name.casefold()]
        if not matches:
            raise InputError(f"it has no column {name!r} to split by; it has {list(self.columns)}")
        return self.columns[name if name in matches else matches[0]]

    def _part(self, rows: list[int]) -> "Table":
        dimensions = None if self.dimensions is None else self.dimensions[rows]
        parts = (group._replace(labels=group.labels[rows]) for group in self.groups)
        groups = tuple(part for part in parts if 1 < len(distinct(part.labels)) < len(rows))
        return self._replace(
            points=self.points[rows],
            dimensions=dimensions,
            groups=groups,
            columns={},
            source_rows=None,
            source_sizes={},
        )


def stacked(parts: Iterable[tuple[int, Table]], **facts: Any) -> Table:
    """The table of some dimensions and their points. Rows still count within each part."""
    dims, tables = [*zip(*parts, strict=True)] or [(), ()]
    points = np.concatenate([x.points for x in tables if len(x.points)] or [np.empty((0, 2))])
    dimensions = np.repeat(np.array(dims, float), [len(table.points) for table in tables])
    rows = np.concatenate([np.empty(0, np.int64), *(table.rows_in_source() for table in tables)])
    sizes = {dim: table.source_size(None) for dim, table in zip(dims, tables, strict=True)}
    account = max((table.account for table in tables), key=_detail, default=Account())
    notes = (note for table in tables for note in table.account.notes if note.dimension is None)
    account = account._replace(notes=tuple(dict.fromkeys(notes)))
    return Table(points, dimensions, account=account, source_rows=rows, source_sizes=sizes, **facts)


def spellings_of(names: Iterable[object]) -> dict[str, list[str]]:
    """Those together that differ only in case, spaces, Unicode form or a final full stop."""
    spellings: dict[str, list[str]] = {}
    for name in sorted(set(map(str, names))):
        bare = "".join(unicodedata.normalize("NFKC", name).casefold().split())
        spellings.setdefault(bare.removesuffix("."), []).append(name)
    return spellings


def _doubts_of(names: NDArray[Any]) -> list[Note]:
    spellings = spellings_of(names.tolist())
    alike = [
        f"the names {listed(list(map(repr, x)))} may be one" for x in spellings.values() if x[1:]
    ]
    missing = ["some rows have no name"] * bool(spellings.keys() & {"", "none", "nan", "<na>"})
    return list(map(Note, alike[:5] + missing))


def _detail(account: Account) -> int:
    return len(account.columns)


def as_label(value: object) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).strip(" \t")


def distinct(column: NDArray[Any]) -> set[Any]:
    values = column.tolist()
    try:
        values = set(values)
    except TypeError:  # cells that hold lists
        values = set(map(str, values))
    return values if len(values) > MOST_TIDIED else set(map(as_label, values))


def dimension_in(label: object, bare: bool = True) -> int | None:
    """The dimension that a label such as H1 or dim_1 gives; or, with `bare`, a plain number."""
    text = as_label(label).strip()
    match = _LABEL.fullmatch(text) or (bare and re.fullmatch(r"(\d{1,2})(?:[.,]0*)?", text))
    return int(match[1]) if match and int(match[1]) <= MAX_DIMENSION else None


def could_be_dimensions(column: Doubles) -> bool:
    return bool(np.all((column >= 0) & (column <= MAX_DIMENSION) & (column == np.floor(column))))


def with_dimensions(points: Doubles, dimensions: Doubles) -> Table:
    """Takes over both arrays, and reads CubicalRipser's marks for a death that never comes."""
    points[abs(points[:, 1]) >= LARGEST_DOUBLE, 1] *= np.inf
    if has_essential_marks(points[:, 1], dimensions):
        marked = np.flatnonzero(dimensions == -1)
        points[marked, 1] = np.inf
        dimensions[marked] = marked > marked[0]  # the first ends dimension 0
    if not could_be_dimensions(dimensions):
        raise InputError(
            f"the dimensions are not all whole numbers from 0 to {MAX_DIMENSION}. "
            f"{NAME_THE_COLUMNS}, and 'dim': None if there are none"
        )
    return Table(points, dimensions)


def has_essential_marks(deaths: Doubles, dimensions: Doubles) -> bool:
    """CubicalRipser's 2D program gives such points dimension -1, and its threshold for a death."""
    if not (marked := dimensions == -1).any():
        return False
    return bool(np.isin(dimensions, (-1, 0, 1)).all() and (deaths[marked] == deaths.max()).all())
