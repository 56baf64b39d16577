"""A matrix of distances and what is known of its samples, checked and in one order."""

import collections
import contextlib
import numbers
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .._input.account import listed
from .._input.names import in_order_of, is_named, spelt_two_ways
from .._input.numbers import as_numbers
from .._warnings import warn

MOST_USUAL_GROUPS = 8  # more numbers, unevenly frequent, are rather a measurement


class Samples(NamedTuple):
    squares: Doubles  # the squared distances, as shares of the largest
    names: list[Hashable] | None

    def labels(self, given: Any, what: str) -> Longs:
        """Each sample's group, from 0."""
        return _numbered(self._column(given, what), what)

    def groups(self, given: Any) -> Longs:
        column = self._column(given, "groups")
        if _are_numbers(column) and not _is_categorical(given) and _is_like_a_measure(column):
            warn(
                f"groups has {len(set(column))} different numbers, and each is taken for a group. "
                "For a measurement use trend_test (--trend); for groups, pass them as text",
                UserWarning,
            )
        return _numbered(column, "groups")

    def values(self, given: Any, what: str) -> Doubles:
        column = self._column(given, what)
        if not _are_numbers(column):
            raise TypeError(f"{what} must be numbers; for categories, use group_test (--groups)")
        return _finite(column, what)

    def covariates(self, given: Any) -> Doubles:
        """A column for each number, and for each category of the others."""
        parts = [np.empty((len(self.squares), 0))]
        for what, own in _covariates_in(given):
            column = self._column(own, what)
            if _are_numbers(column) and not _is_categorical(own):
                parts.append(_finite(column, what)[:, None])
                continue
            if not _is_categorical(own) and _is_like_a_measure(_readable_numbers(column)):
                raise ValueError(
                    f"{what} is text, but holds many numbers. Mend its other entries and pass "
                    "numbers; or, if each is a category, give it pandas' dtype for those"
                )
            labels = _numbered(column, what)
            parts.append(np.equal.outer(labels, np.unique(labels)).astype(np.float64))
        return np.hstack(parts)

    def _column(self, given: Any, what: str) -> list[Any]:
        if isinstance(given, str) or not np.iterable(given):
            raise TypeError(f"{what} must have a label for each diagram, not be {given!r}")
        column = list(in_order_of(given, self.names, what))
        if len(column) != len(self.squares):
            raise ValueError(
                f"{what} has {len(column)} labels, and the matrix {len(self.squares)} rows"
            )
        if missing := [k for k, x in enumerate(column) if _is_missing(x)]:
            raise ValueError(f"{what} has no label in row {missing[0]}")
        return column


def samples_of(matrix: Any) -> Samples:
    if hasattr(matrix, "redundant_form"):  # scikit-bio's, which numbers samples with no names
        is_numbered = list(matrix.ids) == list(map(str, range(len(matrix.ids))))
        return Samples(_squares(matrix.redundant_form()), None if is_numbered else list(matrix.ids))
    return Samples(_squares(matrix), list(matrix.index) if hasattr(matrix, "columns") else None)


def _squares(matrix: Any) -> Doubles:
    """The squared distances, as shares of the largest."""
    values = as_numbers(matrix, "matrix")
    if values.ndim != 2 or len(values) != values.shape[1]:
        raise ValueError(f"matrix must be square, not of shape {values.shape}")
    if not np.isfinite(values).all() or values.min(initial=0) < 0:
        raise ValueError("matrix must hold finite distances; for infinite ones, see `essential`")
    if not values.any():
        raise ValueError("every distance is 0, so there is nothing to test")
    values = values / values.max()
    if values.diagonal().any() or np.abs(values - values.T).max() > 1e-6:
        raise ValueError("matrix must be symmetric with a zero diagonal, as pairwise(X) gives it")
    return np.asarray(np.square(values, out=values))


def _covariates_in(given: Any) -> Iterator[tuple[str, Any]]:
    """Each one's name for errors, and its values."""
    fields = getattr(getattr(given, "dtype", None), "names", None) or getattr(
        given, "columns", None
    )
    if isinstance(given, Mapping) and not any(map(np.isscalar, given.values())):
        fields = list(given)
    if fields is not None:
        yield from ((f"the covariate {name!r}", given[name]) for name in fields)
    elif not is_named(given) and (rows := np.array(given, object)).ndim == 2:
        yield from ((f"covariate {k}", column) for k, column in enumerate(rows.T))
    elif given is not None:
        yield "covariates", given


def _numbered(column: list[Any], what: str) -> Longs:
    if alike := spelt_two_ways(label for label in column if isinstance(label, str)):
        shown = listed(list(map(repr, alike)))
        raise ValueError(f"in {what}, {shown} may be one. Spell them alike, or plainly differently")
    found: dict[Any, int] = {}
    return np.array([found.setdefault(label, len(found)) for label in column], np.int64)


def _finite(column: list[Any], what: str) -> Doubles:
    if not np.isfinite(values := np.array(column, np.float64)).all():
        raise ValueError(f"{what} is not finite in row {np.isfinite(values).argmin()}")
    return values


def _are_numbers(column: list[Any]) -> bool:
    return all(isinstance(x, numbers.Real | np.bool_) for x in column)


def _readable_numbers(column: list[Any]) -> list[float]:
    found = []
    for entry in column:
        with contextlib.suppress(TypeError, ValueError):
            found.append(float(entry))
    return found


def _is_like_a_measure(column: list[Any]) -> bool:
    """Groups are few, or of one size, as the subjects of a paired design are."""
    sizes = collections.Counter(column).values()
    is_balanced = len(set(sizes)) == 1 and min(sizes) > 1
    return len(sizes) > min(MOST_USUAL_GROUPS, max(len(column) // 2, 2)) and not is_balanced


def _is_categorical(given: Any) -> bool:
    return str(getattr(given, "dtype", "")) == "category"


def _is_missing(label: Any) -> bool:
    return label is None or (not isinstance(label, str) and str(label) in ("nan", "<NA>", "NaT"))
