"""Distances as PyTorch losses."""

from typing import Any

import numpy as np

from .._input.options import (
    Devices,
    Dim,
    check_device,
    check_devices,
    check_directions,
    check_options,
)
from ..host.compare.options import Device
from ._batch import batch_of, read_each
from ._losses import losses
from ._tensors import constant, without_autocast

__all__ = ["distance", "distances", "pairwise", "sliced"]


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
    with without_autocast():
        pair = read_each({"diagram A": A, "diagram B": B}, dim)
        first, second = np.array(0, np.int32), np.array(1, np.int32)
        return losses(pair, first, second, dim, options, [check_device(device)])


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
            A tensor may have several leading axes, such as batch and channel. The two sides
            broadcast, so one diagram can be the target of all.
    """
    options = check_options(
        order=order, internal_p=internal_p, essential=essential, rtol=rtol, threads=threads
    )
    with without_autocast():
        batch, (first, second) = batch_of({"As": As, "Bs": Bs}, dim)
        return losses(batch, first, second, dim, options, check_devices(device))


def pairwise(
    As: Any,
    Bs: Any = None,
    *,
    order: float = 1,
    internal_p: float = 2,
    essential: str | float = "match",
    dim: Dim = None,
    rtol: float = 0.0,
    device: Devices = None,
    threads: int | None = None,
) -> Any:
    """The matrix of the `distance` from each diagram of As to each of Bs, or of As again.

    Without Bs each pair is solved once.
    """
    options = check_options(
        order=order, internal_p=internal_p, essential=essential, rtol=rtol, threads=threads
    )
    with without_autocast():
        batch, sides = batch_of({"As": As} if Bs is None else {"As": As, "Bs": Bs}, dim)
        if any(side.ndim != 1 for side in sides):
            raise ValueError("pairwise takes lists of diagrams, or tensors of shape (batch, n, 2)")
        if Bs is not None:
            return losses(batch, sides[0][:, None], sides[1], dim, options, check_devices(device))
        i, j = np.triu_indices(len(sides[0]))
        places = np.empty((len(sides[0]),) * 2, np.int64)
        places[i, j] = places[j, i] = np.arange(len(i))
        upper = losses(batch, sides[0][i], sides[0][j], dim, options, check_devices(device))
        return upper[constant(places).to(upper.device)]


def sliced(
    As: Any,
    Bs: Any,
    *,
    directions: int = 50,
    essential: str | float = "match",
    dim: Dim = None,
    device: Devices = None,
    threads: int | None = None,
) -> Any:
    """The sliced distance of each pair of a batch, which is given as to `distances`.

    For a matrix, let padded tensors broadcast: `sliced(As[:, None], Bs)`.
    """
    options = check_options(essential=essential, threads=threads)
    options = options._replace(directions=check_directions(directions))
    with without_autocast():
        batch, (first, second) = batch_of({"As": As, "Bs": Bs}, dim)
        return losses(batch, first, second, dim, options, check_devices(device))
