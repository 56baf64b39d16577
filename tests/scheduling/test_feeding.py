"""How a GPU is fed: its streams, its waits and its memory, against the strict double."""

import hard_shapes
import numpy as np
import pytest
import shapes
from emulation.streams import MissingWaitError

import pdgpu
from pdgpu._search import search
from pdgpu.host.runtime import cuda, devices

CALLS = {
    "matrix": lambda x: pdgpu.pairwise(x, device=0),
    "paired": lambda x: pdgpu.paired(x[1:], x[:-1], device=0),
    "mean": lambda x: pdgpu.barycenter(x, device=0),
    "sliced": lambda x: pdgpu.sliced(x, device=0),
    "Gaussians": lambda x: pdgpu.kernel(x, method="fisher", bandwidth=1, fisher_scale=1, device=0),
}
shared = pytest.mark.usefixtures("small_parts", "instant_gpus")


@pytest.fixture
def clouds(rng):
    return [shapes.cloud(rng, 9) for _ in range(14)]


@shared
@pytest.mark.parametrize("call", CALLS)
def test_a_call_has_its_own_streams_never_spins_and_keeps_its_pool(cupy, call, clouds):
    devices.check(0)
    cupy.log.emptyings = 0
    cupy.log.on_default_stream.clear()
    CALLS[call](clouds)
    log = cupy.log
    assert len(log.launches) > 5
    assert (log.on_default_stream, log.spins, log.emptyings) == (set(), 0, 1)
    assert (log.used, log.pinned, sum(pool.kept for pool in log.pools)) == (0, 0, 0)


@shared
@pytest.mark.parametrize("points", [9, 505])
def test_the_next_launch_is_built_before_the_last_is_waited_for(cupy, points, rng, monkeypatch):
    others_running, launch_aside = [], cuda.CudaBackend._launch_aside

    def noted(backend, *arguments):
        others_running.append(sum(not launch.is_done for launch in backend._launches))
        return launch_aside(backend, *arguments)

    monkeypatch.setattr(cuda.CudaBackend, "_launch_aside", noted)
    pdgpu.pairwise(
        [hard_shapes.cloud(rng, points) for _ in range(3 if points > 9 else 9)], device=0
    )
    assert others_running == [0] + [1] * max(len(others_running) - 1, 1)


@shared
def test_a_missing_wait_for_a_result_is_caught(cupy, clouds, monkeypatch):
    monkeypatch.setattr(cuda.Launch, "seconds", lambda launch: 0)
    monkeypatch.setattr(cuda.Launch, "result", lambda x, name: x._arguments[name].get())
    with pytest.warns(pdgpu.DeviceWarning, match=MissingWaitError.__name__):
        pdgpu.pairwise(clouds, device=0)


def test_a_missing_wait_between_streams_and_a_wait_that_spins_are_caught(cupy):
    with devices.backend_on(0, 1) as backend:
        arrays = {"found": backend.full(4, 0, np.int32), "marks": backend.empty(4, np.int64)}
        with cupy.cuda.Stream(non_blocking=True), pytest.raises(MissingWaitError):
            backend.launch("mark_found", 4, **arrays)
        backend.launch("mark_found", 4, **arrays)
        arrays["marks"].get()
    assert cupy.log.spins == 1


def test_an_array_that_is_freed_under_a_kernel_is_caught(cupy):
    with devices.backend_on(0, 1) as backend:
        arrays = {"found": backend.full(4, 0, np.int32), "marks": backend.empty(4, np.int64)}
        backend.download(arrays["found"])
        with cupy.cuda.Stream(non_blocking=True):
            backend.launch("mark_found", 4, **arrays)
        arrays.clear()
    assert len(cupy.log.hazards) == 2
    cupy.log.hazards.clear()


@pytest.mark.usefixtures("instant_gpus")
def test_each_wave_of_a_graph_is_shared_at_any_number_of_threads(cupy, rng, monkeypatch):
    launches_by_wave, solve = [], search.Search._solve

    def noted(*arguments):
        cupy.log.launches.clear()
        solve(*arguments)
        launches_by_wave.append(len(cupy.log.launches))

    monkeypatch.setattr(search.Search, "_solve", noted)
    x = [shapes.cloud(rng, 2) for _ in range(150)]
    pdgpu.Index(x, device=0, threads=16).query(k=2, candidates=4)
    assert len(launches_by_wave) == 2
    assert min(launches_by_wave) > 0
