"""The distances of listed pairs."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays import Diagrams, Doubles
from .._docs import documented
from .._input.diagrams import SplitDiagrams, as_collections, sizes_of
from .._input.essential import explain_infinity
from .._input.members import in_order_of, is_one_diagram
from .._input.options import (
    Devices,
    Dim,
    check_devices,
    check_options,
    over_dimensions,
    warn_without_guarantee,
)
from .._measures.pair_list import PairList
from .._measures.wasserstein import Wasserstein
from .._progress import pair_counter
from .._scheduling.executors import threads_for
from .._scheduling.scheduler import DISTANCES, Scheduler


@documented
def paired(
    X: Diagrams,
    Y: Diagrams,
    *,
    s: float | None = None,
    device: Devices = None,
    rtol: float = 0.0,
    order: float = 1,
    internal_p: float = 2,
    essential: str | float = "match",
    dim: Dim = None,
    threads: int | None = None,
    seed: int = 0,
    executor: Any = None,
    progress: bool = False,
) -> Doubles:
    """The `distance` from each diagram of X to its own in Y. A side of one diagram serves all.

    Where both sides have the same names, they pair by name, in the order of X.

    Args:
        Y: As many diagrams as X has, or one.

    Returns:
        A distance for each pair.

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
    )
    warn_without_guarantee(options)
    sides = {name: [x] if is_one_diagram(x) else x for name, x in (("X", X), ("Y", Y))}
    x, y = as_collections(sides, dim)
    options = over_dimensions(options, dim, len(x.dims))
    pairs = _pairs(x, y)
    diagrams, labels = x.diagrams + y.diagrams, x.labels + y.labels
    scheduler = Scheduler(Wasserstein(options), diagrams, check_devices(device), executor)
    with scheduler, pair_counter(progress, pairs.size) as count:
        values = scheduler.solve(pairs, sizes_of(diagrams), DISTANCES, count)
    if np.isinf(values).any():
        i, j = (side[values.argmax()] for side in (pairs.first, pairs.second))
        by_dimension = list(zip(diagrams[i], diagrams[j], strict=True))
        explain_infinity((labels[i], labels[j]), by_dimension, options)
    return values


def _pairs(x: SplitDiagrams, y: SplitDiagrams) -> PairList:
    first, second = np.arange(len(x.diagrams)), np.arange(len(y.diagrams))
    if len(first) != len(second) and 1 not in (len(first), len(second)):
        raise ValueError(f"X has {len(first)} diagrams and Y has {len(second)}")
    if x.names and y.names and x.names != y.names and set(x.names) == set(y.names):
        places = dict(zip(y.names, second, strict=True))
        if len(places) < len(second):
            raise ValueError("X and Y repeat a name, and so cannot pair by name; pass lists")
        second = np.array(in_order_of(places, x.names, "Y"))
    i, j = np.broadcast_arrays(first, second + len(first))
    return PairList(i.astype(np.int32), j.astype(np.int32))
