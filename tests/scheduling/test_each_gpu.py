"""Whole calls through the queue, on an emulated GPU and on each real one, beside the CPU."""

import hard_shapes
import numpy as np
import pytest
import shapes

import pdgpu
from pdgpu.host.runtime.cuda import CudaBackend

pytestmark = pytest.mark.usefixtures("small_parts", "instant_gpus")


@pytest.fixture
def launched(monkeypatch):
    kernels, run = set(), CudaBackend._run

    def noted(backend, kernel, *details):
        run(backend, kernel, *details)
        kernels.add(kernel)

    monkeypatch.setattr(CudaBackend, "_run", noted)
    return kernels


@pytest.mark.parametrize(
    ("options", "kernel", "error"),
    [({}, "solve_medium", 1e-12), ({"order": 2, "rtol": 0.01}, "bid_for_pairs", 0)],
)
def test_a_matrix(gpu, options, kernel, error, launched, rng):
    x = [*shapes.collection(rng, 5, 30), *(hard_shapes.cloud(rng, n) for n in (505, 520, 540))]
    expected = pdgpu.pairwise(x, device="cpu", **options)
    np.testing.assert_allclose(pdgpu.pairwise(x, device=gpu, **options), expected, rtol=error)
    assert {"solve_small", kernel} <= launched


def test_a_search(gpu, launched, rng):
    x = shapes.collection(rng, 30, 12)
    expected = pdgpu.Index(x, device="cpu").query(k=3)
    assert np.array_equal(pdgpu.Index(x, device=gpu).query(k=3), expected)
    assert {"nearest_sketches", "solve_small"} <= launched


def test_a_mean(gpu, launched, rng):
    x = [shapes.cloud(rng, 12) for _ in range(8)]
    expected, found = (pdgpu.barycenter(x, device=device) for device in ("cpu", gpu))
    assert np.array_equal(found.diagram, expected.diagram)
    assert all(map(np.array_equal, found.matchings, expected.matchings))
    assert "solve_small" in launched
