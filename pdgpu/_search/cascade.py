"""The approximate search by a pipeline of estimates."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Ints, Longs
from .._checks import check_integer
from .._comparison.options import check_options
from .._measures.pair_list import PairList
from .._measures.wasserstein import SolvingCpuWorker
from .._pair.estimates import METHODS
from .._progress import pair_counter
from .search import Search


class Stage(NamedTuple):
    method: str
    s: float | None
    keep: int


def cascade(search: Search, stages: list[Stage], k: int) -> tuple[Doubles, Longs]:
    distances, indices = np.empty((search.count, k)), np.empty((search.count, k), np.int64)
    shortlists = None
    if stages[0].method == "sketch":  # the scan does it for all the queries at once
        shortlists = search.ranking(min(stages[0].keep, search.others)).indices()
    with pair_counter(search.progress, search.count * search.others) as count:
        for row in range(search.count):
            left = np.arange(search.size, dtype=np.int32) if shortlists is None else shortlists[row]
            left = left[left != search.first_query + row]
            for stage in stages:
                values = _values(search, stage, row, left)
                best = np.lexsort((left, values))[: stage.keep]
                left, kept = left[best], values[best]
            distances[row], indices[row] = kept[:k], left[:k]
            count(search.others)
    return distances, indices


def _values(search: Search, stage: Stage, row: int, members: Ints) -> Doubles:
    if stage.method != "sketch":
        pairs = PairList(np.full_like(members, search.first_query + row), members)
        worker: SolvingCpuWorker = search.scheduler.worker
        return worker.estimates(pairs, stage.method, stage.s)
    sketcher, sketches, queries = search.sketches
    return sketcher.distances((sketches if queries is None else queries)[row], sketches[members])


def check_pipeline(pipeline: Any, k: int, settings: dict[str, Any]) -> list[Stage]:
    try:
        steps = [(method, keep) for method, keep in pipeline]
    except (TypeError, ValueError):
        steps = []
    if not steps:
        raise ValueError("pipeline must list (method, keep) pairs, such as [('flowtree', 15)]")
    stages = []
    for method, keep in steps:
        if (keep := check_integer("a stage's keep", keep, least=1)) < k:
            raise ValueError(f"the stage {method!r} keeps {keep}, which is fewer than k={k}")
        if method in ("wcd", "rwmd", "quadtree") and settings["order"] == math.inf:
            raise ValueError(
                f"{method} sums over the points, so it cannot estimate the bottleneck "
                "distance; use sketch, flowtree or exact"
            )
        if method in (*METHODS, "sketch", "exact"):
            stages.append(Stage(method, None, keep))
        else:
            s = check_options(s=_sparsity_in(method), **settings).s
            stages.append(Stage("exact", s, keep))
    return stages


def _sparsity_in(method: Any) -> float:
    name, _, number = str(method).replace(" ", "").partition("=")
    try:
        s = float(number)
    except ValueError:
        s = math.nan
    if name != "s" or math.isnan(s):
        known = ", ".join(METHODS)
        raise ValueError(
            f"a stage must be one of {known}, sketch, exact or s=NUMBER, not {method!r}"
        )
    return s
