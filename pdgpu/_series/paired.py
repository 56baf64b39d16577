"""The distances of listed pairs."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._arrays import Diagrams, Longs
from .._comparison.options import (
    Devices,
    LocationColumns,
    check_devices,
    check_options,
    over_dimensions,
    warn_without_guarantee,
)
from .._docs import documented
from .._input.diagrams import SplitDiagrams, as_collections
from .._input.dimensions import Dim
from .._input.members import is_one_diagram
from .._input.names import partners_of
from .._matrix.matrix import Running
from .._measures.pair_list import PairList
from .._scheduling.executors import threads_for
from .listed import distances_of, explain_any_infinity, matchings_of, moves_of


@documented
def paired(
    X: Diagrams,
    Y: Diagrams,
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
    progress: bool = False,
    return_moves: bool = False,
) -> Any:
    """The `distance` from each diagram of X to its own in Y. A side of one diagram serves all.

    Where both sides have the same names, they pair by name, in the order of X. They pair by
    position if they share no names, or are one numbered series a step apart. Any other overlap
    is refused.

    Args:
        Y: As many diagrams as X has, or one.

    Returns:
        A distance for each pair. With `return_moves`, those and a list of each pair's moves.

    Example:
        >>> frames = [[[0, 2]], [[0, 3]], [[0, 7]]]
        >>> paired(frames[:-1], frames[1:], internal_p=float("inf")).tolist()
        [1.0, 4.0]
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
    if return_moves and s is not None:
        raise ValueError("return_moves takes no s; to save time, use rtol")
    warn_without_guarantee(options)
    sides = {name: [x] if is_one_diagram(x) else x for name, x in (("X", X), ("Y", Y))}
    x, y = as_collections(sides, dim, options.locations, with_rows=return_moves)
    options = over_dimensions(options, dim, len(x.dims))
    both = SplitDiagrams(
        x.dims, x.diagrams + y.diagrams, x.labels + y.labels, rows=[*x.rows, *y.rows]
    )
    first, second = pair_up(x.names, y.names, len(x.diagrams), len(y.diagrams))
    pairs = PairList(first.astype(np.int32), (second + len(x.diagrams)).astype(np.int32))
    running = Running(check_devices(device), executor, progress=progress)
    if return_moves:
        found = matchings_of(both, pairs, options, running)
        values = options.joint(found.distances.reshape(-1, options.dimensions))
    else:
        values = distances_of(both, pairs, options, running)
    explain_any_infinity(both, pairs, values, options)
    return (values, moves_of(both, pairs, found, options)) if return_moves else values


def pair_up(
    x: list[Hashable] | None, y: list[Hashable] | None, x_count: int, y_count: int
) -> tuple[Longs, Longs]:
    """Each pair's positions in two collections, which may have names."""
    first, second = np.arange(x_count), np.arange(y_count)
    if x_count != y_count and 1 not in (x_count, y_count):
        raise ValueError(f"X has {x_count} diagrams and Y has {y_count}")
    if x and y and x_count == y_count > 1:
        second = np.array(partners_of(x, y))
    first, second = np.broadcast_arrays(first, second)
    return first, second
