"""Work that runs every kernel, and that any backend must do alike."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._input.prepare import prepare
from .._workers.gpu_dense import GpuDenseSolver
from .._workers.slices import Slices
from ..host.bindings import _native
from ..host.compare.options import Options
from ..host.geometry.metric import Metric
from ..host.geometry.tree_search import TreeSearch
from ..host.runtime.backend import Backend
from ..host.runtime.cuda import CudaBackend
from ..host.runtime.timer import Timer
from ..host.sparsify.pipeline import sparsify
from ..host.sparsify.rwmd import rwmd
from ..host.sparsify.snap import snap

POINTS = 20_000  # a side, in each check of one pair
PAIRS, SMALL_POINTS = 10_000, 100
SMALL_PAIRS = "small pairs"

Check = Callable[[Backend], list[Any]]


def checks() -> dict[str, Check]:
    random = np.random.default_rng(0)
    points = np.sort(random.normal(size=(2 * POINTS, 2)), axis=1)
    supplies = np.repeat([1, -1], POINTS)
    sites = _native.Sites.of(points, supplies)
    keys = random.integers(0, 1 << 20, 16 * POINTS + 1)
    potentials = random.normal(size=len(points)) * 0.02

    def scan(backend: Backend) -> list[Any]:
        backend.scan(values := backend.upload(keys))
        return [backend.download(values)]

    def sort(backend: Backend) -> list[Any]:
        unsorted_keys = backend.upload(keys.astype(np.uint64))
        values = backend.upload(np.arange(len(keys), dtype=np.int32))
        return list(map(backend.download, backend.sort(unsorted_keys, values, 20)))

    def spanner(backend: Backend) -> list[Any]:
        built = sparsify(backend, sites, 4, 0, Timer()).spanner
        arcs = built.price(potentials[: len(built.offsets) - 1], 1.0, 0.0)
        return [backend.download(built.offsets), backend.download(built.heads), arcs]

    def sliced(backend: Backend) -> list[Any]:
        first, second = (x.astype(np.int32) for x in np.triu_indices(10, 1))
        slices = Slices(backend, np.array_split(points, 10), np.linspace(-1, 1, 7))
        slices.add_costs(first, second, totals := np.zeros(len(first)))
        return [totals]

    def exact(order: float, p: float) -> Check:
        def check(backend: Backend) -> list[Any]:
            search = TreeSearch.for_solver(backend)
            solution = _native.solve(sites, Metric(order, p), backend.threads, device=search)
            return [solution.lower, solution.upper]

        return check

    return {
        "scan": scan,
        "radix sort": sort,
        "rwmd": lambda backend: [rwmd(backend, sites)],
        "snap": lambda backend: list(snap(backend, points, supplies, 0.02, 0)),
        "spanner and pricer": spanner,
        "exact, q=1 p=2": exact(1, 2),
        "exact, q=1 p=inf": exact(1, math.inf),
        "exact, q=2 p=1": exact(2, 1),
        "exact, q=2.5 p=3": exact(2.5, 3),
        "sliced": sliced,
        SMALL_PAIRS: _small_pairs(random),
    }


def _small_pairs(random: np.random.Generator) -> Check:
    options = Options()
    points = np.sort(random.random((200, SMALL_POINTS, 2)), axis=2)
    collection = _native.Collection([prepare(x, options) for x in points])
    first = random.integers(100, size=PAIRS, dtype=np.int32)
    second = random.integers(100, 200, PAIRS, dtype=np.int32)

    def check(backend: Backend) -> list[Any]:
        if isinstance(backend, CudaBackend):
            costs, scales = GpuDenseSolver(backend, collection, options).solve(first, second).T
            return [costs / scales]
        compare = _native.Comparison(options.metric, backend.threads)
        return [compare.pairs(collection, first, second)]

    return check
