"""From whatever holds a diagram in memory to an (n, 2) array of doubles."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Doubles
from ._input import columns as _columns
from ._input.device_arrays import to_host
from .host.bindings import _native
from .host.compare.options import Options

MAX_POINTS = 200_000_000  # in one diagram; two of them still have 32-bit node and arc numbers


class Held(NamedTuple):
    points: Doubles
    dimension: int | None = None  # where the form tells it


def as_pair(a: Any, b: Any) -> tuple[Doubles, Doubles]:
    if _is_ready(a) and _is_ready(b):
        return a, b
    first, second = _same_dimension({"diagram A": a, "diagram B": b})
    return first, second


def as_collections(collections: dict[str, Any]) -> list[list[Doubles]]:
    """Each named collection's diagrams, checked, so that a bad one is named before any work."""
    groups = [_members(diagrams, name) for name, diagrams in collections.items()]
    named = {label: diagram for group in groups for label, diagram in group.items()}
    checked = dict(zip(named, _same_dimension(named), strict=True))
    for label, points in checked.items():
        if np.isnan(points).any():
            raise ValueError(f"{label} has a NaN in row {np.isnan(points).any(axis=1).argmax()}")
    return [[checked[label] for label in group] for group in groups]


def _members(diagrams: Any, name: str) -> dict[str, Any]:
    diagrams = to_host(diagrams, name)
    if isinstance(diagrams, (str, bytes, os.PathLike, Mapping, Set)) or not np.iterable(diagrams):
        raise TypeError(f"{name} must be a sequence of diagrams, not {type(diagrams).__name__}")
    if getattr(diagrams, "ndim", 0) == 2 and getattr(diagrams, "size", 1):
        raise ValueError(f"{name} must be a sequence of diagrams; for one, pass [diagram]")
    if isinstance(diagrams, np.ndarray) and diagrams.ndim == 3 and diagrams.shape[2] == 3:
        diagrams = diagrams[:, None]  # giotto-tda's batch, as batches of one
    members = {f"{name}[{k}]": diagram for k, diagram in enumerate(diagrams)}
    points = [
        x for x in members.values() if isinstance(x, list | tuple) and x and np.isscalar(x[0])
    ]
    if points and len(points) == len(members):
        raise ValueError(f"{name} must be a sequence of diagrams; for one, pass [diagram]")
    return members


def prepare(points: Doubles, name: str, options: Options) -> _native.Diagram:
    return _native.Diagram(points, name, options.essential == "drop", options.cap, options.threads)


def prepare_pair(a: Any, b: Any, options: Options) -> tuple[_native.Diagram, _native.Diagram]:
    first, second = as_pair(a, b)
    return prepare(first, "diagram A", options), prepare(second, "diagram B", options)


def as_numbers(value: Any, name: str) -> Doubles:
    """Any array of real numbers, as contiguous doubles."""
    if "numpy.ma" in sys.modules and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values; drop those rows first")
    try:
        array = np.asarray(to_host(value, name))
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.ndim and max(len(array), array.size // 9) > MAX_POINTS:
        raise ValueError(f"{name} has shape {array.shape}; the limit is {MAX_POINTS:,} points")
    text = array.dtype == object and any(isinstance(x, str | bytes) for x in array.flat)
    if array.size and (text or array.dtype.kind not in "fiuO"):
        raise TypeError(f"{name} must hold real numbers, not {'text' if text else array.dtype}")
    try:
        return np.require(array, np.float64, ("C", "A"))
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None


def _same_dimension(named: dict[str, Any]) -> list[Doubles]:
    held = {name: _hold(value, name) for name, value in named.items()}
    told = {one.dimension: name for name, one in held.items() if one.dimension is not None}
    if len(told) > 1:
        (i, first), (j, second), *_ = told.items()
        raise ValueError(f"{first} is of dimension {i} and {second} of dimension {j}")
    return [one.points for one in held.values()]


def _is_ready(value: Any) -> bool:
    if type(value) is not np.ndarray or value.shape[1:] != (2,):
        return False
    return value.dtype == np.float64 and value.flags.carray and len(value) <= MAX_POINTS


def _hold(value: Any, name: str) -> Held:
    if _is_ready(value):
        return Held(value)
    if isinstance(value, str | bytes | os.PathLike):
        raise TypeError(f"{name} must be an array, not a path or text; pdgpu.read loads a file")
    if isinstance(value, Mapping) and "dgms" in value:  # what ripser.py returns
        value = value["dgms"]
    value = to_host(value, name)
    if (held := _from_named_columns(value, name)) is not None:
        return held
    if not hasattr(value, "__array__"):
        if isinstance(value, Mapping) or not isinstance(value, Iterable):
            raise TypeError(f"{name} must be an array of points, not {type(value).__name__}")
        if (held := _from_items(value := list(value), name)) is not None:
            return held
    return _from_array(as_numbers(value, name), name)


def _from_named_columns(value: Any, name: str) -> Held | None:
    """A data frame, a structured array or a mapping of columns."""
    fields = getattr(getattr(value, "dtype", None), "names", None)
    names = list(value if isinstance(value, Mapping) else fields or getattr(value, "columns", ()))
    try:
        columns = _columns.by_name(names)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if columns is None:
        return None
    table = [as_numbers(value[names[k]], name) for k in columns if k is not None]
    if any(column.ndim != 1 or len(column) != len(table[0]) for column in table):
        raise ValueError(f"{name} must have flat columns of one length")
    points = np.column_stack(table[:2])
    if columns.dimension is None:
        return Held(points)
    return _one_dimension(points, table[2], name, f"x[x[{names[columns.dimension]!r}] == 1]")


def _from_items(items: list[Any], name: str) -> Held | None:
    if not items:
        return None
    first = to_host(items[0], name)
    for kind in (_has_attributes, _is_tagged):
        if kind(first) and not all(map(kind, items)):
            raise TypeError(f"{name} mixes kinds of points")
    if _has_attributes(first):  # Dionysus
        return Held(as_numbers([(point.birth, point.death) for point in items], name))
    if _is_tagged(first):  # GUDHI
        table = as_numbers([(dim, birth, death) for dim, (birth, death) in items], name)
        cure = "[point for dim, point in x if dim == 1]"
        return _one_dimension(table[:, 1:].copy(), table[:, 0], name, cure)
    if getattr(first, "ndim", 0) == 2:  # ripser.py
        if len(items) > 1:
            raise _several_diagrams(name, len(items))
        return _hold(first, name)
    return None


def _has_attributes(item: Any) -> bool:
    return hasattr(item, "birth") and hasattr(item, "death")


def _is_tagged(item: Any) -> bool:
    if not (isinstance(item, Sequence) and len(item) == 2 and np.isscalar(item[0])):
        return False
    point = item[1].tolist() if isinstance(item[1], np.ndarray) else item[1]
    return isinstance(point, tuple | list) and len(point) == 2


def _from_array(array: Doubles, name: str) -> Held:
    readings = None
    if array.ndim == 3 and array.shape[2] in (2, 3):
        if len(array) != 1:
            raise _several_diagrams(name, len(array))
        array, readings = array[0], [_columns.DIMENSION_LAST]
    if array.shape in ((0,), (2,), (1, 0), (0, 0), (0, 3)):
        return Held(array.reshape(array.size // 2, 2))
    if array.ndim != 2 or array.shape[1] not in (2, 3, 9):
        raise ValueError(
            f"{name} must have shape (n, 2), a birth and a death a row, not {array.shape}"
        )
    if array.shape[1] == 2:
        return Held(array)
    if array.shape[1] == 9:  # CubicalRipser
        readings = [_columns.DIMENSION_FIRST]
    readings = [r for r in readings or _columns.of_three(array) if _holds_dimensions(array, r)]
    if len(readings) != 1:
        raise ValueError(
            f"{name} has shape {array.shape}, and its values do not tell which column is the "
            "dimension. Pass only the birth and death columns, such as x[:, :2] or x[:, 1:3]"
        )
    birth, death, dimension = readings[0]
    cure = f"x[x[:, {dimension}] == 1][:, {birth}:{death + 1}]"
    points = array[:, birth : death + 1].copy()
    if array.shape[1] == 9:
        _columns.restore_infinity(points)
    return _one_dimension(points, array[:, dimension], name, cure)


def _holds_dimensions(array: Doubles, columns: _columns.Columns) -> bool:
    return _columns.could_be_dimensions(array[:, columns.dimension])


def _one_dimension(points: Doubles, dimensions: Doubles, name: str, cure: str) -> Held:
    present = np.unique(dimensions)
    if not _columns.could_be_dimensions(present):
        raise ValueError(f"{name} has a dimension that is not a small whole number")
    if len(present) > 1:
        listed = ", ".join(f"{dimension:g}" for dimension in present)
        raise ValueError(f"{name} holds dimensions {listed}. Choose one, as in {cure}")
    return Held(points, int(present[0]) if len(present) else None)


def _several_diagrams(name: str, count: int) -> ValueError:
    return ValueError(
        f"{name} holds {count} diagrams, perhaps one for each dimension. Choose one, as in dgms[1]"
    )
