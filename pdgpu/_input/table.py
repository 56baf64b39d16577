"""Points with what their source says of their dimensions and samples, and choosing among them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles, Longs
from .account import NAME_THE_COLUMNS, NO_DIMENSION, Account, InputError, listed
from .names import MAX_DIMENSION, as_label, in_one_form, spelt_two_ways
from .other_columns import NO_OTHERS, OtherColumns

RECORD = np.dtype([("dim", np.int64), ("birth", np.float64), ("death", np.float64)])

By: TypeAlias = str | Sequence[str] | None
Name: TypeAlias = str | tuple[str, ...]  # of a diagram, by one column or several
Asked: TypeAlias = tuple[int, ...] | str | None  # some dimensions, "all", or none named


class Taken(NamedTuple):
    """Where some of a table's points came from, so that PyTorch can gather the same."""

    births: Any  # the caller's column of them, or the array that has both coordinates
    ends: Any = None  # the caller's column of deaths or persistences; None for an array
    places: tuple[int, ...] = 0, 1  # of the births and the deaths among the array's columns
    rows: Longs | slice = slice(None)
    are_persistences: bool = False


class Table(NamedTuple):
    points: Doubles  # births, deaths, and then any locations
    dimensions: Doubles | None = None  # of each point
    stated: tuple[int, ...] = ()  # the dimensions that the source lists, empty ones too
    is_complete: bool = False  # any other was not computed, and so is not empty
    by_place: bool = False  # the dimensions are only places in a list
    others: OtherColumns = NO_OTHERS
    account: Account = Account()
    source_rows: Longs | None = None  # in the caller's array, unless they count from 0
    source_sizes: Mapping[int | None, int] = {}  # rows of that array, or of each dimension's
    path: str = ""  # within its archive
    taken: tuple[Taken, ...] = ()  # for a diagram in memory, in the order of the points

    def passing_over(self, *parts: str) -> "Table":
        passed_over = *self.account.passed_over, *parts
        return self._replace(account=self.account._replace(passed_over=passed_over))

    def in_format(self, format: str) -> "Table":
        return self._replace(account=self.account._replace(format=format))

    def located_at(self, locations: Doubles) -> "Table":
        return self._replace(points=np.ascontiguousarray(np.hstack([self.points, locations])))

    def of_dimension(self, dim: int) -> "Table":
        """As a name or a title states it. The rows' own dimensions outrank that."""
        if self.dimensions is not None or self.stated or "dim" in self.others.settled:
            return self
        return self._replace(stated=(dim,), is_complete=True)

    def as_incomplete(self) -> "Table":
        """For rows that leave out the dimensions in which they have no point."""
        return self._replace(stated=(), is_complete=False)

    @property
    def names_dimensions(self) -> bool:
        return self.dimensions is not None or bool(self.stated)

    @property
    def present(self) -> tuple[int, ...]:
        if self.stated or self.dimensions is None:
            return self.stated
        return tuple(np.flatnonzero(np.bincount(self.dimensions.astype(np.intp))).tolist())

    def only_dimension(self) -> int | None:
        """The dimension of all the points, where the source says so."""
        present = self.present
        if len(present) > 1:
            held = ", ".join(map(str, present))
            raise InputError(
                f"it holds dimensions {held}. Choose one, as in dim={present[1]} (--dim)"
            )
        return present[0] if present and not self.by_place else None

    def checked(self, asked: Asked) -> "Table":
        """Refuses rows that may be of several diagrams. The result has no such doubt left."""
        if not self.others.labels:
            return self
        self.others.check(asked, self.dimensions, self.names_dimensions)
        return self._replace(others=self.others._replace(labels={}))

    def require(self, dims: Iterable[int]) -> None:
        for dim in dims if self.is_complete else ():
            if dim not in self.stated:
                held = ", ".join(map(str, self.stated))
                advice = f". If that is no dimension, {NO_DIMENSION}" * (self.dimensions is None)
                raise InputError(f"dimension {dim} was not computed; it holds {held}{advice}")

    def rows(self, dim: int | None) -> slice | NDArray[np.bool_]:
        if dim is None or not self.names_dimensions:
            return slice(None)
        if self.dimensions is None:
            return slice(None) if dim in self.stated else slice(0)
        return np.asarray(self.dimensions == dim)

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
        own = (
            np.repeat(self.stated, len(self.points)) if self.dimensions is None else self.dimensions
        )
        kept = np.isin(own, list(dims))
        array = np.empty(kept.sum(), RECORD)
        array["dim"] = own[kept]
        array["birth"], array["death"] = self.points[kept].T
        return array

    def split(self, by: By, alone: bool = False) -> "dict[Name, Table] | None":
        """A table for each value of the columns `by`, or else of any column of samples.

        Unless it is `alone` in a collection, one that differs in every row only numbers the points.
        """
        if (by := self.others.column_of_samples(alone) if by is None else by) is None:
            return None
        keys = self.others.keys_named(by)
        columns = [
            in_one_form(list(map(as_label, self.others.labels[key].tolist()))) for key in keys
        ]
        for key, names in zip(keys, columns, strict=True):
            _check_names(key, set(names))
        rows: dict[Name, list[int]] = {}
        for row, name in enumerate(zip(*columns, strict=True)):
            rows.setdefault(name if len(keys) > 1 else name[0], []).append(row)
        return {name: self._part(members) for name, members in rows.items()}

    def _part(self, rows: list[int]) -> "Table":
        return self._replace(
            points=self.points[rows],
            dimensions=None if self.dimensions is None else self.dimensions[rows],
            others=self.others.part(rows),
            source_rows=None,
            source_sizes={},
        )


def _check_names(key: str, names: set[str]) -> None:
    if names & {"", "None", "nan", "NaN", "NA", "<NA>", "NaT"}:
        raise InputError(f"some rows have no name in its column {key!r}; name every row")
    if alike := spelt_two_ways(names):
        shown = listed(list(map(repr, alike)))
        raise InputError(
            f"in its column {key!r}, the names {shown} may be one. Spell them alike, or plainly "
            "differently"
        )


def stacked(parts: Iterable[tuple[int, Table]], **facts: Any) -> Table:
    """The table of some dimensions and their points. Rows still count within each part."""
    by_dimension = {dim: table.of_dimension(dim).checked((dim,)) for dim, table in parts}
    tables = by_dimension.values()
    sizes = [len(table.points) for table in tables]
    accounts = [table.account for table in tables] or [Account()]
    passed_over = dict.fromkeys(part for account in accounts for part in account.passed_over)
    fullest = max(accounts, key=lambda account: len(account.columns))
    return Table(
        np.concatenate([x.points for x in tables if len(x.points)] or [np.empty((0, 2))]),
        np.repeat(np.array(list(by_dimension), float), sizes),
        stated=tuple(sorted(by_dimension)),
        account=fullest._replace(passed_over=tuple(passed_over)),
        source_rows=np.concatenate([np.empty(0, np.int64), *(x.rows_in_source() for x in tables)]),
        source_sizes={dim: table.source_size(None) for dim, table in by_dimension.items()},
        taken=tuple(taken for table in tables for taken in table.taken),
        **facts,
    )


def could_be_dimensions(column: Doubles, most: int = MAX_DIMENSION) -> bool:
    return bool(((column >= 0) & (column <= most) & (column == np.floor(column))).all())


def with_dimensions(points: Doubles, dimensions: Doubles) -> Table:
    """Takes over both arrays."""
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
