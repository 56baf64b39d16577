"""The sliced distance and its kernel."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import peers
import pytest
import shapes

import pdgpu
from pdgpu import compat
from pdgpu._measures import sliced
from pdgpu.sklearn import SlicedWassersteinKernel

INF = np.inf


def by_definition(a, b, directions=50):
    angles = -np.pi / 2 + np.pi * np.arange(directions) / directions
    images = [np.repeat(x.mean(axis=1, keepdims=True), 2, axis=1) for x in (a, b)]
    sides = np.vstack([a, images[1]]), np.vstack([b, images[0]])
    first, second = (np.sort(x @ [np.cos(angles), np.sin(angles)], axis=0) for x in sides)
    return np.abs(first - second).sum() / directions


@pytest.mark.parametrize("shape", shapes.SHAPES)
@pytest.mark.parametrize("directions", [1, 7, 50])
def test_against_the_definition(shape, directions, rng):
    x = [*shape(rng, 40), *shape(rng, 3), np.empty((0, 2))]
    expected = np.array([[by_definition(a, b, directions) for b in x] for a in x])
    assert pdgpu.sliced(x, directions=directions) == pytest.approx(expected, rel=1e-11, abs=1e-11)


@pytest.mark.usefixtures("small_parts", "instant_gpus")
def test_every_way_of_running_gives_the_same_bits(gpu, rng, monkeypatch):
    x = shapes.collection(rng, 8, 50)
    expected = pdgpu.sliced(x, threads=1)
    assert np.array_equal(pdgpu.sliced(x, device=gpu), expected)
    assert np.array_equal(pdgpu.sliced(x[:3], x, threads=3), expected[:3])
    with ThreadPoolExecutor(2) as executor:
        assert np.array_equal(pdgpu.sliced(x, executor=executor), expected)
    for limit in ("PART_BYTES", "MOST_BYTES"):
        monkeypatch.setattr(sliced, limit, 20_000)
        assert np.array_equal(pdgpu.sliced(x), expected)


def test_essential_points_dimensions_and_nothing():
    a, b = np.array([[0, 2.0]]), np.array([[0, 3.0]])
    finite = compat.sliced_wasserstein(a, b)
    x = [[*a, [0, INF]], [*b, [4, INF]], b]
    with pytest.warns(pdgpu.EssentialWarning):
        assert pdgpu.sliced(x)[0].tolist() == [0, finite + 4, INF]
    assert pdgpu.sliced(x, essential="drop")[0].tolist() == [0, finite, finite]
    assert pdgpu.sliced([[[0, INF]]], [a], essential=3) == finite
    assert pdgpu.sliced([[a, b]], [[b, a]], dim="all") == 2 * finite
    assert pdgpu.sliced([]).shape == (0, 0)
    with pytest.raises(ValueError, match="directions must be at least 1"):
        pdgpu.sliced(x, directions=0)
    with pytest.raises(ValueError, match="within 1e"):
        pdgpu.sliced([[[0, 1e308]], []])


def test_persims_drop_in(rng):
    persim = peers.need("persim")
    a, b = shapes.clouds(rng, 30)
    assert compat.sliced_wasserstein(a, b, 20) == pytest.approx(
        persim.sliced_wasserstein(a, b, 20), rel=1e-5
    )


@pytest.mark.parametrize("bandwidth", [0.1, 30])
def test_the_kernel_is_positive_semidefinite(bandwidth, rng):
    x = shapes.collection(rng, 40, 30)
    kernel = SlicedWassersteinKernel(bandwidth=bandwidth)
    matrix = kernel.fit_transform(x)
    assert np.linalg.eigvalsh(matrix).min() > -1e-12
    assert np.array_equal(matrix, kernel.transform(x))
    assert matrix[0, 1] == pytest.approx(np.exp(-by_definition(*x[:2]) / bandwidth))
