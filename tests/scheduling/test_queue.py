"""GPUs and the CPU at one queue, against the strict double."""

import collections
from concurrent.futures import ThreadPoolExecutor

import hard_shapes
import numpy as np
import pytest
import shapes
import sharing
from emulation.cupy_double import CUDARuntimeError

import pdgpu
from pdgpu._measures import gpu_auction, gpu_medium
from pdgpu._scheduling import batches, tiles
from pdgpu.host.bindings import _native
from pdgpu.host.runtime import cuda, policy, sources
from pdgpu.sklearn import WassersteinDistance

pytestmark = pytest.mark.usefixtures("small_parts", "instant_gpus")


def launches(cupy, kernel="solve_small"):
    return collections.Counter(device for name, device, _ in cupy.log.launches if name == kernel)


@pytest.mark.parametrize("options", [{}, {"order": 3, "internal_p": np.inf}, {"rtol": 0.1}])
def test_two_gpus_and_the_cpu_give_the_cpus_matrix(cupy, options, rng):
    x = [*shapes.collection(rng, 12, 40), [[0, 3], [1, np.inf]], [[0, 2], [2, np.inf]]]
    expected = pdgpu.pairwise(x, device="cpu", **options)
    assert np.array_equal(pdgpu.pairwise(x, device=[0, 1], **options), expected)
    assert set(launches(cupy)) == {0, 1}
    assert np.array_equal(WassersteinDistance(device=1, **options).fit(x).transform(x), expected)
    assert cupy.log.used == 0


@pytest.mark.parametrize("options", [{"rtol": 1e-4}, {"order": 2, "rtol": 0.01}])
def test_medium_pairs_with_rtol_are_bid_for_on_a_gpu(cupy, options, rng):
    x = [hard_shapes.cloud(rng, size) for size in (505, 520, 540, 20)]
    expected = pdgpu.pairwise(x, device="cpu", **options)
    assert np.array_equal(pdgpu.pairwise(x, device=0, **options), expected)
    assert launches(cupy, "bid_for_pairs")
    assert not launches(cupy, "solve_medium")


@pytest.fixture
def medium(rng):
    """In two dimensions, with repeats, essential points and points below the diagonal."""

    def diagram(size):
        points = hard_shapes.cloud(rng, size)
        h0 = np.vstack([points, points[:40], points[:9, ::-1], [[rng.random(), np.inf]]])
        return {0: h0, 1: np.vstack([hard_shapes.cloud(rng, size), [[rng.random(), 1e30]]])}

    return [diagram(size) for size in (505, 520, 540)]


EXACT_CALLS = {
    "matrix": lambda x, **given: pdgpu.pairwise(x, dim="all", order=2, **given),
    "paired": lambda x, **given: pdgpu.paired(x[1:], x[:-1], dim="all", **given),
    "graph": lambda x, **given: pdgpu.Index(x, dim="all", **given).query(k=2)[0],
}


@pytest.mark.parametrize("call", EXACT_CALLS)
def test_exact_medium_pairs_are_solved_whole_on_a_gpu(cupy, call, medium, monkeypatch):
    expected = EXACT_CALLS[call](medium, device="cpu")
    np.testing.assert_allclose(EXACT_CALLS[call](medium, device=0), expected, rtol=1e-12)
    assert not launches(cupy, "bid_for_pairs")

    result = cuda.Launch.result  # to show that the values are the GPU's
    monkeypatch.setattr(cuda.Launch, "result", lambda *given: result(*given) + 0.25)
    assert not np.allclose(EXACT_CALLS[call](medium, device=0), expected, rtol=1e-6)


def test_a_pair_that_a_gpu_has_not_proved_goes_to_the_cpu(cupy, medium, monkeypatch):
    source = sources.source
    monkeypatch.setattr(sources, "source", lambda x: source(x).replace("TIONS = 1000", "TIONS = 6"))
    found, expected = (pdgpu.pairwise(medium, dim=0, device=k) for k in (0, "cpu"))
    assert np.array_equal(found, expected)
    assert launches(cupy, "solve_medium")


def test_medium_diagrams_go_up_once_and_a_launch_has_a_bounded_size(cupy, rng, monkeypatch):
    monkeypatch.setattr(policy, "MOST_LAUNCH_POINTS", 1)
    monkeypatch.setattr(batches, "BATCHES", 2)
    x = [hard_shapes.cloud(rng, 505) for _ in range(5)]
    packings, packed, launch = [], _native.packed_leaves, gpu_medium.GpuMediumSolver.launch
    monkeypatch.setattr(_native, "packed_leaves", lambda *a: packings.append(a) or packed(*a))
    sizes = []
    monkeypatch.setattr(
        gpu_medium.GpuMediumSolver, "launch", lambda *a: sizes.append(len(a[1])) or launch(*a)
    )
    pdgpu.pairwise(x, device=0)
    assert (len(packings), max(sizes)) == (1, 2)  # a pair for each multiprocessor
    assert len(sizes) > 1


def test_the_cpu_finishes_from_the_gpus_bids(cupy, rng, monkeypatch):
    """With the bids of a coarser goal, the values are others."""
    x = [hard_shapes.cloud(rng, size) for size in (505, 520, 540)]
    expected, auction = pdgpu.pairwise(x, device="cpu", rtol=0.3), gpu_auction.GpuAuction
    monkeypatch.setattr(
        gpu_auction, "GpuAuction", lambda gpu, given: auction(gpu, given._replace(rtol=0.01))
    )
    found = pdgpu.pairwise(x, device=0, rtol=0.3)
    assert np.all(found <= expected)
    assert np.any(found < expected)


def test_no_matching_of_a_medium_pair_depends_on_the_device(cupy, rng):
    """At order 1 in this norm, very many tie."""
    x = [hard_shapes.cloud(rng, 505) for _ in range(4)]
    ours, theirs = (
        pdgpu.paired(x[1:], x[:-1], internal_p=np.inf, return_moves=True, device=k)[1]
        for k in ("cpu", 0)
    )
    assert all(map(np.array_equal, ours, theirs))
    assert not launches(cupy, "solve_medium")


def test_launches_and_transfers_grow_with_the_tiles(cupy, rng):
    x = [shapes.cloud(rng, 3) for _ in range(100)]
    assert np.array_equal(pdgpu.pairwise(x, device=0), pdgpu.pairwise(x, device="cpu"))
    plan = tiles.Plan([3] * 100, None)
    count = len(list(plan.tiles(lambda: plan.cost / batches.BATCHES)))
    assert 0 < launches(cupy)[0] <= count + 5 < 45  # the first few are small
    assert cupy.log.transfers <= 10 + 6 * launches(cupy)[0]


@pytest.mark.parametrize("seconds_a_pair", [0.02, 0.004])
def test_launches_follow_the_speed_of_the_gpu(cupy, seconds_a_pair, rng, monkeypatch):
    def blocks():
        return [count for kernel, count, _ in cupy.log.blocks if kernel == "solve_small"]

    cupy.log.seconds_a_block = seconds_a_pair
    monkeypatch.setattr(batches, "BATCHES", 2)
    pdgpu.pairwise([shapes.cloud(rng, 3) for _ in range(30)], device=0)
    assert blocks()[0] == 2  # the double's multiprocessors
    assert 0.07 <= max(blocks()) * seconds_a_pair <= 0.1001


def test_a_large_pair_on_its_own_takes_the_pricers_route(cupy, rng, monkeypatch):
    monkeypatch.setattr(policy, "LARGE_NODES", 1000)
    x = shapes.for_the_pricer(rng)
    assert np.array_equal(pdgpu.pairwise(x, device=[0, 1]), pdgpu.pairwise(x, device="cpu"))
    assert launches(cupy, "price_tree")


def test_gpus_share_the_large_pairs_of_a_sparsified_matrix(cupy, rng, monkeypatch):
    monkeypatch.setattr(policy, "LARGE_NODES", 100)
    x = [shapes.cloud(rng, size) for size in (60, 61, 62, 63, 5)]
    assert np.array_equal(
        pdgpu.pairwise(x, s=3, device=[0, 1]), pdgpu.pairwise(x, s=3, device="cpu")
    )
    assert set(launches(cupy, "write_edges")) == {0, 1}


@pytest.mark.parametrize("options", [{"order": 1.5}, {"internal_p": 3}, {"order": 17}])
def test_metrics_that_call_pow_stay_off_the_kernel(cupy, options, rng):
    x = shapes.collection(rng, 6, 20)
    assert np.array_equal(pdgpu.pairwise(x, device=0, **options), pdgpu.pairwise(x, **options))
    assert not launches(cupy)


def test_none_takes_a_gpu_for_a_large_collection(cupy, rng, monkeypatch):
    x = shapes.collection(rng, 8, 20)
    expected = pdgpu.pairwise(x)
    assert not cupy.log.launches
    sharing.eager_start(monkeypatch)
    assert np.array_equal(pdgpu.pairwise(x, threads=2), expected)
    assert set(launches(cupy)) == {0}


def test_a_task_shares_its_tile_between_its_core_and_the_gpu(cupy, rng, monkeypatch):
    x = [shapes.cloud(rng, 9) for _ in range(16)]
    expected = pdgpu.pairwise(x)
    sharing.eager_start(monkeypatch)
    with ThreadPoolExecutor(2) as executor:
        assert np.array_equal(pdgpu.pairwise(x, executor=executor), expected)
    assert 0 < sum(count for kernel, count, _ in cupy.log.blocks if kernel == "solve_small") < 120


@pytest.mark.parametrize("dim", [None, [0, 1]])
@pytest.mark.parametrize("k", [1, 4, 30])
def test_search_on_gpus_is_the_cpus(cupy, k, dim, rng):
    x = [*shapes.collection(rng, 28, 12), [[0, np.inf]], []]
    queries = [*shapes.collection(rng, 4, 12), x[3], [[1, np.inf]]]
    if dim:
        x, queries = ([{0: a, 1: shapes.cloud(rng, 3)} for a in side] for side in (x, queries))
    expected = pdgpu.Index(x, dim=dim, device="cpu").query(queries, k)
    assert np.array_equal(pdgpu.Index(x, dim=dim, device=[0, 1]).query(queries, k), expected)
    assert set(launches(cupy)) == {0, 1}


def test_a_mean_uploads_its_collection_once(cupy, rng):
    x = [shapes.cloud(rng, 12) for _ in range(6)] + [shapes.cloud(rng, 1010)]
    sizes, upload = [], cupy.asarray
    cupy.asarray = lambda array, **how: sizes.append(array.nbytes) or upload(array, **how)
    assert pdgpu.barycenter(x, init=0, weights=[1] * 6 + [0], device=0).iterations > 1
    assert sum(size >= 16 * 1010 for size in sizes) == 1


def test_the_gpus_memory_is_given_back(cupy, rng):
    pdgpu.pairwise(shapes.collection(rng, 8, 20), device=0)
    pdgpu.distance(*shapes.clouds(rng, 30), s=4, device=0)
    assert launches(cupy)
    assert (cupy.log.used, sum(pool.kept for pool in cupy.log.pools)) == (0, 0)


def test_a_full_gpu_leaves_its_tiles_to_the_cpu(cupy, rng):
    x = shapes.collection(rng, 10, 60)
    cupy.log.memory = 500
    with pytest.warns(pdgpu.DeviceWarning, match="ran out of memory") as caught:
        assert np.array_equal(pdgpu.pairwise(x, device=0), pdgpu.pairwise(x))
    assert len(caught) == 1


@pytest.mark.parametrize("device", [1, None])
@pytest.mark.parametrize(
    "call",
    [
        lambda x, device: pdgpu.pairwise(x, device=device),
        lambda x, device: pdgpu.sliced(x, device=device),
        lambda x, device: pdgpu.Index(x, device=device).query(x),
        lambda x, device: pdgpu.barycenter(x, device=device).diagram,
        lambda x, device: pdgpu.distance(x[0], x[1], s=4, device=device),
    ],
    ids=["matrix", "sliced", "search", "mean", "pair"],
)
def test_a_failing_gpu_is_always_reported_once(cupy, call, device, rng, monkeypatch):
    def fail(backend, kernel, *arguments, **named):
        if kernel != "scan_tiles":  # with which a GPU is first tried
            raise CUDARuntimeError(719)
        run(backend, kernel, *arguments, **named)

    x, run = [shapes.cloud(rng, 9) for _ in range(8)], cuda.CudaBackend._run
    monkeypatch.setattr(cuda.CudaBackend, "_run", fail)
    sharing.eager_start(monkeypatch)
    monkeypatch.setattr(policy, "LEAST_SPARSE_PAIR_NODES", 0)
    with pytest.warns(pdgpu.DeviceWarning, match=f"cuda:{device or 0} failed.*719") as caught:
        assert np.array_equal(call(x, device), call(x, "cpu"))
    assert len(caught) == 1
    monkeypatch.setenv("PDGPU_REQUIRE_GPU", "1")
    with pytest.raises(pdgpu.DeviceError, match="719"):
        call(x, device)
