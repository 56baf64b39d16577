"""The CUDA backend's own Python, against the strict double and on each real GPU."""

import contextlib
import itertools

import numpy as np
import oracles
import pytest
import shapes
from emulation.cupy_double import OutOfMemoryError

import pdgpu
from pdgpu.host.runtime import background, cuda, devices, sources
from pdgpu.host.sparsify import wspd
from pdgpu.host.sparsify.spanner import Spanner


@pytest.mark.parametrize(
    "options",
    [
        {"s": 40},
        {"rtol": 0.01},
        {},
        {"internal_p": np.inf},
        {"order": 2},
        {"order": 2, "internal_p": 1},
    ],
)
def test_the_cpu_backends_answers(gpu, options, rng):
    a, b = shapes.both_sides(rng, 150) if "s" in options else shapes.for_the_pricer(rng)
    ours, theirs = (pdgpu.solve(a, b, device=device, **options) for device in ("cpu", gpu))
    assert theirs.stats.device == f"cuda:{gpu}"
    assert (theirs.distance, theirs.lower, theirs.upper) == (ours.distance, ours.lower, ours.upper)
    assert np.array_equal(theirs.matching, ours.matching)
    oracles.check_proof(a, b, theirs, options.get("order", 1), options.get("internal_p", 2))


@pytest.mark.parametrize("s", [None, 40])
def test_tiny_and_empty_diagrams(gpu, s):
    for a, b in [([], []), ([[0, 1]], []), ([[0, 1]], [[0, 2]]), ([[0, 1e308]], [[1, 1e308]])]:
        assert pdgpu.distance(a, b, s=s, device=gpu) == pdgpu.distance(a, b, s=s, device="cpu")


def test_the_other_calls(gpu, rng):
    a, b = shapes.clouds(rng, 60)
    ours, theirs = (pdgpu.sparsify(a, b, 5, device) for device in ("cpu", gpu))
    assert all(map(np.array_equal, vars(ours).values(), vars(theirs).values()))
    assert pdgpu.transport(a, b, device=gpu).cost == pytest.approx(pdgpu.transport(a, b).cost)


def test_one_small_pair_stays_on_the_cpu(cupy, rng):
    a, b = shapes.both_sides(rng, 300)
    assert pdgpu.solve(a, b, device=1).stats.device == "cpu"
    assert pdgpu.transport(a, b, device=1).stats.device == "cpu"
    assert pdgpu.distance(a, b, device=1) == pdgpu.distance(a, b)
    assert "price_tree" not in [kernel for kernel, *_ in cupy.log.launches]


def test_a_batch_of_edges_keeps_within_its_budget(cupy, rng):
    with cuda.CudaBackend(cupy, 0, 1) as backend:
        points = rng.random((400, 2))
        pairs = wspd.Decomposition(backend, points, 40.0)
        assert pairs.count(1 << 30)
        spare = 6 * pairs.edges
        cupy.log.peak = before = cupy.log.used
        Spanner.build(backend, points[pairs.order], pairs, spare)
    assert cupy.log.peak - before <= wspd.EDGE_BYTES * pairs.edges + spare


def test_arcs_stay_on_the_device_and_nothing_is_left_there(cupy, rng):
    result = pdgpu.solve(*shapes.both_sides(rng, 500), s=40, device=1)
    assert cupy.log.down < result.stats.arcs / 2  # bytes; the edges take four times that
    assert cupy.log.used == 0
    assert cupy.cuda.runtime.getDevice() == 0


def test_a_small_device_works_in_batches_and_a_smaller_leaves_it_to_the_cpu(cupy, rng):
    a, b = shapes.both_sides(rng, 150)
    cupy.log.memory = 600_000
    assert pdgpu.distance(a, b, s=40, device=0) == pdgpu.distance(a, b, s=40, device="cpu")
    assert [kernel for kernel, *_ in cupy.log.launches].count("write_edges") > 2
    cupy.log.memory = 250_000
    with pytest.warns(pdgpu.DeviceWarning, match=r"free on cuda:0. s=\d+ would fit"):
        assert pdgpu.solve(a, b, s=40, device=0).stats.device == "cpu"
    cupy.log.memory = 3000
    with pytest.warns(pdgpu.DeviceWarning, match="cuda:1 failed.*ran out of memory"):
        pdgpu.distance(*shapes.for_the_pricer(rng), device=1)
    assert cupy.cuda.runtime.getDevice() == 0


@pytest.mark.filterwarnings("ignore::pdgpu.DeviceWarning")
@pytest.mark.usefixtures("small_parts", "instant_gpus")
@pytest.mark.parametrize(
    ("call", "error"),
    [
        ("distance", KeyboardInterrupt),
        ("distance", OutOfMemoryError),
        ("pairwise", OutOfMemoryError),
    ],
)
def test_no_memory_is_kept_after_an_error(cupy, call, error, rng, monkeypatch):
    devices.check(0)
    run, launches = cuda.CudaBackend._run, itertools.count()

    def failing_soon(*arguments):
        if next(launches) == 2:
            raise error
        run(*arguments)

    monkeypatch.setattr(cuda.CudaBackend, "_run", failing_soon)
    given = shapes.for_the_pricer(rng) if call == "distance" else [shapes.collection(rng, 12, 9)]
    with contextlib.suppress(KeyboardInterrupt):
        getattr(pdgpu, call)(*given, device=0)
    for thread in background.running():
        thread.join()
    assert next(launches) == 3
    assert (cupy.log.used, sum(pool.kept for pool in cupy.log.pools)) == (0, 0)
    assert len(cupy.log.pools) == 2  # CuPy's own, and ours


def test_a_wrong_argument_is_caught_twice(cupy, monkeypatch):
    backend = cuda.CudaBackend(cupy, 0, 1)
    right = {"found": cupy.full(4, 0, np.int32), "marks": cupy.empty(4, np.int64)}
    for count, change in [
        (4.0, {}),
        (4, {"marks": right["found"]}),
        (4, {"marks": np.empty(4, np.int64)}),
        (2, {"marks": right["marks"][::2]}),
        (4, {"extra": 1}),
    ]:
        with pytest.raises(TypeError, match="mark_found"):
            backend.launch("mark_found", count, **right | change)
    monkeypatch.setitem(sources._TYPES, "i64", np.int32)
    monkeypatch.setattr(sources, "kernels", sources.kernels.__wrapped__)
    with pytest.raises(TypeError, match="takes i8 and was given i4"):
        backend.launch("mark_found", 4, found=right["found"], marks=right["found"])


def test_a_host_read_of_a_device_array_is_caught(cupy, monkeypatch):
    assert pdgpu.distance([[0, 1]], [[0, 2]], s=40, device=0) == pytest.approx(1, rel=0.5)
    monkeypatch.setattr(cuda.CudaBackend, "download", lambda self, buffer: np.asarray(buffer))
    with pytest.raises(pdgpu.DeviceWarning, match="HostAccessError"):
        pdgpu.distance([[0, 1]], [[0, 2]], s=40, device=0)
