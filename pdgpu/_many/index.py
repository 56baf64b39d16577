"""Nearest neighbours among diagrams."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .._diagram import as_collections, prepare
from .._estimates import METHODS
from .._options import Devices, check_devices, check_integer, check_options
from ..host.bindings import _native
from ..host.compare.options import Device, Options
from ..host.compare.pair import comparison
from .block import across_devices, backend_for_all, compare_block, side_by_side, usable_devices

PICKLE_VERSION = 1


class _Stage(NamedTuple):
    method: str
    s: float | None
    keep: int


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
        devices = usable_devices(self._devices)
        if stages and any(stage.s for stage in stages) and len(asked) >= options.threads:
            devices = side_by_side(devices, options, [x.size for x in asked + self._diagrams])

        search = self._exact if stages is None else functools.partial(self._cascade, stages)
        step = 1 if len(devices) > 1 else max(len(asked), 1)
        distances, indices = np.empty((len(asked), k)), np.empty((len(asked), k), np.int64)
        for part, found in across_devices(
            lambda part, options, device: search(asked[part], k, options, device),
            [slice(first, first + step) for first in range(0, len(asked), step)],
            options,
            devices,
        ):
            distances[part], indices[part] = found
        return distances, indices

    def _exact(
        self, queries: list[_native.Diagram], k: int, options: Options, device: Device
    ) -> tuple[Doubles, Longs]:
        with backend_for_all(queries, self._diagrams, options, device) as backend:
            return self._searcher.search(queries, k, comparison(options, backend, device))

    def _cascade(
        self,
        stages: list[_Stage],
        queries: list[_native.Diagram],
        k: int,
        options: Options,
        device: Device,
    ) -> tuple[Doubles, Longs]:
        distances, indices = np.empty((len(queries), k)), np.empty((len(queries), k), np.int64)
        for row, query in enumerate(queries):
            left = np.arange(len(self))
            for method, s, keep in stages:
                candidates = [self._diagrams[i] for i in left]
                values = compare_block(
                    [query], candidates, 0, options._replace(s=s), device, method
                )
                best = np.lexsort((left, values[0]))[:keep]
                left, kept = left[best], values[0, best]
            distances[row], indices[row] = kept[:k], left[:k]
        return distances, indices

    def _check_pipeline(self, pipeline: Any, k: int) -> list[_Stage]:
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
            if method in (*METHODS, "exact"):
                stages.append(_Stage(method, None, keep))
            else:
                s = check_options(s=_sparsity_in(method), **self._settings).s
                stages.append(_Stage("exact", s, keep))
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
