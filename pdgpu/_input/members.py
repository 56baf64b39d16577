"""The diagrams of a collection, each with its name."""

import collections
import os
from collections.abc import Callable, Hashable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Longs
from .columns import is_coordinate
from .device_arrays import is_tensor, to_host
from .dimensions import Dim, naming_errors
from .memory import is_batch, items_of, to_table
from .names import is_named
from .read_options import Locations, ReadOptions


class Members(NamedTuple):
    by_label: dict[str, Any]  # as errors call them, such as X[3] or X['mouse']
    names: list[Hashable] | None = None  # the caller's, if any

    def at(self, places: Sequence[int] | Longs) -> "Members":
        items = list(self.by_label.items())
        names = self.names and [self.names[k] for k in places]
        return Members(dict(items[k] for k in places), names)


class ReadDiagrams(dict[Any, Any]):
    """What `read_many` gives: a dict that can go back to its source for the points' locations."""

    located: Callable[[Locations], dict[Any, Any]]

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def members_of(diagrams: Any, side: str, dim: Dim, locations: Locations = None) -> Members:
    if isinstance(diagrams, Members):
        return diagrams
    if isinstance(diagrams, ReadDiagrams) and locations is not None:
        diagrams = diagrams.located(locations)
    if isinstance(diagrams, str | os.PathLike):
        from .files.collection import read_source  # it needs much of the standard library

        diagrams = read_source(diagrams, None, dim, ReadOptions(locations=locations))
    was_tensor, diagrams = is_tensor(diagrams), to_host(diagrams, side)
    if is_one_diagram(diagrams):
        advice = "for one, pass [diagram]; for a long table, pdgpu.read_many(table, by=...)"
        raise ValueError(f"{side} must be a sequence of diagrams; {advice}")
    if is_named(diagrams):
        return named_members(list(diagrams.items()), side)
    if isinstance(diagrams, bytes | Set) or not np.iterable(diagrams):
        raise TypeError(f"{side} must be a sequence of diagrams, not {type(diagrams).__name__}")
    if isinstance(diagrams, np.ndarray) and is_batch(diagrams, locations):
        return _of_batch(diagrams, side, locations, was_tensor)
    if not isinstance(diagrams, list | tuple | np.ndarray):
        return members_of(items_of(diagrams), side, dim, locations)
    return Members({f"{side}[{k}]": diagram for k, diagram in enumerate(diagrams)})


def _of_batch(batch: NDArray[Any], side: str, locations: Locations, was_tensor: bool) -> Members:
    """giotto-tda's has every computed dimension. A tensor, or one padded with NaN, need not."""
    is_padded = batch.dtype.kind == "f" and np.isnan(batch).any()
    is_plain = batch.shape[2] == 2 and not (was_tensor or is_padded)
    members = batch if is_plain else batch[:, None]  # a batch of one is still read as a batch
    by_label: dict[str, Any] = {f"{side}[{k}]": x for k, x in enumerate(members)}
    if batch.shape[2] == 2 or not (was_tensor or is_padded):
        return Members(by_label)
    options = ReadOptions(locations=locations)
    tables = {k: naming_errors(k, to_table, x, k, options) for k, x in by_label.items()}
    return Members({label: table.as_incomplete() for label, table in tables.items()})


def is_one_diagram(value: Any) -> bool:
    if isinstance(value, Mapping):
        return "dgms" in value or any(map(is_coordinate, list(value)[:20]))
    if isinstance(value, list | tuple):
        return bool(value) and all(map(_is_point, value))
    has_fields = getattr(getattr(value, "dtype", None), "names", None)
    return bool(has_fields or (getattr(value, "ndim", 0) == 2 and getattr(value, "size", 1)))


def _is_point(item: Any) -> bool:
    return isinstance(item, list | tuple) and bool(item) and np.isscalar(item[0])


def named_members(items: list[tuple[Hashable, Any]], side: str) -> Members:
    names = [name for name, _ in items]
    labels = [f"{side}[{name!r}]" for name in names]
    counts = collections.Counter(labels)
    labels = [x if counts[x] == 1 else f"{x} at {k}" for k, x in enumerate(labels)]
    return Members({label: x for label, (_, x) in zip(labels, items, strict=True)}, names)
