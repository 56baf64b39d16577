"""Solving listed pairs of a collection, for their distances or their matchings."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles, Longs
from .._comparison.essential import explain_infinity, under_policy
from .._input.diagrams import ByDimension, SplitDiagrams, sizes_of
from .._matrix.matrix import Running
from .._measures.pair_list import PairList
from .._measures.wasserstein import Matchings, Wasserstein
from .._pair.moves import as_records, in_order_of_rows, records_of
from .._progress import pair_counter
from .._scheduling.scheduler import DISTANCES, MATCHINGS, Scheduler
from ..host.compare.options import Options


def distances_of(
    split: SplitDiagrams, pairs: PairList, options: Options, running: Running
) -> Doubles:
    scheduler = Scheduler(Wasserstein(options), split.diagrams, running.devices, running.executor)
    with scheduler, pair_counter(running.progress, pairs.size) as count:
        return scheduler.solve(pairs, sizes_of(split.diagrams), DISTANCES, count)


def matchings_of(
    split: SplitDiagrams, pairs: PairList, options: Options, running: Running
) -> Matchings:
    """Those of each pair in each of its dimensions."""
    each = pairs.in_each_dimension(options)._replace(wants_matchings=True)
    apart = Wasserstein(options._replace(dimensions=1, weights=()))
    diagrams: list[ByDimension] = [
        (points,) for by_dimension in split.diagrams for points in by_dimension
    ]
    scheduler = Scheduler(apart, diagrams, running.devices, running.executor)
    with scheduler, pair_counter(running.progress, each.size) as count:
        return scheduler.solve(each, sizes_of(diagrams), MATCHINGS, count)


def moves_of(
    split: SplitDiagrams, pairs: PairList, found: Matchings, options: Options
) -> list[NDArray[Any] | None]:
    """Each pair's records, as `Result.moves` has them. Several dimensions add a field."""
    matchings, dims = iter(found.each()), split.dims
    are_finite = found.distances.reshape(-1, len(dims)).max(axis=1) < np.inf
    moves = []
    for i, j, is_finite in zip(pairs.first, pairs.second, are_finite, strict=True):
        parts = [_records(split, i, j, k, next(matchings), options) for k in range(len(dims))]
        moves.append(_joined(parts, dims) if is_finite else None)
    return moves


def _records(
    split: SplitDiagrams, i: int, j: int, place: int, matching: Longs, options: Options
) -> NDArray[Any]:
    a, b = (under_policy(split.diagrams[k][place], options) for k in (i, j))
    rows_a, rows_b = (split.rows[k][place] for k in (i, j))
    return as_records(a, b, rows_a, rows_b, options.metric, in_order_of_rows(matching))


def _joined(parts: list[NDArray[Any]], dims: tuple[int | None, ...]) -> NDArray[Any]:
    if len(parts) == 1:
        return parts[0]
    whole = np.concatenate(parts)
    fields = {name: whole[name] for name in whole.dtype.names or ()}
    return records_of({"dim": np.repeat(np.array(dims), list(map(len, parts)))} | fields)


def explain_any_infinity(
    split: SplitDiagrams, pairs: PairList, values: Doubles, options: Options
) -> None:
    if np.isinf(values).any():
        i, j = (side[values.argmax()] for side in (pairs.first, pairs.second))
        by_dimension = list(zip(split.diagrams[i], split.diagrams[j], strict=True))
        explain_infinity((split.labels[i], split.labels[j]), by_dimension, options)
