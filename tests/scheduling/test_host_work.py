"""Whether a GPU is slow, instant or failing, the host solves no more than it would alone."""

import collections
import threading

import hard_shapes
import numpy as np
import pytest
import shapes
from emulation.cupy_double import CUDARuntimeError

import pdgpu
from pdgpu import _stop
from pdgpu._measures import wasserstein
from pdgpu.host.runtime import cuda, machine

CALLS = {
    "matrix": lambda x, device: pdgpu.pairwise(x, device=device),
    "search": lambda x, device: pdgpu.Index(x[::2], device=device).query(x[1::2], 2),
    "mean": lambda x, device: pdgpu.barycenter(x[:8], device=device).diagram,
}


@pytest.fixture
def host_work(monkeypatch):
    """Counts the pairs that each thread hands to the host's solvers."""
    counts, run = collections.Counter(), wasserstein.SolvingCpuWorker.run

    def counted(self, nodes, *arguments):
        counts[threading.current_thread().name] += len(nodes)
        return run(self, nodes, *arguments)

    monkeypatch.setattr(wasserstein.SolvingCpuWorker, "run", counted)
    return counts


def never_ends(*arguments, **named):
    """The call ends only if the CPU takes over what the GPU has begun."""
    while True:
        _stop.raise_if_stopped()
        threading.Event().wait(0.001)


def fails(*arguments, **named):
    raise CUDARuntimeError(719)


@pytest.mark.filterwarnings("ignore::pdgpu.DeviceWarning")
@pytest.mark.usefixtures("cupy", "small_parts")
@pytest.mark.parametrize("gpu_is", ["slow", "instant", "failing"])
@pytest.mark.parametrize("call", CALLS)
def test_the_hosts_work_is_what_it_is_alone(call, gpu_is, host_work, request, rng, monkeypatch):
    x = [*(shapes.cloud(rng, 9) for _ in range(10)), *shapes.for_the_pricer(rng)]
    expected, alone = CALLS[call](x, "cpu"), dict(host_work)
    host_work.clear()
    if gpu_is == "instant":
        request.getfixturevalue("instant_gpus")
    else:
        launch = never_ends if gpu_is == "slow" else fails
        monkeypatch.setattr(cuda.CudaBackend, "launch_warps", launch)
    solves_a_medium_pair = gpu_is == "instant" and call != "mean"
    np.testing.assert_allclose(CALLS[call](x, 0), expected, rtol=1e-12 * solves_a_medium_pair)
    assert host_work == alone  # and so none of it is on a GPU's thread
    assert sum(alone.values()) >= 6


@pytest.mark.usefixtures("instant_gpus")
def test_a_batch_of_up_to_256_small_pairs_stays_on_the_cpu(cupy, rng):
    x = [hard_shapes.cloud(rng, 9) for _ in range(512)]
    assert len(pdgpu.paired(x[:256], x[256:], device=0)) == 256
    assert "solve_small" not in [kernel for kernel, *_ in cupy.log.blocks]
    pdgpu.paired(x[:1], x[:300], device=0)
    assert "solve_small" in [kernel for kernel, *_ in cupy.log.blocks]


@pytest.mark.parametrize(("free", "at_once"), [(10**10, 4), (4 * 10**8, 2), (2 * 10**8, 1)])
def test_no_more_pairs_are_held_at_once_than_fit(free, at_once, monkeypatch):
    monkeypatch.setattr(machine, "free_bytes", lambda: free)
    monkeypatch.setattr(machine, "BYTES_PER_NODE", 1500)
    given, comparison = [], wasserstein.comparison
    monkeypatch.setattr(
        wasserstein, "comparison", lambda *a, **k: given.append(k) or comparison(*a, **k)
    )
    monkeypatch.setattr("pdgpu._scheduling.batches.BATCHES", 1)
    x = [np.c_[np.zeros(65_000), np.arange(1, 65_001) + k / 8] for k in range(3)]
    assert pdgpu.pairwise(x, threads=4, device="cpu")[0, 1] == pytest.approx(65_000 / 8)
    assert given == [{"most_at_once": at_once}]
