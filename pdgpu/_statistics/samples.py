"""A matrix of distances and what is known of its samples, checked and in one order."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .._input.account import listed
from .._input.names import checked_places, in_order_of, is_counting, is_named
from .._input.numbers import as_numbers
from .._warnings import warn
from .labels import (
    as_dates,
    as_measurement,
    is_missing,
    numbered,
    refuse_measurement_as_groups,
    refuse_measurement_as_text,
)


class NamedMatrix(NamedTuple):
    distances: Any
    names: list[Hashable] | None


class Categories(dict[Hashable, str]):
    """Labels by sample that are categories however they look, like pandas' dtype of that name."""

    dtype = "category"


class Samples(NamedTuple):
    distances: Doubles  # among those that are kept
    names: list[Hashable] | None  # of all the matrix's samples
    kept: Longs
    left_out: int = 0

    def labels(self, given: Any, what: str) -> tuple[Longs, list[Any]]:
        """Each sample's category from 0, and the categories."""
        return numbered(self._column(given, what), what)

    def groups(self, given: Any) -> tuple[Longs, list[Any]]:
        column = self._column(given, "groups")
        if not _is_categorical(given):
            refuse_measurement_as_groups(column)
        return numbered(column, "groups")

    def values(self, given: Any) -> Doubles:
        column = self._column(given, "values")
        if (values := as_measurement(as_dates(column) or column, "values")) is None:
            raise TypeError(
                "values must be numbers, or dates such as 2024-03-15; for categories, use "
                "group_test (--groups)"
            )
        return values

    def covariates(self, given: Any) -> tuple[list[Longs], Doubles]:
        """The labels of those that are categories, and a column for each of the others."""
        factors, columns = [], [np.empty((len(self.kept), 0))]
        for what, own in _covariates_in(given):
            column = self._column(own, what)
            if not _is_categorical(own):
                if (values := as_measurement(column, what)) is not None:
                    columns.append(values[:, None])
                    continue
                refuse_measurement_as_text(column, what)
            factors.append(numbered(column, what)[0])
        return factors, np.hstack(columns)

    def _column(self, given: Any, what: str) -> list[Any]:
        if isinstance(given, str) or not np.iterable(given):
            raise TypeError(f"{what} must have a label for each diagram, not be {given!r}")
        if self.left_out and self.names and is_named(given):
            column = in_order_of(given, [self.names[k] for k in self.kept], what)
        else:
            column, count = (
                list(in_order_of(given, self.names, what)),
                len(self.kept) + self.left_out,
            )
            if len(column) != count:
                raise ValueError(f"{what} has {len(column)} labels, and the matrix {count} rows")
            column = [column[k] for k in self.kept]
        may_be_marked = not _is_categorical(given)
        for k, label in zip(self.kept, column, strict=True):
            if is_missing(label, may_be_marked):
                where = f"for {self.names[k]!r}" if self.names else f"in row {k}"
                raise ValueError(f"{what} has no label {where}, but {label!r}")
        return list(column)


def samples_of(matrix: Any, term: Any = None, what: str = "groups") -> Samples:
    """Those that a named `term` covers, or else all."""
    distances, names = named_matrix(matrix)
    if distances.ndim != 2 or len(distances) != distances.shape[1]:
        raise ValueError(f"matrix must be square, not of shape {distances.shape}")
    kept = np.arange(len(distances))
    if names and not is_counting(names) and is_named(term) and not is_counting(list(term.keys())):
        kept = _covered(names, list(term.keys()), what)
    left_out = len(distances) - len(kept)
    distances = distances[np.ix_(kept, kept)] if left_out else distances
    if not np.isfinite(distances).all() or distances.min(initial=0) < 0:
        raise ValueError("matrix must hold finite distances; for infinite ones, see `essential`")
    if not distances.any():
        raise ValueError("every distance is 0, so there is nothing to test")
    if distances.diagonal().any() or np.abs(distances - distances.T).max() > 1e-6 * distances.max():
        raise ValueError("matrix must be symmetric with a zero diagonal, as pairwise(X) gives it")
    return Samples(distances, names, kept, left_out)


def named_matrix(matrix: Any) -> NamedMatrix:
    """A frame's columns are put in the order of its rows, if they have the same names."""
    names: list[Hashable] | None = None
    if isinstance(matrix, NamedMatrix):
        matrix, names = matrix
    elif hasattr(matrix, "redundant_form"):  # scikit-bio's, which numbers samples with no names
        is_numbered = list(matrix.ids) == list(map(str, range(len(matrix.ids))))
        matrix, names = matrix.redundant_form(), None if is_numbered else list(matrix.ids)
    elif hasattr(matrix, "columns") and hasattr(matrix, "index"):
        names, columns = list(matrix.index), list(matrix.columns)
        if names != columns and set(names) == set(columns) and len(set(names)) == len(columns):
            matrix = matrix[names]
    return NamedMatrix(as_numbers(matrix, "matrix"), names)


def _covered(names: list[Hashable], keys: list[Hashable], what: str) -> Longs:
    places = checked_places(names, keys, what)
    absent = [repr(name) for name, place in zip(names, places, strict=True) if place is None]
    if absent and (strays := set(range(len(keys))) - set(places)):
        raise ValueError(f"{what} has no entry for {absent[0]}, {misnamed(keys[min(strays)])}")
    if absent:
        warn(
            f"{len(absent)} samples have no label, and are left out: {listed(absent)}", UserWarning
        )
    return np.flatnonzero([place is not None for place in places])


def misnamed(stray: object) -> str:
    return f"and the matrix has no {stray!r}. Mend the names, or leave out those with no diagram"


def _covariates_in(given: Any) -> Iterator[tuple[str, Any]]:
    """Each one's name for errors, and its values."""
    if np.ma.is_masked(given):
        raise ValueError("covariates has masked values; leave those samples out first")
    fields = getattr(getattr(given, "dtype", None), "names", None) or getattr(
        given, "columns", None
    )
    if isinstance(given, Mapping) and all(map(_is_a_column, given.values())):
        fields = list(given)
    if fields is not None:
        yield from ((f"the covariate {name!r}", given[name]) for name in fields)
    elif not is_named(given) and (rows := _as_array(given)).ndim == 2:
        yield from ((f"covariate {k}", column) for k, column in enumerate(rows.T))
    elif given is not None:
        yield "covariates", given


def _is_a_column(value: Any) -> bool:
    return np.iterable(value) and not isinstance(value, str | bytes)


def _as_array(rows: Any) -> Any:
    """In which text and numbers both stay what they are."""
    return rows if isinstance(rows, np.ndarray) else np.array(rows, object)


def _is_categorical(given: Any) -> bool:
    return str(getattr(given, "dtype", "")) == "category"
