"""The columns that give no coordinate. Each is harmless, names samples, or is a doubt."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from .account import NO_DIMENSION, NO_SAMPLES, InputError
from .columns import names_kinds, names_samples
from .names import USUAL_DIMENSIONS, as_label, dimension_in, in_one_form

PEEK = 10_000  # rows; a column that hardly repeats within so many describes the points
MOST_DISTINCT = 0.8  # the share of its values in a column that may group the rows


class OtherColumns(NamedTuple):
    labels: Mapping[str, NDArray[Any]] = {}  # of each row, by the column's name
    settled: frozenset[str] = frozenset()  # the roles that the caller has given in `columns`
    harmless: frozenset[str] = frozenset()  # the columns that raise no doubt, but may serve `by`
    row_names: str | None = None  # the column of an index, which is harmless unless it repeats

    def part(self, rows: list[int]) -> "OtherColumns":
        return self._replace(labels={name: x[rows] for name, x in self.labels.items()})

    def column_of_samples(self, alone: bool) -> str | None:
        """`alone` also takes one that differs in every row."""
        if "sample" in self.settled:
            return None
        counts = {k: len(distinct(x)) for k, x in self.labels.items() if names_samples(k)}
        repeating = [name for name, count in counts.items() if 1 < count < len(self.labels[name])]
        single = [name for name, count in counts.items() if count > 1 and name.casefold() != "id"]
        return next(iter(repeating + single if alone else repeating), None)

    def keys_named(self, by: str | Sequence[str]) -> list[str]:
        folded = {name.casefold(): name for name in reversed(list(self.labels))}
        if isinstance(by, str):
            by = [by] if by.casefold() in folded else by.split(",")
        if not len(by):
            raise ValueError("by is an empty list; name a column")
        if absent := [name for name in by if str(name).casefold() not in folded]:
            raise InputError(f"it has no column {absent[0]!r} to split by; it has {[*self.labels]}")
        return [name if name in self.labels else folded[str(name).casefold()] for name in by]

    def check(self, asked: object, dimensions: Any, names_dimensions: bool) -> None:
        if self.row_names and self.row_names in self.labels and "sample" not in self.settled:
            _refuse_repeats(self.labels[self.row_names], dimensions)
        for name, column in self.labels.items():
            if name in self.harmless:
                continue
            if not names_dimensions and self._may_hold_dimensions(name, column, asked):
                raise InputError(
                    f"its column {name!r} could hold the dimensions. If it does, rename it to dim "
                    f"or pass columns={{'dim': {name!r}}} (--columns); if not, {NO_DIMENSION}"
                )
            if self._may_group(name, column, dimensions):
                what = "tells of several samples" if names_samples(name) else "may group the rows"
                raise InputError(
                    f"its column {name!r} {what}. read_many(by={name!r}) (--by) takes them apart, "
                    f"also by a list of columns; if they are one diagram, {NO_SAMPLES}"
                )

    def _may_hold_dimensions(self, name: str, column: NDArray[Any], asked: object) -> bool:
        """Not where that would change nothing."""
        if "dim" in self.settled or names_samples(name) or not (dims := _small_numbers(column)):
            return False
        if isinstance(asked, tuple):
            return len(dims) > 1 or dims != set(asked)
        is_left_out = "birth" in self.settled and asked is None and len(dims) == len(column)
        return len(dims) > 1 and not is_left_out

    def _may_group(self, name: str, column: NDArray[Any], dimensions: Any) -> bool:
        if "sample" in self.settled or names_kinds(name) or name.isdecimal():
            return False
        if not names_samples(name):
            start = column[:PEEK]
            if len(distinct(start)) > MOST_DISTINCT * len(start):
                return False
            if "dim" in self.settled and _small_numbers(column):
                return False
        count = len(distinct(column))
        if dimensions is None or not 1 < count < len(column):
            return 1 < count < len(column)
        # A column such as "component" or "loop" only follows the dimensions.
        pairs = set(zip(dimensions.tolist(), map(as_label, column.tolist()), strict=True))
        return names_samples(name) or len(pairs) > len(set(dimensions.tolist()))


NO_OTHERS = OtherColumns()


def _refuse_repeats(index: NDArray[Any], dimensions: Any) -> None:
    """pandas' concat keeps the row numbers of each frame."""
    rows = index.tolist()
    if rows and as_label(rows[-1]) == str(len(rows) - 1) and as_label(rows[0]) == "0":
        return  # one frame's own numbers
    if len(set(rows if dimensions is None else zip(dimensions.tolist(), rows, strict=True))) < len(
        rows
    ):
        raise InputError(
            "its rows' names repeat, as where several diagrams were joined. Add a column of their "
            f"samples or dimensions; or, if they are one diagram, {NO_SAMPLES}"
        )


def distinct(column: NDArray[Any]) -> set[str]:
    values = column.tolist()
    try:
        values = set(values)
    except TypeError:  # cells that hold lists
        values = set(map(str, values))
    return set(in_one_form(list(map(as_label, values))))


def _small_numbers(column: NDArray[Any]) -> set[int]:
    """Its values, if all are usual dimensions."""
    for rows in (column[:PEEK], column):
        dims = set(map(dimension_in, distinct(rows)))
        if not all(dim is not None and dim < USUAL_DIMENSIONS for dim in dims):
            return set()
    return {dim for dim in dims if dim is not None}
