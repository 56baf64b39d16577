"""Distance matrices."""

from __future__ import annotations

import os
from typing import Any

from numpy.typing import NDArray

from .._arrays import Diagrams
from .._comparison.options import (
    Devices,
    LocationColumns,
    check_devices,
    check_directions,
    check_options,
    warn_without_guarantee,
)
from .._docs import documented
from .._input.dimensions import Dim
from .._measures.sliced import Sliced
from .._measures.wasserstein import Wasserstein
from .._scheduling.executors import threads_for
from .labelled import distance_matrix
from .matrix import Running


@documented
def pairwise(
    X: Diagrams,
    Y: Diagrams | None = None,
    *,
    s: float | None = None,
    device: Devices = None,
    rtol: float = 0.0,
    order: float = 1,
    internal_p: float | None = None,
    essential: str | float = "match",
    dim: Dim = None,
    locations: LocationColumns = None,
    location_weight: float = 1.0,
    min_persistence: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    out: NDArray[Any] | None = None,
    as_frame: bool = False,
) -> Any:
    """The `distance` from each diagram of X to each of Y, or of X again.

    Without Y the matrix is exactly symmetric, and each pair is solved once.

    Args:
        Y: The columns' diagrams, in any form that X may have. By default, X again.

    Returns:
        The `(len(X), len(Y))` matrix.

    Raises:
        ValueError: A diagram or an option is not valid, or the checkpoint is of other options or in
            use.
        OSError: The checkpoint cannot be written. What it holds is kept.

    Example:
        >>> pairwise([[[0, 2]], [[0, 3]], []], internal_p=float("inf")).tolist()
        [[0.0, 1.0, 1.0], [1.0, 0.0, 1.5], [1.0, 1.5, 0.0]]
    """
    options = check_options(
        s=s,
        rtol=rtol,
        order=order,
        internal_p=internal_p,
        essential=essential,
        threads=threads_for(threads, executor),
        seed=seed,
        locations=locations,
        location_weight=location_weight,
        min_persistence=min_persistence,
    )
    warn_without_guarantee(options)
    running = Running(check_devices(device), executor, checkpoint, progress)
    return distance_matrix(X, Y, dim, Wasserstein(options), running, out, as_frame)


@documented
def sliced(
    X: Diagrams,
    Y: Diagrams | None = None,
    *,
    directions: int = 50,
    essential: str | float = "match",
    dim: Dim = None,
    device: Devices = None,
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    out: NDArray[Any] | None = None,
    as_frame: bool = False,
) -> Any:
    """The matrix of sliced Wasserstein distances, as `pairwise` gives its own.

    Along each direction, A with B's images on the diagonal is matched in order to B with A's. The
    distance is the mean cost over the directions, plus that of matching the essential points.

    Args:
        Y: The columns' diagrams, in any form that X may have. By default, X again.

    Returns:
        The `(len(X), len(Y))` matrix.

    Raises:
        ValueError: A diagram or an option is not valid, or the checkpoint is of other options or in
            use.
        OSError: The checkpoint cannot be written. What it holds is kept.

    Example:
        >>> sliced([[[0, 2]], [[0, 4]]], directions=1).tolist()
        [[0.0, 3.0], [3.0, 0.0]]

    References:
        Carrière, Cuturi and Oudot, Sliced Wasserstein Kernel for Persistence Diagrams.
    """
    options = check_options(essential=essential, threads=threads_for(threads, executor))
    measure = Sliced(options, check_directions(directions))
    running = Running(check_devices(device), executor, checkpoint, progress)
    return distance_matrix(X, Y, dim, measure, running, out, as_frame)
