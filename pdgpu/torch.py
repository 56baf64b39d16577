"""The distance as a PyTorch loss."""

import functools
import math
from typing import Any

import numpy as np

from ._arrays import Doubles, Longs
from ._diagram import checked_table, grade_tables, members, prepare
from ._essential import explain_infinity
from ._input.tensors import as_arrays, points_of, tensors_in, torch
from ._many.matchings import match_all
from ._many.queue import sharing
from ._moves import lengths
from ._options import Devices, Dim, check_device, check_devices, check_options
from .host.compare.options import Device, Options

__all__ = ["distance", "distances"]


def distance(
    A: Any,
    B: Any,
    *,
    order: float = 1,
    internal_p: float = 2,
    essential: str | float = "match",
    dim: Dim = None,
    rtol: float = 0.0,
    device: Device = None,
    threads: int | None = None,
) -> Any:
    """`pdgpu.distance` as a scalar tensor, with gradients for both diagrams.

    The gradient is that of the optimal matching's cost, or at `order=inf` of its longest move.
    Where two matched points coincide, or the distance is zero or infinite, it is zero.

    Args:
        A, B: Tensors on any device, or lists or dicts of them; either may be a plain array instead.
    """
    options = check_options(
        order=order, internal_p=internal_p, essential=essential, rtol=rtol, threads=threads
    )
    pair = _Batch({"diagram A": A, "diagram B": B}, dim, options)
    return pair.distances([check_device(device)])[0]


def distances(
    As: Any,
    Bs: Any,
    *,
    order: float = 1,
    internal_p: float = 2,
    essential: str | float = "match",
    dim: Dim = None,
    rtol: float = 0.0,
    device: Devices = None,
    threads: int | None = None,
) -> Any:
    """The `distance` of each pair of a batch, as a tensor, from one native call.

    Args:
        As, Bs: Lists of diagrams, or tensors padded with rows of NaN or points on the diagonal.
    """
    options = check_options(
        order=order, internal_p=internal_p, essential=essential, rtol=rtol, threads=threads
    )
    first, second = _members(As, "As"), _members(Bs, "Bs")
    if len(first) != len(second):
        raise ValueError(f"As has {len(first)} diagrams and Bs has {len(second)}")
    return _Batch(first | second, dim, options).distances(check_devices(device))


def _members(diagrams: Any, name: str) -> dict[str, Any]:
    if torch.is_tensor(diagrams):
        if diagrams.ndim != 3:
            raise ValueError(f"{name} must have shape (batch, n, 2), not {tuple(diagrams.shape)}")
        diagrams = list(diagrams[:, None] if diagrams.shape[2] == 3 else diagrams)
    return members(diagrams, name)


class _Batch:
    """The first half of the diagrams against the second. All their points are in one tensor."""

    def __init__(self, named: dict[str, Any], dim: Dim, options: Options) -> None:
        self._names = list(named)
        self._options = options
        tables = {
            name: checked_table(as_arrays(x), name, dim is not None) for name, x in named.items()
        }
        dims, self._graded = grade_tables(tables, dim)
        self._dimensions = len(dims)

        tensors = list(tensors_in(list(named.values())))
        self._device = tensors[0].device if tensors else "cpu"
        self._dtype = _floating_type(tensors)
        parts = [torch.empty(0, 2, dtype=torch.float64, device=self._device)]
        for name, table in tables.items():
            points = points_of(named[name], table.points, name).to(self._device)
            parts += [points] if dim is None else [points[table.rows(k)] for k in dims]
        self._points = torch.cat(parts)

    def distances(self, devices: list[Device]) -> Any:
        options = self._options
        prepared = [
            prepare(points, name, options)
            for name, graded in zip(self._names, self._graded, strict=True)
            for points in graded
        ]
        first = np.arange(len(prepared) // 2)
        second = first + len(first)
        devices = sharing(devices, options, len(self._points))
        found = match_all(prepared, first, second, options, devices)
        values = options.metric.joint(found.distances.reshape(-1, self._dimensions))
        if np.isinf(values).any():
            self._explain_infinity(int(values.argmax()))

        sizes = [len(points) for graded in self._graded for points in graded]
        first_rows = np.cumsum([0, *sizes])[np.column_stack([first, second])]
        moves = np.where(found.moves < 0, -1, found.moves + first_rows[found.pairs])
        return self._with_gradients(values, moves, found.pairs // self._dimensions)

    def _explain_infinity(self, pair: int) -> None:
        a, b = pair, pair + len(self._names) // 2
        by_dimension = list(zip(self._graded[a], self._graded[b], strict=True))
        explain_infinity((self._names[a], self._names[b]), by_dimension, self._options)

    def _with_gradients(self, values: Doubles, moves: Longs, pairs: Longs) -> Any:
        """`values` again, from these moves. Each is a share of its pair's, so nothing overflows."""
        metric, points = self._options.metric, self._finite_points()
        known = as_arrays(points)
        sizes = lengths(known, known, moves, metric.p)
        with np.errstate(invalid="ignore", divide="ignore"):
            shares = sizes / values[pairs]
        counted = np.flatnonzero(shares > 1e-300)
        order = metric.order
        if order == math.inf:
            longest_first = counted[np.argsort(-sizes[counted], kind="stable")]
            counted = longest_first[np.unique(pairs[longest_first], return_index=True)[1]]
            order = 1

        tensor = functools.partial(torch.as_tensor, device=self._device)
        directions = _steps(points, moves[counted]) / tensor(sizes[counted])
        costs = (_norm(directions, metric.p) * tensor(shares[counted])) ** order
        constant = np.bincount(pairs[counted], minlength=len(values)) == 0
        totals = tensor(constant.astype(np.float64)).index_add(0, tensor(pairs[counted]), costs)
        return (tensor(values) * totals ** (1 / order)).to(self._dtype)

    def _finite_points(self) -> Any:
        """An infinite coordinate that is not capped only ever meets its like, so it counts as 0."""
        cap = 0 if isinstance(self._options.essential, str) else self._options.essential
        return torch.nan_to_num(self._points, posinf=cap, neginf=-cap)


def _floating_type(tensors: list[Any]) -> Any:
    dtype = functools.reduce(torch.promote_types, {x.dtype for x in tensors} or {torch.float64})
    return dtype if dtype.is_floating_point else torch.get_default_dtype()


def _steps(points: Any, moves: Longs) -> Any:
    """Each move as a column, by one gather. One to the diagonal goes half way to a mirror image."""
    i, j = moves.T
    alone = (i < 0) | (j < 0)
    starts = 2 * np.where(i < 0, j, i)  # places among the coordinates
    ends = np.where(alone, starts + 1, 2 * j)
    tensor = functools.partial(torch.as_tensor, device=points.device)
    places = tensor(np.concatenate([starts, starts ^ 1, ends, ends ^ 1]))
    start, end = points.reshape(-1).index_select(0, places).reshape(2, 2, len(moves))
    scale = tensor(np.where(alone, 0.5, 1))
    return start * scale - end * scale


def _norm(vectors: Any, p: float) -> Any:
    """Of columns whose norms are about 1."""
    x, y = vectors
    if p == 2:
        return torch.sqrt(x * x + y * y)
    if p == math.inf:
        return torch.maximum(x.abs(), y.abs())
    return (x.abs() ** p + y.abs() ** p) ** (1 / p)
