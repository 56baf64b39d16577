"""The kernels on diagrams, against their definitions."""

import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import peers
import pytest

import pdgpu
from pdgpu._matrix.matrix import Matrix
from pdgpu._measures import gaussian_sums
from pdgpu._scheduling import tiles
from pdgpu.host.runtime.backend import CpuBackend

GAUSSIAN = ["scale_space", "weighted_gaussian", "fisher"]
METHODS = [*GAUSSIAN, "sliced"]


def bumps(a, b, width):
    return np.exp(-np.sum((a[:, None] - b) ** 2, axis=2) / (2 * width**2))


def by_definition(method, a, b, width):
    a, b = (x[x[:, 0] != x[:, 1]] for x in (a, b))
    if method == "sliced":
        return math.exp(-pdgpu.sliced([a], [b]).item() / width)
    if method == "weighted_gaussian":
        return abs(np.diff(a)[:, 0]) @ bumps(a, b, width) @ abs(np.diff(b)[:, 0])
    if method == "scale_space":  # as the paper has it, in its own sigma
        a, b, sigma = np.sort(a), np.sort(b), width**2 / 4
        return np.sum(bumps(a, b, width) - bumps(a, b[:, ::-1], width)) / (8 * np.pi * sigma)
    u, v = (np.vstack([x, y @ np.full((2, 2), 0.5)]) for x, y in ((a, b), (b, a)))
    first, second = (bumps(np.vstack([u, v]), x, width).sum(axis=1) for x in (u, v))
    cosine = np.sqrt(first / first.sum() * second / second.sum()).sum() if len(u) else 1
    return math.exp(-math.acos(min(cosine, 1)) / 0.5)


@pytest.fixture
def diagrams(rng):
    x = [rng.normal(size=(n, 2)) for n in (0, 1, 7, 8, 9, 40, 70)]
    return [*x, np.vstack([x[3], x[3], [1, 1]])]


@pytest.mark.parametrize("width", [0.01, 0.4, 30])
@pytest.mark.parametrize("method", METHODS)
def test_each_is_its_definition(method, width, diagrams):
    options = {"method": method, "bandwidth": width, "fisher_scale": 0.5}
    matrix = pdgpu.kernel(diagrams, **options)
    expected = [[by_definition(method, a, b, width) for b in diagrams] for a in diagrams]
    error = 1e-7 if method == "fisher" else 1e-11  # the oracle's arccos loses half the digits
    assert matrix == pytest.approx(np.array(expected), rel=error, abs=error * matrix.max())
    assert np.array_equal(pdgpu.kernel(diagrams[::-1], diagrams, **options), matrix[::-1])


@pytest.mark.parametrize("method", ["scale_space", "weighted_gaussian", "sliced"])
@pytest.mark.parametrize("dim", [0, {0: 1, 1: 5}])
def test_the_matrix_is_positive_semidefinite(method, dim, rng):
    x = [[rng.normal(size=(rng.integers(9), 2)) for _ in "01"] for _ in range(60)]
    values = np.linalg.eigvalsh(pdgpu.kernel(x, method=method, dim=dim))
    assert values[0] >= -1e-12 * values[-1]


def test_the_exponential_is_within_three_last_places():
    places, last = np.linspace(0, 10, 5001), 80
    x = [np.array([[0, place, 1.0]]) for place in places]
    sums = gaussian_sums.GaussianSums(CpuBackend(1), x, "weighted_gaussian", 1.0)
    found = sums.values(np.zeros(len(x), np.int32), np.arange(len(x), dtype=np.int32))
    expected = np.where(places**2 < last, np.exp(-(places**2)), 0)
    assert np.all(np.abs(found - expected) <= 3 * np.spacing(expected))


@pytest.mark.parametrize("method", GAUSSIAN)
def test_every_backend_gives_the_same_bits(method, backend, diagrams, monkeypatch):
    x = [np.column_stack([points, np.ones(len(points))]) for points in diagrams[:5]]
    pairs = [side.astype(np.int32) for side in np.triu_indices(len(x))]
    expected = gaussian_sums.GaussianSums(CpuBackend(1), x, method, 2.4).values(*pairs)
    monkeypatch.setattr(gaussian_sums, "LAUNCH_TERMS", 900)
    monkeypatch.setattr(gaussian_sums, "PART_POINTS", 90)
    found = gaussian_sums.GaussianSums(backend, x, method, 2.4).values(*pairs)
    assert np.array_equal(found, expected)


@pytest.mark.usefixtures("small_parts", "instant_gpus")
@pytest.mark.parametrize("method", GAUSSIAN)
def test_a_gpu_shares_the_tiles(cupy, method, diagrams):
    found, expected = (pdgpu.kernel(diagrams[:5], method=method, device=x) for x in (0, "cpu"))
    assert np.array_equal(found, expected)
    assert "sum_gaussians" in [kernel for kernel, *_ in cupy.log.launches]


@pytest.mark.usefixtures("small_parts")
def test_an_executor_and_a_checkpoint_that_grows(diagrams, tmp_path):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for method in METHODS:
            weight = (lambda x: np.arctan(x[:, 1])) if method == "weighted_gaussian" else None
            options = {"method": method, "bandwidth": 0.5, "weight": weight}
            pdgpu.kernel(diagrams[2:], checkpoint=tmp_path / method, **options)
            grown = pdgpu.kernel(diagrams, checkpoint=tmp_path / method, executor=pool, **options)
            assert np.array_equal(grown, pdgpu.kernel(diagrams, **options))
    with pytest.raises(ValueError, match="made with gaussians"):
        pdgpu.kernel(diagrams, method="fisher", bandwidth=1, checkpoint=tmp_path / "fisher")


@pytest.mark.parametrize("method", METHODS)
def test_the_median_follows_the_scale_and_the_training_set(method, diagrams):
    matrix = pdgpu.kernel(diagrams, method=method)
    scaled = pdgpu.kernel([1024 * x for x in diagrams], method=method)
    assert scaled / scaled.max() == pytest.approx(matrix / matrix.max())
    assert np.array_equal(pdgpu.kernel(diagrams[:2], diagrams, method=method), matrix[:2])
    if method in ("sliced", "fisher"):
        assert np.median(matrix[matrix < 1]) == pytest.approx(1 / math.e, rel=0.02)


@pytest.mark.parametrize("method", GAUSSIAN)
def test_essential_points(method):
    peers.need("pandas")
    x = {"a": [[0, 1]], "b": [[0, 2], [1, np.inf]]}
    with pytest.raises(ValueError, match=r"X\['b'\] has a point at infinity.*'drop'"):
        pdgpu.kernel(x, method=method)
    for essential, plain in (("drop", [[0, 2]]), (9, [[0, 2], [1, 9]])):
        found = pdgpu.kernel(x, method=method, essential=essential, as_frame=True)
        assert found.equals(pdgpu.kernel({**x, "b": plain}, method=method, as_frame=True))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "heat"}, "method must be"),
        ({"bandwidth": 0}, "positive"),
        ({"bandwidth": "mean"}, "'median'"),
        ({"bandwidth": 1e200}, "from 1e-100"),
        ({"weight": len}, "a weight for each point"),
        ({"weight": lambda x: x[:, 0] * np.nan}, "a weight for each point"),
        ({"weight": len, "method": "fisher"}, "serves only"),
    ],
)
def test_bad_calls(options, cause):
    with pytest.raises(ValueError, match=cause):
        pdgpu.kernel([[[0, 1]]], **{"method": "weighted_gaussian", **options})


@pytest.mark.parametrize("method", METHODS)
def test_out_holds_only_the_kernels_values_when_a_call_is_stopped(method, rng, monkeypatch):
    x = np.sort(rng.random((6, 5, 2)), axis=2)
    how = {"method": method, "bandwidth": 0.3, "fisher_scale": 0.3}
    expected, fill = pdgpu.kernel(x, **how), Matrix.fill

    def fill_then_stop(*arguments):
        fill(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(tiles, "MOST_PAIRS", 9)
    monkeypatch.setattr(Matrix, "fill", fill_then_stop)
    with pytest.raises(KeyboardInterrupt):
        pdgpu.kernel(x, out=(out := np.empty((6, 6))), **how)
    reached = ~np.isnan(out)
    assert reached[0, 1]
    assert not reached.all()
    assert np.array_equal(out[reached], expected[reached])


@pytest.mark.parametrize("scale", [1e-60, 1, 1e60])
def test_a_float32_out_rounds_only_the_kernels_value(scale, rng):
    x = np.sort(rng.random((3, 5, 2)), axis=2) * scale
    out = pdgpu.kernel(x, method="sliced", out=np.empty((3, 3), np.float32))
    assert np.array_equal(out, pdgpu.kernel(x, method="sliced").astype(np.float32))


def test_a_value_of_either_sign_that_out_cannot_hold_is_refused():
    out = np.empty((1, 1), np.float32)
    with pytest.raises(ValueError, match="too large for out's float32"):
        pdgpu.kernel([[[0, 1e-25]]], method="scale_space", bandwidth=1e-25, out=out)
    how = {"method": "weighted_gaussian", "bandwidth": 1, "weight": lambda x: 1e30 * x[:, 0]}
    with pytest.raises(ValueError, match="too large for out's float32"):
        pdgpu.kernel([[[-1, 2]]], [[[1, 2]]], out=out, **how)


def test_a_kernel_that_runs_out_of_memory_says_for_what(monkeypatch):
    def fail(*arguments):
        raise MemoryError("std::bad_alloc")

    monkeypatch.setattr("pdgpu._measures.gaussian.Gaussians.cpu_worker", fail)
    with pytest.raises(MemoryError, match="no room for 3 points"):
        pdgpu.kernel([[[0, 1], [0, 2]], [[0, 3]]], method="scale_space")
