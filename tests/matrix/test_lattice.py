"""The scale-space and weighted Gaussian kernels, by their definitions in extended precision."""

import numpy as np
import pytest
import shapes

import pdgpu
from pdgpu._measures import lattice
from pdgpu._measures.gaussian import GaussianDiagrams, GaussianValues
from pdgpu._measures.pair_list import PairList
from pdgpu.host.runtime.backend import CpuBackend

pytestmark = pytest.mark.parametrize("method", ["scale_space", "weighted_gaussian"])


def by_definition(method, a, b, width):
    a, b, width = np.longdouble(a), np.longdouble(b), np.longdouble(width)
    products = np.outer(abs(np.diff(a)), abs(np.diff(b)))
    if method == "scale_space":
        a, b = np.sort(a), np.sort(b)
        products = -np.expm1(-products / width**2) / (2 * np.pi * width**2)
    return float((products * np.exp(-((a[:, None] - b) ** 2).sum(axis=2) / (2 * width**2))).sum())


def error_of(method, x, width):
    """As a share of the root of k(A, A) * k(B, B)."""
    expected = np.array([[by_definition(method, a, b, width) for b in x] for a in x])
    roots = np.sqrt(expected.diagonal())
    return abs(
        (pdgpu.kernel(x, method=method, bandwidth=width) - expected) / roots / roots[:, None]
    ).max()


def prepared(method, x, width):
    return GaussianDiagrams.of([np.column_stack([a, np.ones(len(a))]) for a in x], method, width)


@pytest.mark.parametrize("shape", shapes.SHAPES)
def test_every_shape_at_every_bandwidth(method, shape, rng):
    x = [a[a[:, 0] != a[:, 1]] for a in shape(rng, 120)]
    x = [a for a in x if len(a)]
    for share in (0.003, 0.05, 0.3, 100):
        assert error_of(method, x, share * np.ptp(np.vstack(x))) < 1e-11


@pytest.mark.parametrize("points", [1, 20, 200])
@pytest.mark.parametrize("persistence", [1e-3, 1e-9, 1e-14])
def test_bars_far_shorter_than_the_bandwidth(method, points, persistence, rng):
    x = [np.c_[b, b + persistence * rng.uniform(1, 3, points)] for b in rng.random((3, points))]
    assert prepared(method, x, 0.4).tiling.is_dense.all() == (points > 1)
    assert error_of(method, x, 0.4) < 1e-11


@pytest.mark.parametrize("offset", [-3e4, 1e8, 1e13])
@pytest.mark.parametrize("lift", [0, 1])
def test_diagrams_far_from_the_origin(method, offset, lift, rng):
    x = [shapes.cloud(rng, 100) + np.array([offset, offset + lift * abs(offset)]) for _ in "ab"]
    assert prepared(method, x, 0.3).tiling.tiles.all() == (offset < 1e13)
    assert error_of(method, x, 0.3) < 1e-11


@pytest.mark.parametrize("cap", [1e6, 1e9, 1e15, 1e100])
def test_a_far_point_leaves_the_others_on_the_lattice(method, cap, rng):
    x = [np.vstack([shapes.cloud(rng, 100), [0.1 * k, cap]]) for k in range(2)]
    x.append(shapes.cloud(rng, 100))
    tiling = prepared(method, x, 0.3).tiling
    assert tiling.is_dense.all()
    assert tiling.has_far.tolist() == [cap > 1e6, cap > 1e6, False]
    assert error_of(method, x, 0.3) < 1e-11


def test_points_on_both_sides_of_the_lattices_edge(method, rng):
    edge = lattice.EDGE * np.sqrt(2) * 0.3
    x = [shapes.cloud(rng, 100) + np.array([0, edge + step]) for step in np.arange(-6, 6, 0.7)]
    assert 0 < prepared(method, x, 0.3).tiling.has_far.sum() < len(x)
    assert error_of(method, x, 0.3) < 1e-11


def test_a_sparse_diagram_goes_to_the_lattice_only_beside_a_large_one(method, rng):
    x = [shapes.cloud(rng, n) for n in (10, 12, 1200)]
    tiling = prepared(method, x, 0.1).tiling
    assert tiling.takes(np.array([0, 0]), np.array([1, 2])).tolist() == [False, True]
    assert error_of(method, x, 0.1) < 1e-11


@pytest.mark.parametrize("width", [1e-2, 1e-3, 1e-9])
def test_the_direct_sum_leaves_out_no_neighbour(method, width, rng):
    a = shapes.cloud(rng, 200)
    x = [a, a + rng.normal(0, 2 * width, a.shape), a + 4 * width]
    assert not prepared(method, x, width / 2).tiling.is_dense.any()
    assert error_of(method, x, width / 2) < 1e-11


def test_every_place_within_a_tile(method):
    for birth in np.linspace(0, 9.1, 30):
        x = [np.tile([birth, 1.6 * birth + 1e-3], (40, 1)) + shift for shift in (0, 0.7, 5.9)]
        assert prepared(method, x, 1).tiling.tiles.all()
        assert error_of(method, x, 1) < 1e-11


def test_a_value_depends_on_its_pair_alone(method, rng):
    x = [shapes.cloud(rng, n) for n in (5, 12, 40, 90, 400, 2000)] + [1000 * shapes.cloud(rng, 60)]
    x += [np.vstack([a, [0, 1e12]]) for a in x[2:4]]
    how = {"method": method, "bandwidth": 0.2}
    alone = [[pdgpu.kernel([a], [b], threads=1, **how).item() for b in x] for a in x]
    assert np.array_equal(pdgpu.kernel(x, threads=3, **how), alone)


def test_every_backend_and_any_memory_give_the_same_bits(method, backend, rng, monkeypatch):
    x = prepared(method, [shapes.cloud(rng, 34) + 3 * k for k in range(4)], 0.9)
    pairs = PairList(*(side.astype(np.int32) for side in np.triu_indices(4)))
    assert x.tiling.takes(pairs.first, pairs.second).all()
    expected = GaussianValues(CpuBackend(1), x).of(pairs)
    monkeypatch.setattr(lattice, "HELD_TILES", 2 * int(x.tiling.tiles.max()))
    monkeypatch.setattr(lattice, "LAUNCH_VISITS", 150)
    assert x.tiling.tiles.sum() > lattice.HELD_TILES
    assert np.array_equal(GaussianValues(backend, x).of(pairs), expected)


@pytest.mark.usefixtures("small_parts", "instant_gpus")
def test_a_gpu_shares_the_products(method, cupy, rng):
    x = [shapes.cloud(rng, 34) for _ in range(4)]
    found, expected = (pdgpu.kernel(x, method=method, bandwidth=2, device=d) for d in (0, "cpu"))
    assert np.array_equal(found, expected)
    assert "multiply_samples" in [kernel for kernel, *_ in cupy.log.launches]
