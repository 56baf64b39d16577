"""The diagrams of a PyTorch batch, with all their points in one tensor."""

import functools
from collections.abc import Sequence, Sized
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .._input.account import warn_once_each
from .._input.diagrams import checked_tables, split_tables
from .._input.members import members_of
from .._input.memory import ALL_NAN
from .._input.numbers import MAX_POINTS, refuse_nan, unpadded_rows
from .._input.options import Dim
from ._tensors import as_arrays, points_of, tensors_in, torch


class Batch(NamedTuple):
    """The first half of the diagrams is compared with the second, a dimension at a time."""

    points: Any  # (n, 2) doubles that keep the graph
    values: Doubles  # their values
    spans: Longs  # the first row and the end of each dimension of each diagram
    names: list[str]  # of each span's diagram
    dimensions: int
    dtype: Any  # of the distances


def batch_of(first: Any, second: Any, dim: Dim) -> Batch:
    first_sizes, second_sizes = _plain_sizes(first), _plain_sizes(second)
    if dim is not None or first_sizes is None or second_sizes is None:
        first, second = _members(first, "As", dim), _members(second, "Bs", dim)
        _check_counts(first, second)
        return read_each(first | second, dim)
    _check_counts(first, second)
    return _read_at_once([first, second], first_sizes + second_sizes)


def read_each(named: dict[str, Any], dim: Dim) -> Batch:
    """Diagrams in any form."""
    tables = checked_tables(as_arrays(named), dim)
    dims, by_dimension = split_tables(tables, dim)[:2]
    tensors = list(tensors_in(list(named.values())))
    parts = []
    for name, table in tables.items():
        points = points_of(named[name], table.points, name)
        parts += [points] if dim is None else [points[table.rows(k)] for k in dims]
    points = _joined(parts, tensors[0].device if tensors else "cpu")
    spans = _spans([len(part) for diagram in by_dimension for part in diagram])
    names = [name for name in named for _ in dims]
    return Batch(points, as_arrays(points), spans, names, len(dims), _floating_type(tensors))


def _check_counts(first: Sized, second: Sized) -> None:
    if len(first) != len(second):
        raise ValueError(f"As has {len(first)} diagrams and Bs has {len(second)}")


def _plain_sizes(diagrams: Any) -> list[int] | None:
    """Each one's rows, if they are a padded tensor of points or a list of tensors of points."""
    listed = isinstance(diagrams, list | tuple)
    tensors = diagrams if listed else [diagrams]
    if not (tensors and all(issubclass(kind, torch.Tensor) for kind in set(map(type, tensors)))):
        return None
    if not all(dtype.is_floating_point for dtype in {x.dtype for x in tensors}):
        return None
    shapes = [x.shape for x in tensors]
    if not all(_holds_points(shape, 2 if listed else 3) for shape in set(shapes)):
        return None
    return [rows for rows, _ in shapes] if listed else [diagrams.shape[1]] * len(diagrams)


def _holds_points(shape: Sequence[int], axes: int) -> bool:
    return len(shape) == axes and shape[-1] == 2 and shape[-2] <= MAX_POINTS


def _read_at_once(sides: list[Any], sizes: list[int]) -> Batch:
    """Plain diagrams, which would take longer to read in turn than to solve."""
    parts: list[Any] = []
    for side in sides:
        parts += [side.flatten(0, 1)] if torch.is_tensor(side) else side
    points = _joined(parts, parts[0].device)
    values = as_arrays(points)
    spans = _spans(sizes)
    names = [f"{name}[{k}]" for name in ("As", "Bs") for k in range(len(sides[0]))]
    if np.isnan(values).any():
        lone = [not torch.is_tensor(side) for side in sides for _ in range(len(side))]
        _trim_padding(values, dict(zip(names, spans, strict=True)), lone)
    return Batch(points, values, spans, names, 1, _floating_type(parts))


def _trim_padding(values: Doubles, spans: dict[str, Longs], lone: list[bool]) -> None:
    doubts = {}
    for (name, span), is_lone in zip(spans.items(), lone, strict=True):
        own = values[span[0] : span[1]]
        rows = unpadded_rows(own)
        refuse_nan(own[rows], name)
        if is_lone and len(own) and not rows.stop:
            doubts[name] = [ALL_NAN.text]
        span[:] = span[0] + rows.start, span[0] + rows.stop
    warn_once_each(doubts)


def _members(diagrams: Any, name: str, dim: Dim) -> dict[str, Any]:
    if torch.is_tensor(diagrams):
        if diagrams.ndim != 3:
            raise ValueError(f"{name} must have shape (batch, n, 2), not {tuple(diagrams.shape)}")
        diagrams = list(diagrams[:, None])
    return members_of(diagrams, name, dim).by_label


def _joined(parts: list[Any], device: Any) -> Any:
    if len({x.device for x in parts} | {torch.device(device)}) > 1:
        parts = [x.to(device) for x in parts]
    return torch.cat([torch.empty(0, 2, dtype=torch.float64, device=device), *parts])


def _spans(sizes: Sequence[int]) -> Longs:
    ends = np.cumsum([0, *sizes], dtype=np.int64)
    return np.column_stack([ends[:-1], ends[1:]])


def _floating_type(tensors: list[Any]) -> Any:
    dtype = functools.reduce(torch.promote_types, {x.dtype for x in tensors} or {torch.float64})
    return dtype if dtype.is_floating_point else torch.get_default_dtype()
