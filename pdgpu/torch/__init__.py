"""The distance as a PyTorch loss."""

from typing import Any

import numpy as np

from .._input.essential import capped, explain_infinity, under_policy
from .._input.options import (
    Devices,
    Dim,
    check_device,
    check_devices,
    check_options,
    over_dimensions,
)
from .._input.prepare import prepare_spans
from .._workers.pair_list import PairList
from .._workers.solving import Matchings
from .._workers.staff import choose_devices, match_all, solving_staff
from ..host.compare.options import Device, Options
from ._batch import Batch, batch_of, read_each
from ._gradients import Moves, with_gradients
from ._tensors import beside, torch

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
    pair = read_each({"diagram A": A, "diagram B": B}, dim)
    return _distances(pair, dim, options, [check_device(device)])[0]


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
    return _distances(batch_of(As, Bs, dim), dim, options, check_devices(device))


def _distances(batch: Batch, dim: Dim, options: Options, devices: list[Device]) -> Any:
    weighted = over_dimensions(options, dim, batch.dimensions)
    prepared = prepare_spans(batch.values, batch.spans, options)
    first = np.arange(len(prepared) // 2, dtype=np.int32)
    second = first + len(first)
    devices = choose_devices(devices, options, len(batch.values))
    found = match_all(solving_staff(prepared, options, devices), PairList(first, second))
    values = weighted.joint(found.distances.reshape(-1, batch.dimensions))
    if np.isinf(values).any():
        _explain_infinity(batch, int(values.argmax()), options)
    points = _finite_points(batch, options)
    return with_gradients(values, points, _moves(batch, found, weighted), options.metric).to(
        batch.dtype
    )


def _explain_infinity(batch: Batch, pair: int, options: Options) -> None:
    a, b = batch.spans.reshape(2, -1, batch.dimensions, 2)[:, pair]
    by_dimension = [
        (batch.values[slice(*one)], batch.values[slice(*other)])
        for one, other in zip(a, b, strict=True)
    ]
    place = pair * batch.dimensions
    names = batch.names[place], batch.names[place + len(batch.names) // 2]
    explain_infinity(names, by_dimension, options)


def _finite_points(batch: Batch, options: Options) -> Any:
    """An infinite coordinate that is not capped only ever meets its like, so it counts as 0."""
    values = under_policy(batch.values, options)
    replaced = np.isinf(values) | ((values != batch.values) & ~np.isnan(values))
    if not replaced.any():
        return batch.points
    stand_ins = beside(batch.points, capped(values, 0))
    return torch.where(beside(batch.points, replaced), stand_ins, batch.points)


def _moves(batch: Batch, found: Matchings, options: Options) -> Moves:
    """Between rows of all the points."""
    first_rows = batch.spans[:, 0].reshape(2, -1)
    i, j = (
        np.where(rows < 0, -1, rows + np.repeat(firsts, found.counts))
        for rows, firsts in zip(found.moves.T, first_rows, strict=True)
    )
    pairs = np.arange(len(found.counts)) // batch.dimensions
    weights = np.resize(options.weights or 1.0, len(pairs))
    return Moves(i, j, np.repeat(pairs, found.counts), np.repeat(weights, found.counts))
