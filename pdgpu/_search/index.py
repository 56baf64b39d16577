"""Nearest neighbours among diagrams."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arrays import Doubles, Longs
from .._input.diagrams import ByDimension, as_collections
from .._input.essential import explain_infinity
from .._input.options import (
    Devices,
    Dim,
    check_devices,
    check_dim,
    check_integer,
    check_options,
    check_weights,
    over_dimensions,
)
from .._input.prepare import prepare_all
from .._pair.estimates import METHODS
from ..host.compare.options import Options
from .search import Dimension, Search, Stage

PICKLE_VERSION = 2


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
        dim: Dim = None,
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
        self._dim = check_weights(dim) or check_dim(dim)
        ((dims, by_dimension, *_),) = as_collections({"diagrams": diagrams}, dim)
        self._size = len(by_dimension)
        self._dimensions = {
            key: Dimension([parts[k].copy() for parts in by_dimension], options)
            for k, key in enumerate(dims)
        }

    def __len__(self) -> int:
        return self._size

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
        index, asked = self._aligned(queries, options)
        search = Search(index, prepare_all(asked, options), k)
        distances, indices = search.run(
            over_dimensions(options, self._dim, len(index)), self._devices, stages
        )
        if np.isinf(distances).any():
            row, rank = np.argwhere(np.isinf(distances))[0]
            found = indices[row, rank]
            pairs = [(points, x.points[found]) for points, x in zip(asked[row], index, strict=True)]
            explain_infinity((f"queries[{row}]", f"diagrams[{found}]"), pairs, options)
        return distances, indices

    def _aligned(self, queries: Any, options: Options) -> tuple[list[Dimension], list[ByDimension]]:
        """The index and the queries in the same dimensions, empty where a side lacks one."""
        ((dims, by_dimension, *_),) = as_collections({"queries": queries}, self._dim)
        own, empty = self._dimensions, np.empty((0, 2))
        if len(dims) == len(own) == 1 and None in (*dims, *own):
            return list(own.values()), by_dimension
        if self._dim is None and {*dims} != {*own}:
            raise ValueError(
                f"the index is of dimension {min(own, key=str)}, and the queries of {dims[0]}"
            )
        if None in own or (None in dims and any(len(parts[0]) for parts in by_dimension)):
            raise ValueError(
                "the index or the queries name no dimension, and the other has several"
            )
        union = sorted(key for key in {*own, *dims} if key is not None)
        index = [own.get(key) or Dimension([empty] * len(self), options) for key in union]
        named = (dict(zip(dims, parts, strict=True)) for parts in by_dimension)
        return index, [tuple(parts.get(key, empty) for key in union) for parts in named]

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
            "dimensions": {
                key: [points.astype("<f8").tobytes() for points in dimension.points]
                for key, dimension in self._dimensions.items()
            },
            "options": {**self._settings, "device": self._devices, "dim": self._dim},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > PICKLE_VERSION:
            raise ValueError("this Index was pickled by a later pdgpu; upgrade to load it")
        stored = {None: state["diagrams"]} if state["version"] == 1 else state["dimensions"]
        arrays = [
            [np.frombuffer(data, "<f8").reshape(-1, 2) for data in x] for x in stored.values()
        ]
        by_dimension = [
            dict(zip(stored, parts, strict=True)) for parts in zip(*arrays, strict=True)
        ]
        Index.__init__(self, arrays[0] if None in stored else by_dimension, **state["options"])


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
