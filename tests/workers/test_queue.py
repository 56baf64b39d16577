"""GPUs and the CPU at one queue, against the strict double."""

import collections
import time

import numpy as np
import pytest
import shapes
from emulation.cupy_double import CUDARuntimeError

import pdgpu
from pdgpu._matrix import tiles
from pdgpu._workers import queue, solving
from pdgpu.host.runtime import cuda
from pdgpu.sklearn import WassersteinDistance


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "LEAST_COST", 0)
    monkeypatch.setattr(tiles, "TILES", 12)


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


def test_launches_and_transfers_grow_with_the_tiles(cupy, rng):
    x = [shapes.cloud(rng, 3) for _ in range(200)]
    assert np.array_equal(pdgpu.pairwise(x, device=0), pdgpu.pairwise(x, device="cpu"))
    count = len(list(tiles.Plan([3] * 200, None).tiles()))
    assert 0 < launches(cupy)[0] <= count < 40
    assert cupy.log.transfers <= 5 + 3 * launches(cupy)[0]


def test_large_pairs_take_the_pricers_route(cupy, rng, monkeypatch):
    monkeypatch.setattr(solving, "LARGE_NODES", 1000)
    x = [*shapes.for_the_pricer(rng), *(shapes.cloud(rng, size) for size in (5, 6, 7))]
    assert np.array_equal(pdgpu.pairwise(x, device=[0, 1]), pdgpu.pairwise(x, device="cpu"))
    assert launches(cupy, "price_tree")


@pytest.mark.parametrize("options", [{"order": 1.5}, {"internal_p": 3}, {"order": 17}])
def test_metrics_that_call_pow_stay_off_the_kernel(cupy, options, rng):
    x = shapes.collection(rng, 6, 20)
    assert np.array_equal(pdgpu.pairwise(x, device=0, **options), pdgpu.pairwise(x, **options))
    assert not launches(cupy)


def test_none_takes_a_gpu_for_a_large_collection(cupy, rng, monkeypatch):
    x = shapes.collection(rng, 8, 20)
    expected = pdgpu.pairwise(x)
    assert not cupy.log.launches
    monkeypatch.setattr(queue, "GPU_COST", 10)
    assert np.array_equal(pdgpu.pairwise(x, threads=2), expected)
    assert set(launches(cupy)) == {0}


def test_a_task_uses_its_workers_gpu(cupy, rng, monkeypatch):
    from concurrent.futures import ThreadPoolExecutor

    x = shapes.collection(rng, 8, 20)
    expected = pdgpu.pairwise(x)
    monkeypatch.setattr(queue, "GPU_COST", 10)
    with ThreadPoolExecutor(2) as executor:
        assert np.array_equal(pdgpu.pairwise(x, executor=executor), expected)
    assert launches(cupy)


@pytest.mark.parametrize("k", [1, 4, 30])
def test_search_on_gpus_is_the_cpus(cupy, k, rng):
    x = [*shapes.collection(rng, 28, 12), [[0, np.inf]], []]
    queries = [*shapes.collection(rng, 4, 12), x[3], [[1, np.inf]]]
    expected = pdgpu.Index(x, device="cpu").query(queries, k)
    assert np.array_equal(pdgpu.Index(x, device=[0, 1]).query(queries, k), expected)
    assert set(launches(cupy)) == {0, 1}


def before_each_launch(monkeypatch, action):
    original = cuda.CudaBackend.launch_warps

    def launch(*arguments, **named):
        action()
        original(*arguments, **named)

    monkeypatch.setattr(cuda.CudaBackend, "launch_warps", launch)


def test_a_slow_gpu_takes_few_tiles(cupy, rng, monkeypatch):
    """It waits until the CPU has had every other tile."""
    x = [shapes.cloud(rng, 8) for _ in range(12)]
    expected, solve, begun = pdgpu.pairwise(x), tiles.Tile.solve, []
    count = len(list(tiles.Plan([8] * 12, None).tiles()))
    monkeypatch.setattr(tiles.Tile, "solve", lambda *given: begun.append(1) or solve(*given))

    def wait():
        while len(begun) < count:
            time.sleep(0.01)

    before_each_launch(monkeypatch, wait)
    assert np.array_equal(pdgpu.pairwise(x, device=0), expected)
    assert launches(cupy) == {0: 1}


def test_a_full_gpu_leaves_its_tiles_to_the_cpu(cupy, rng):
    x = shapes.collection(rng, 10, 60)
    cupy.log.memory = 500
    with pytest.warns(pdgpu.DeviceWarning, match="ran out of memory") as caught:
        assert np.array_equal(pdgpu.pairwise(x, device=0), pdgpu.pairwise(x))
    assert len(caught) == 1


def test_a_failing_gpu_leaves_its_tiles_to_the_cpu(cupy, rng, monkeypatch):
    def fail():
        raise CUDARuntimeError(719)

    x = shapes.collection(rng, 10, 20)
    before_each_launch(monkeypatch, fail)
    with pytest.warns(pdgpu.DeviceWarning, match="719"):
        assert np.array_equal(pdgpu.pairwise(x, device=1), pdgpu.pairwise(x))
    monkeypatch.setenv("PDGPU_REQUIRE_GPU", "1")
    with pytest.raises(pdgpu.DeviceError, match="719"):
        pdgpu.pairwise(x, device=1)
