"""Nearest neighbours among diagrams."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arrays import Doubles, Longs
from .._diagram import as_collections, prepare
from .._estimates import METHODS
from .._options import Devices, check_devices, check_integer, check_options
from ..host.bindings import _native
from .search import Search, Stage

PICKLE_VERSION = 1


class Index:
    """Diagrams to search, each prepared once. The options are those of `distance`.

    >>> index = Index([[[0, 2]], [[0, 5]], []], internal_p=float("inf"))
    >>> distances, indices = index.query([[[0, 4]]], k=2)
    >>> distances.tolist(), indices.tolist()
    ([[1.0, 2.0]], [[1, 0]])
    """

    def __init__(
        self,
        diagrams: Any,
        *,
        order: float = 1,
        internal_p: float = 2,
        essential: str | float = "match",
        device: Devices = None,
        threads: int | None = None,
        seed: int = 0,
    ) -> None:
        options = check_options(
            order=order, internal_p=internal_p, essential=essential, threads=threads, seed=seed
        )
        self._devices = check_devices(device)
        # Plain values only: they are what a pickle holds. `threads=None` stays open until a query.
        self._settings = {
            "order": options.metric.order,
            "internal_p": options.metric.p,
            "essential": options.essential,
            "threads": None if threads is None else options.threads,
            "seed": options.seed,
        }
        self._points = [points.copy() for points in as_collections({"diagrams": diagrams})[0]]
        self._diagrams = [prepare(points, "a diagram", options) for points in self._points]
        self._searcher = _native.Searcher(self._diagrams, options.metric, options.threads)

    def __len__(self) -> int:
        return len(self._points)

    def query(
        self, queries: Any, k: int = 1, *, pipeline: Sequence[tuple[str, int]] | None = None
    ) -> tuple[Doubles, Longs]:
        """The distances and indices of each query's `k` nearest diagrams, nearest first.

        Both are `(len(queries), k)`. Ties go to the lower index.

        Args:
            pipeline: Search approximately instead. Each `(method, keep)` ranks the remaining
                candidates and keeps the best. A method is one of `estimate`'s, "s=18" for any
                `s`, or "exact". The distances returned are the last method's. The paper's is
                `[("flowtree", 15), ("s=1", 3), ("s=18", 1)]`.
        """
        options = check_options(**self._settings)
        if (k := check_integer("k", k, least=1)) > len(self):
            raise ValueError(f"k={k} is more than the {len(self)} diagrams in the index")
        stages = None if pipeline is None else self._check_pipeline(pipeline, k)
        asked = [prepare(x, "a query", options) for x in as_collections({"queries": queries})[0]]
        return Search(self._searcher, self._diagrams, asked, k).run(options, self._devices, stages)

    def _check_pipeline(self, pipeline: Any, k: int) -> list[Stage]:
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
            if method in ("wcd", "rwmd", "quadtree") and self._settings["order"] == math.inf:
                raise ValueError(
                    f"{method} sums over the points, so it cannot estimate the bottleneck "
                    "distance; use flowtree or exact"
                )
            if method in (*METHODS, "exact"):
                stages.append(Stage(method, None, keep))
            else:
                s = check_options(s=_sparsity_in(method), **self._settings).s
                stages.append(Stage("exact", s, keep))
        return stages

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": PICKLE_VERSION,
            "diagrams": [points.astype("<f8").tobytes() for points in self._points],
            "options": {**self._settings, "device": self._devices},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > PICKLE_VERSION:
            raise ValueError("this Index was pickled by a later pdgpu; upgrade to load it")
        diagrams = [np.frombuffer(data, "<f8").reshape(-1, 2) for data in state["diagrams"]]
        Index.__init__(self, diagrams, **state["options"])


Index.__module__ = "pdgpu"  # the name in a pickle, which must outlive this module


def _sparsity_in(method: Any) -> float:
    name, _, number = str(method).replace(" ", "").partition("=")
    try:
        s = float(number)
    except ValueError:
        s = math.nan
    if name != "s" or math.isnan(s):
        known = ", ".join(METHODS)
        raise ValueError(f"a stage must be one of {known}, exact or s=NUMBER, not {method!r}")
    return s
