"""The usual forms of a batch, as blocks of points that are joined without being read in turn.

Reading each diagram takes longer than solving it. Whatever would call for an error is
left to that general reading: each function here then returns None.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .._input.dimensions import Dim, check_dim
from .._input.locations import CUBICAL_WIDTHS
from .._input.memory import names_its_dimension, unwrapped
from .._input.names import MAX_DIMENSION, is_dimension
from .._input.numbers import MAX_POINTS
from .._input.table import could_be_dimensions
from .._input.unnamed import DIMENSION_FIRST, DIMENSION_LAST, Layout
from ._tensors import as_arrays, constant, joined, torch

Blocks: TypeAlias = dict[int | None, Any]  # a diagram's (n, 2) points in each dimension


def blocks_of(side: Any) -> list[Blocks] | None:
    """Each diagram's, for a list of diagrams or a padded tensor with a column of dimensions."""
    if torch.is_tensor(side):
        if not _are_floats([side], 3, [3]) or not side.numel():
            return None
        return _split_by_column(side.flatten(0, 1), [side.shape[1]] * len(side), DIMENSION_LAST)
    if not (isinstance(side, list | tuple) and side):
        return None
    if _are_floats(side, 2, CUBICAL_WIDTHS) and len({x.shape[1] for x in side}) == 1:
        return _split_by_column(joined(side), list(map(len, side)), DIMENSION_FIRST)
    each = list(map(_blocks_of_one, side))
    is_usual = all(each) and _are_floats([x for own in each for x in own.values()], 2, [2])
    return each if is_usual else None


def is_padded_points(side: Any) -> bool:
    return torch.is_tensor(side) and _are_floats([side], 3, [2])


def chosen_dimensions(keys: set[frozenset[int | None]], dim: Dim) -> Sequence[int | None] | None:
    """Those that are compared, where `keys` are the dimensions that each diagram has."""
    asked, named = check_dim(dim), keys - {frozenset([None])}
    if not named:
        return None if isinstance(asked, tuple) and len(asked) > 1 else [None]
    present = sorted(k for k in frozenset.intersection(*named) if k is not None)
    if not isinstance(asked, tuple) and len(named) > 1:
        return None
    dims = asked if isinstance(asked, tuple) else present
    may_be_several = asked is not None and named == keys
    return dims if {*dims} <= {*present} and (len(dims) == 1 or may_be_several) else None


def _blocks_of_one(diagram: Any) -> Blocks:
    if isinstance(diagram, torch.Tensor | np.ndarray):
        return {None: diagram}
    diagram = unwrapped(diagram)
    if isinstance(diagram, dict):
        if all(map(is_dimension, diagram)):
            return diagram
        return _from_columns(diagram)
    if names_its_dimension(diagram):
        diagram = [diagram]
    if not isinstance(diagram, list | tuple) or len(diagram) > MAX_DIMENSION:
        return {}
    if not all(map(names_its_dimension, diagram)):
        return dict(enumerate(diagram))
    blocks = {x.dimension: x.diagram for x in diagram if is_dimension(x.dimension)}
    return blocks if len(blocks) == len(diagram) else {}


def _from_columns(columns: dict[Any, Any]) -> Blocks:
    if columns.keys() != {"birth", "death"}:
        return {}
    births, deaths = columns["birth"], columns["death"]
    are_tensors = torch.is_tensor(births) and torch.is_tensor(deaths)
    if not (are_tensors and births.shape == deaths.shape and births.device == deaths.device):
        return {}
    return {None: torch.stack([births, deaths], dim=-1)}


def _are_floats(arrays: Sequence[Any], axes: int, widths: Sequence[int]) -> bool:
    kinds = set(map(type, arrays))
    if not all(kind is np.ndarray or issubclass(kind, torch.Tensor) for kind in kinds):
        return False
    for dtype in {x.dtype for x in arrays}:
        if not (dtype.kind == "f" if isinstance(dtype, np.dtype) else dtype.is_floating_point):
            return False
    shapes = {tuple(x.shape) for x in arrays}
    return all(len(x) == axes and x[-1] in widths and x[-2] <= MAX_POINTS for x in shapes)


def _split_by_column(rows: Any, sizes: list[int], layout: Layout) -> list[Blocks] | None:
    """The diagrams have so many of the rows each, and each gets every dimension that any has."""
    values = as_arrays(rows)
    is_filled = ~np.isnan(values[:, 0])
    owners = np.repeat(np.arange(len(sizes)), sizes)
    kept = np.flatnonzero(is_filled)
    owners, column = owners[kept], values[kept, layout.dim]
    has_a_gap = ((np.diff(kept) > 1) & (np.diff(owners) == 0)).any()
    is_padding = np.isnan(values[~is_filled, :2]).all() and layout == DIMENSION_LAST
    if has_a_gap or not (is_filled.all() or is_padding) or not could_be_dimensions(column):
        return None
    dims = np.flatnonzero(np.bincount(column.astype(np.intp))).tolist()
    parts = owners * len(dims) + np.searchsorted(dims, column)
    order = kept[np.argsort(parts, kind="stable")]
    places = constant((rows.shape[1] * order + layout.birth)[:, None] + np.arange(2))
    points = rows.reshape(-1).index_select(0, places.ravel().to(rows.device)).reshape(-1, 2)
    if np.isnan(values[order, layout.death]).any() or not dims:
        return None
    blocks = iter(points.split(np.bincount(parts, minlength=len(sizes) * len(dims)).tolist()))
    return [{k: next(blocks) for k in dims} for _ in sizes]
