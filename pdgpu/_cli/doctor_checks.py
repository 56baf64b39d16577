"""Work that runs every kernel, and that any backend must do alike."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Floats
from .._comparison.prepare import prepare
from .._measures.gaussian import GaussianDiagrams, GaussianValues
from .._measures.gpu_auction import GpuAuction
from .._measures.launches import Launches
from .._measures.pair_list import NO_HEAD_START, HeadStart, PairList
from .._measures.prepared import PreparedCollection
from .._measures.slices import Slices
from .._measures.starts import Starts
from .._measures.wasserstein import SolvingCpuWorker, SolvingGpuWorker
from .._search.scan import scan as scan_sketches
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

SMALL_PAIRS = "small pairs"
LEAST_SHARED_BYTES = 64 << 10  # that any GPU from sm_70 on gives a block

Check = Callable[[Backend], list[Any]]


class NearlyEqual(NamedTuple):
    """Values whose last bits may depend on the device."""

    values: Doubles
    tolerance: float = 1e-12


class Sizes(NamedTuple):
    """How much the checks do. Points are those of one side of a pair."""

    points: int  # in each check of one pair
    pairs: int  # in the check of small pairs
    small_points: int  # of those
    dense: list[int]
    medium: list[int]
    metrics: list[tuple[float, float]]  # each has kernels of its own


FULL = Sizes(
    points=20_000,
    pairs=10_000,
    small_points=100,
    dense=[1, 15, 32, 33, 70, 130, 260, 500],
    medium=[510, 1000, 2400, 3500],  # the last two need more shared memory than comes unasked
    metrics=[(q, p) for q in (1, 2) for p in (1, 2, math.inf)],
)
# For a sanitizer or an emulator, which run a kernel hundreds of times slower.
SHORT = Sizes(points=510, pairs=3, small_points=10, dense=[1, 12], medium=[505], metrics=[(1, 2)])


def checks(sizes: Sizes) -> dict[str, Check]:
    random = np.random.default_rng(0)
    points = np.sort(random.normal(size=(2 * sizes.points, 2)), axis=1)
    supplies = np.repeat([1, -1], sizes.points)
    sites = _native.Sites.of(points, supplies)
    keys = random.integers(0, 1 << 20, 16 * sizes.points + 1)
    potentials = random.normal(size=len(points)) * 0.02
    located = _native.Sites.of(np.hstack([points, random.random((len(points), 3))]), supplies)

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

    def sketches(backend: Backend) -> list[Any]:
        features = points.astype(np.float32).ravel()[: len(points) // 25 * 50].reshape(-1, 50)
        return [scan_sketches(features, 0, features, 5, lambda pairs: None, backend)]

    def gaussians(backend: Backend) -> list[Any]:
        """Some pairs take the direct sum, and some the lattice."""
        first, second = (x.astype(np.int32) for x in np.triu_indices(3))
        weighted = np.column_stack([points, 1 + potentials])[: len(points) // 10]
        diagrams = np.split(weighted, [9, len(weighted) // 2])
        methods = "scale_space", "weighted_gaussian", "fisher"
        each = (GaussianDiagrams.of(diagrams, method, 2) for method in methods)
        return [GaussianValues(backend, x).of(PairList(first, second)) for x in each]

    def exact(metric: Metric, sites: _native.Sites = sites) -> Check:
        def check(backend: Backend) -> list[Any]:
            search = TreeSearch.for_solver(backend)
            solution = _native.solve(sites, metric, backend.threads, device=search)
            # A GPU's pow may round otherwise, and lead to another optimum.
            return [NearlyEqual(np.array([solution.lower, solution.upper]), 1e-10)]

        return check

    return {
        "scan": scan,
        "radix sort": sort,
        "rwmd": lambda backend: [rwmd(backend, sites)],
        "snap": lambda backend: list(snap(backend, points, supplies, 0.02, 0)),
        "spanner and pricer": spanner,
        **{f"exact, q={q} p={p}": exact(Metric(q, p)) for q, p in sizes.metrics},
        "exact, q=2.5 p=3": exact(Metric(2.5, 3)),
        "exact, with locations": exact(Metric(2, location_weight=0.5), located),
        "sliced": sliced,
        "sketches": sketches,
        "Gaussians": gaussians,
        **{
            f"dense, q={q} p={p}": _dense(Metric(q, p), sizes.dense, random)
            for q, p in [*sizes.metrics, (3, 2)]
        },
        **{
            f"auction, q={q} p={p}": _auction(Metric(q, p), sizes.medium, random)
            for q, p in sizes.metrics
        },
        **{
            f"policy iteration, q={q} p={p}": _policy_iteration(Metric(q, p), sizes.medium, random)
            for q, p in sizes.metrics
        },
        SMALL_PAIRS: _small_pairs(sizes, random),
    }


def _small_pairs(sizes: Sizes, random: np.random.Generator) -> Check:
    """Many of one size, for their rate."""
    diagrams = _prepared(np.sort(random.random((200, sizes.small_points, 2)), axis=2))
    first = random.integers(100, size=sizes.pairs, dtype=np.int32)
    pairs = PairList(first, random.integers(100, 200, sizes.pairs, dtype=np.int32))

    def check(backend: Backend) -> list[Any]:
        options = Options(threads=backend.threads)
        head_start = _solved_on_gpu(backend, options, diagrams, pairs)
        return [SolvingCpuWorker(diagrams, options).distances(pairs, head_start)]

    return check


def _dense(metric: Metric, sizes: list[int], random: np.random.Generator) -> Check:
    """Pairs of each size, with repeats and without: their matchings, cold and then from a start."""
    points = []
    for size in sizes:
        a, b = np.sort(random.random((2, size, 2)), axis=2)
        points += [a, b, np.repeat(a, random.integers(1, 4, size), axis=0), b[: size // 2 + 1]]
    diagrams = _prepared(points)

    def check(backend: Backend) -> list[Any]:
        options = Options(metric, threads=backend.threads)
        pairs = _consecutive(len(points))._replace(wants_matchings=True)
        starts, found = Starts.none(pairs.size), []
        for _ in ("cold", "warm"):
            pairs = pairs._replace(starts=starts)
            head_start = _solved_on_gpu(backend, options, diagrams, pairs)
            *arrays, starts = SolvingCpuWorker(diagrams, options).matchings(pairs, head_start)
            found += arrays
        return found

    return check


def _solved_on_gpu(
    backend: Backend, options: Options, diagrams: PreparedCollection, pairs: PairList
) -> HeadStart:
    if not isinstance(backend, CudaBackend):
        return NO_HEAD_START
    head_start = SolvingGpuWorker(backend, options, bids=False).begin(diagrams, pairs)()
    assert head_start.solved is not None
    left = np.count_nonzero(head_start.solved[:, 0] < 0)
    if left > pairs.size // 10:  # or nothing is checked
        raise RuntimeError(f"the kernel left {left} of {pairs.size} pairs to the CPU")
    return head_start


def _medium_pairs(sizes: list[int], random: np.random.Generator) -> PreparedCollection:
    """Two diagrams of each size, with a few repeats."""
    points = []
    for size in sorted(sizes * 2):
        births = random.random(size)
        points.append(np.column_stack([births, births + random.exponential(0.03, size)]))
    return _prepared(np.vstack([x, x[::20]]) for x in points)


def _policy_iteration(metric: Metric, sizes: list[int], random: np.random.Generator) -> Check:
    diagrams, pairs = _medium_pairs(sizes, random), _consecutive(2 * len(sizes))

    def check(backend: Backend) -> list[Any]:
        options = Options(metric, threads=backend.threads)
        head_start = _solved_on_gpu(backend, options, diagrams, pairs)
        return [NearlyEqual(SolvingCpuWorker(diagrams, options).distances(pairs, head_start))]

    return check


def _auction(metric: Metric, sizes: list[int], random: np.random.Generator) -> Check:
    """Every dual and partner, for an `rtol` that bids can prove and for one that they cannot."""
    pairs = _consecutive(2 * len(sizes)).native(_medium_pairs(sizes, random).collection)

    def bid(backend: Backend, rtol: float) -> Floats:
        compare = _native.Comparison(metric, backend.threads, rtol=rtol)
        batch = _native.AuctionBatch(pairs, compare, LEAST_SHARED_BYTES)
        if not isinstance(backend, CudaBackend):
            return batch.bid_on_cpu()
        auction = GpuAuction(Launches(backend), Options(metric))
        return auction.launch(batch, batch.arrays()).result("biddings")

    return lambda backend: [bid(backend, 1e-4), bid(backend, 0.01)]


def _prepared(points: Iterable[Doubles]) -> PreparedCollection:
    return PreparedCollection([prepare(np.ascontiguousarray(x), Options()) for x in points])


def _consecutive(diagrams: int) -> PairList:
    first = np.arange(0, diagrams, 2, dtype=np.int32)
    return PairList(first, first + 1)
