"""Distances as PyTorch losses."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._arrays import Diagram, Diagrams
from .._comparison.options import (
    Devices,
    LocationColumns,
    check_device,
    check_devices,
    check_directions,
    check_options,
)
from .._docs import documented
from .._input.dimensions import Dim
from .._input.memory import names_its_dimension
from .._measures.sliced import Sliced
from .._measures.wasserstein import Wasserstein
from .._pickles import publish
from ..host.runtime.job_devices import Device
from ._batch import batch_of, read_each
from ._images import ImageLoss
from ._losses import losses
from ._tensors import constant, eager, torch

__all__ = ["ImageLoss", "WassersteinDistance", "distance", "distances", "pairwise", "sliced"]
publish(ImageLoss, __name__)


@eager
@documented
def distance(
    A: Diagram,
    B: Diagram,
    *,
    order: float = 1,
    internal_p: float | None = None,
    essential: str | float = "match",
    dim: Dim = None,
    locations: LocationColumns = None,
    location_weight: float = 1.0,
    min_persistence: float = 0.0,
    rtol: float = 0.0,
    device: Device = None,
    threads: int | None = None,
) -> Any:
    """`pdgpu.distance` as a scalar tensor, with gradients for both diagrams.

    The gradient is that of the optimal matching's cost, or at `order=inf` of its longest move.
    Where two matched points coincide, or the distance is zero or infinite, it is zero.
    Locations get no gradient.

    Args:
        A: A diagram whose points are tensors on any device, also inside lists or dicts. It may be a
            plain array instead.
        B: Likewise.

    Returns:
        A scalar, of the tensors' type and on their device.

    Raises:
        ValueError: A diagram or an option is not valid. The message names it and the cause.
        TypeError: A form would lose its tensors' derivatives.

    Example:
        >>> import torch
        >>> a = torch.tensor([[0.0, 4.0]], requires_grad=True)
        >>> pdgpu.torch.distance(a, [[0, 5]]).backward()
        >>> a.grad.tolist()
        [[0.0, -1.0]]
    """
    options = check_options(
        order=order,
        internal_p=internal_p,
        essential=essential,
        rtol=rtol,
        threads=threads,
        locations=locations,
        location_weight=location_weight,
        min_persistence=min_persistence,
    )
    pair = read_each({"diagram A": A, "diagram B": B}, dim, options.locations)
    first, second = np.array(0, np.int32), np.array(1, np.int32)
    return losses(pair, first, second, dim, Wasserstein(options), [check_device(device)])


@eager
@documented
def distances(
    As: Diagrams,
    Bs: Diagrams,
    *,
    order: float = 1,
    internal_p: float | None = None,
    essential: str | float = "match",
    dim: Dim = None,
    locations: LocationColumns = None,
    location_weight: float = 1.0,
    min_persistence: float = 0.0,
    rtol: float = 0.0,
    device: Devices = None,
    threads: int | None = None,
    return_moves: bool = False,
) -> Any:
    """The `distance` of each pair of a batch, as a tensor, from one native call.

    Args:
        As: A list of diagrams, or a tensor `(..., n, 2)` padded with rows of NaN or points on the
            diagonal. Its leading axes may be several, such as batch and channel.
        Bs: Likewise. The two sides broadcast, so one diagram can be the target of all.

    Returns:
        A tensor in the shape of the leading axes. With `return_moves`, that and a list of each
        pair's moves, as NumPy records, in the order of the flattened tensor.

    Raises:
        ValueError: A diagram or an option is not valid. The message names it and the cause.
        TypeError: A form would lose its tensors' derivatives.

    Example:
        >>> import torch
        >>> x = torch.tensor([[[0.0, 4.0]], [[0.0, 7.0]]], requires_grad=True)
        >>> pdgpu.torch.distances(x, [[0, 5]]).tolist()
        [1.0, 2.0]
    """
    options = check_options(
        order=order,
        internal_p=internal_p,
        essential=essential,
        rtol=rtol,
        threads=threads,
        locations=locations,
        location_weight=location_weight,
        min_persistence=min_persistence,
    )
    batch, (first, second) = batch_of({"As": As, "Bs": Bs}, dim, options.locations, return_moves)
    return losses(
        batch, first, second, dim, Wasserstein(options), check_devices(device), return_moves
    )


@eager
@documented
def pairwise(
    As: Diagrams,
    Bs: Diagrams | None = None,
    *,
    order: float = 1,
    internal_p: float | None = None,
    essential: str | float = "match",
    dim: Dim = None,
    locations: LocationColumns = None,
    location_weight: float = 1.0,
    min_persistence: float = 0.0,
    rtol: float = 0.0,
    device: Devices = None,
    threads: int | None = None,
) -> Any:
    """The matrix of the `distance` from each diagram of As to each of Bs, or of As again.

    Without Bs each pair is solved once.

    Args:
        As: A list of diagrams, or a padded tensor `(batch, n, 2)`.
        Bs: Likewise. By default, As again.

    Returns:
        A `(len(As), len(Bs))` tensor.

    Raises:
        ValueError: A diagram or an option is not valid. The message names it and the cause.
        TypeError: A form would lose its tensors' derivatives.

    Example:
        >>> import torch
        >>> x = torch.tensor([[[0.0, 4.0]], [[0.0, 7.0]]], requires_grad=True)
        >>> pdgpu.torch.pairwise(x).tolist()
        [[0.0, 3.0], [3.0, 0.0]]
    """
    options = check_options(
        order=order,
        internal_p=internal_p,
        essential=essential,
        rtol=rtol,
        threads=threads,
        locations=locations,
        location_weight=location_weight,
        min_persistence=min_persistence,
    )
    batch, sides = batch_of(
        {"As": As} if Bs is None else {"As": As, "Bs": Bs}, dim, options.locations
    )
    if any(side.ndim != 1 for side in sides):
        raise ValueError("pairwise takes lists of diagrams, or tensors of shape (batch, n, 2)")
    if Bs is not None:
        return losses(
            batch, sides[0][:, None], sides[1], dim, Wasserstein(options), check_devices(device)
        )
    i, j = np.triu_indices(len(sides[0]))
    places = np.empty((len(sides[0]),) * 2, np.int64)
    places[i, j] = places[j, i] = np.arange(len(i))
    upper = losses(
        batch, sides[0][i], sides[0][j], dim, Wasserstein(options), check_devices(device)
    )
    return upper[constant(places).to(upper.device)]


@eager
@documented
def sliced(
    As: Diagrams,
    Bs: Diagrams,
    *,
    directions: int = 50,
    essential: str | float = "match",
    dim: Dim = None,
    device: Devices = None,
    threads: int | None = None,
) -> Any:
    """The sliced distance of each pair of a batch, which is given as to `distances`.

    For a matrix, let padded tensors broadcast: `sliced(As[:, None], Bs)`.

    Args:
        As: A list of diagrams, or a tensor `(..., n, 2)` padded with rows of NaN or points on the
            diagonal. Its leading axes may be several, such as batch and channel.
        Bs: Likewise. The two sides broadcast, so one diagram can be the target of all.

    Returns:
        A tensor in the shape of the leading axes.

    Raises:
        ValueError: A diagram or an option is not valid. The message names it and the cause.
        TypeError: A form would lose its tensors' derivatives.

    Example:
        >>> import torch
        >>> x = torch.tensor([[[0.0, 4.0]], [[0.0, 7.0]]], requires_grad=True)
        >>> pdgpu.torch.sliced(x, [[0, 5]], directions=1).tolist()
        [1.5, 3.0]

    References:
        Carrière, Cuturi and Oudot, Sliced Wasserstein Kernel for Persistence Diagrams.
    """
    options = check_options(essential=essential, threads=threads)
    measure = Sliced(options, check_directions(directions))
    batch, (first, second) = batch_of({"As": As, "Bs": Bs}, dim)
    return losses(batch, first, second, dim, measure, check_devices(device))


@documented
class WassersteinDistance(torch.nn.Module):  # type: ignore[misc]
    """torch-topological's module, so that a script changes one import.

    That one measures a move between two points in the maximum norm, whatever `p` is. This one uses
    `p` for every move.

    Args:
        p: The norm that measures a move.
        q: The order.

    Example:
        >>> import torch, types
        >>> x, y = (
        ...     types.SimpleNamespace(diagram=torch.tensor([[0.0, death]]), dimension=1)
        ...     for death in (4, 5)
        ... )
        >>> pdgpu.torch.WassersteinDistance(q=2)(x, y).item()
        1.0
    """

    def __init__(self, p: float = math.inf, q: float = 1) -> None:
        super().__init__()
        self.p, self.q = p, q

    def forward(self, X: Any, Y: Any) -> Any:
        """The distance over all the dimensions. One that a side lacks is empty there.

        Args:
            X: A `PersistenceInformation`, or a list of them.
            Y: The same, for the other side.

        Returns:
            A scalar tensor.
        """
        sides = [[side] if names_its_dimension(side) else list(side) for side in (X, Y)]
        As, Bs = _by_dimension(*sides)
        return torch.linalg.vector_norm(distances(As, Bs, order=self.q, internal_p=self.p), self.q)


def _by_dimension(X: list[Any], Y: list[Any]) -> tuple[list[Any], list[Any]]:
    """The diagrams of each side, in pairs. One that names no dimension has that of its place."""
    x_dims, y_dims = (
        [k if item.dimension is None else item.dimension for k, item in enumerate(side)]
        for side in (X, Y)
    )
    As, Bs = ([item.diagram for item in side] for side in (X, Y))
    if x_dims == y_dims:
        return As, Bs
    of_x, of_y = dict(zip(x_dims, As, strict=True)), dict(zip(y_dims, Bs, strict=True))
    if len(of_x) < len(X) or len(of_y) < len(Y):
        raise ValueError(f"X has the dimensions {x_dims} and Y has {y_dims}, which do not pair")
    dims, empty = sorted(of_x | of_y), np.empty((0, 2))
    return [of_x.get(dim, empty) for dim in dims], [of_y.get(dim, empty) for dim in dims]
