"""The diagrams of a PyTorch batch, with all their points in one tensor."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Ints, Longs
from .._input.diagrams import SplitDiagrams, checked_tables, split_tables
from .._input.dimensions import Dim, refuse_dimensions_as_samples
from .._input.members import is_one_diagram, members_of
from .._input.memory import ALL_NAN
from .._input.names import USUAL_DIMENSIONS
from .._input.numbers import refuse_nan, unpadded_rows, with_infinities
from .._input.read_options import Locations
from .._input.table import Table
from .._warnings import warn
from ._blocks import blocks_of, chosen_dimensions, is_padded_points
from ._tensors import Arrays, as_arrays, joined, tensors_in, torch


class TensorBatch(NamedTuple):
    """The diagrams of each side in turn, and each one's dimensions one after another."""

    points: Any  # (n, 2) doubles on the CPU that keep the graph
    values: Doubles  # their values, and then any locations
    spans: Longs  # the first row and the end of each dimension of each diagram
    names: list[str]  # of each diagram
    dimensions: int
    given: list[Any]  # the caller's tensors
    split: SplitDiagrams | None = None  # with the caller's rows, if each diagram was read alone


def batch_of(
    sides: dict[str, Any], dim: Dim, locations: Locations = None, with_rows: bool = False
) -> tuple[TensorBatch, list[Ints]]:
    """The batch, and the positions in it of each side's diagrams, in that side's shape."""
    shapes, flat = {}, {}
    for name, side in sides.items():
        shapes[name], flat[name] = _flattened(side)
        if dim is not None and _may_list_dimensions(side):
            refuse_dimensions_as_samples(name, [Table(x) for x in as_arrays(side)])
    if locations is None and not with_rows and (batch := _read_at_once(flat, dim)):
        counts = list(map(len, flat.values()))
    else:
        members = [_members(side, name, dim, locations) for name, side in flat.items()]
        named = {label: x for own in members for label, x in own.items()}
        batch = read_each(named, dim, locations, with_rows)
        counts = list(map(len, members))
    positions = np.split(np.arange(sum(counts), dtype=np.int32), np.cumsum(counts)[:-1])
    return batch, [x.reshape(shape) for x, shape in zip(positions, shapes.values(), strict=True)]


def _may_list_dimensions(side: Any) -> bool:
    is_short = isinstance(side, list | tuple) and len(side) < USUAL_DIMENSIONS
    return is_short and all(getattr(x, "shape", ())[1:] == (2,) for x in side)


def _flattened(side: Any) -> tuple[tuple[int, ...], Any]:
    """The shape of its leading axes, and its diagrams along one."""
    if getattr(side, "ndim", 0) >= 3:
        shape = tuple(side.shape[:-2])
        return shape, side.reshape(math.prod(shape), *side.shape[-2:])
    is_one = getattr(side, "ndim", 0) == 2 or is_one_diagram(side)
    return ((), [side]) if is_one else ((-1,), side)


def read_each(
    named: dict[str, Any], dim: Dim, locations: Locations, with_rows: bool = False
) -> TensorBatch:
    """Diagrams in any form."""
    on_the_host = Arrays(named)
    tables = checked_tables(on_the_host.named, dim, locations)
    tables |= {name: tables[name].as_incomplete() for name in named if torch.is_tensor(named[name])}
    split = split_tables(tables, dim, with_rows)
    parts = []
    for name, table in tables.items():
        points = on_the_host.points_of(name, table)
        parts += [points] if dim is None else [points[table.rows(k)] for k in split.dims]
    points = joined([np.empty((0, 2)), *parts])
    arrays = [part for diagram in split.diagrams for part in diagram]
    values = np.concatenate(arrays or [np.empty((0, 2))])
    spans, given = spans_of(list(map(len, arrays))), tensors_in(list(named.values()))
    return TensorBatch(points, values, spans, list(named), len(split.dims), given, split)


def _read_at_once(sides: dict[str, Any], dim: Dim) -> TensorBatch | None:
    """None, unless each side is a padded tensor of points or has one of the usual forms."""
    listed = {name: blocks_of(x) for name, x in sides.items() if not is_padded_points(x)}
    if None in listed.values():
        return None
    keys = {frozenset(blocks) for side in listed.values() for blocks in side or ()}
    keys |= {frozenset([None])} if len(listed) < len(sides) else set()
    if (dims := chosen_dimensions(keys, dim)) is None:
        return None
    parts, sizes, given, lone = [], [], [], list[bool]()
    for name, side in sides.items():
        if diagrams := listed.get(name):
            own = [blocks[k if k in blocks else None] for blocks in diagrams for k in dims]
            parts += own
            sizes += [x.shape[0] for x in own]
        else:
            parts.append(side.flatten(0, 1))
            sizes += [side.shape[1]] * len(side)
        given += tensors_in(side)
        lone += [not torch.is_tensor(side)] * (len(sizes) - len(lone))
    points = joined([np.empty((0, 2)), *parts])
    values, spans = with_infinities(as_arrays(points)), spans_of(sizes)
    names = [f"{name}[{k}]" for name, side in sides.items() for k in range(len(side))]
    if np.isnan(values).any():
        _trim_padding(values, spans, [name for name in names for _ in dims], lone)
    return TensorBatch(points, values, spans, names, len(dims), given)


def _trim_padding(values: Doubles, spans: Longs, names: list[str], lone: list[bool]) -> None:
    for span, name, is_lone in zip(spans, names, lone, strict=True):
        own = values[span[0] : span[1]]
        rows = unpadded_rows(own)
        refuse_nan(own[rows], name)
        if is_lone and len(own) and not rows.stop:
            raise ValueError(f"{name}: {ALL_NAN}")
        span[:] = span[0] + rows.start, span[0] + rows.stop


def _members(diagrams: Any, name: str, dim: Dim, locations: Locations) -> dict[str, Any]:
    if torch.is_tensor(diagrams):
        if diagrams.ndim != 3:
            raise ValueError(f"{name} must have shape (..., n, 2), not {tuple(diagrams.shape)}")
        diagrams = list(diagrams[:, None])
    return members_of(diagrams, name, dim, locations).by_label


def spans_of(sizes: Sequence[int]) -> Longs:
    ends = np.cumsum([0, *sizes], dtype=np.int64)
    return np.column_stack([ends[:-1], ends[1:]])


def like_given(result: Any, values: Doubles, batch: TensorBatch) -> Any:
    """The result in the type of the caller's tensors, and on the first one's device."""
    dtypes = {x.dtype for x in batch.given} or {torch.float64}
    dtype = functools.reduce(torch.promote_types, dtypes)
    dtype = dtype if dtype.is_floating_point else torch.get_default_dtype()
    if (largest := values[values < math.inf].max(initial=0)) > torch.finfo(dtype).max:
        fits = largest <= torch.finfo(torch.float32).max
        outcome = "the result is float32" if fits else "it comes out infinite"
        warn(f"a distance of {largest:.6g} is too large for {dtype}, so {outcome}", UserWarning)
        dtype = torch.float32 if fits else dtype
    return result.to(dtype).to(batch.given[0].device if batch.given else "cpu")
