"""Medium pairs, against SciPy and the proof's check."""

import functools

import hard_shapes
import methods
import numpy as np
import oracles
import processes
import pytest
import shapes

import pdgpu
from pdgpu._comparison.prepare import prepare
from pdgpu.host.bindings import _native
from pdgpu.host.compare.options import Options
from pdgpu.host.geometry.metric import Metric

INF = np.inf
METRICS = [(order, p) for order in (1, 2) for p in (1, 2, INF)]
POINTS = 520  # a side, which is just too many for the dense solver


def triangles(rng, n):
    return shapes.cloud(rng, n), shapes.cloud(rng, n + rng.integers(60))


def unequal(rng, n):
    return hard_shapes.cloud(rng, 3 * n // 4), hard_shapes.cloud(rng, 4 * n // 3)


def tied(rng, n):
    """Whole numbers, with a few repeats and some points that both have."""
    return [np.ceil(hard_shapes.cloud(rng, n + n // 3) * 120) for _ in "ab"]


def far_from_the_origin(rng, n):
    shift = 10.0 ** rng.integers(3, 10)
    return [points + shift for points in triangles(rng, n)]


def a_tall_point(rng, n):
    return [np.vstack([x, [0, rng.uniform(100, 300)]]) for x in hard_shapes.plain(rng, n)]


KINDS = [hard_shapes.plain, triangles, unequal, tied, shapes.near_copies, shapes.both_sides]
KINDS += [far_from_the_origin, a_tall_point]


def check_pair(a, b, order, p):
    """Returns whether the auction took it."""
    options = {"order": order, "internal_p": p}
    true = oracles.by_assignment(a, b, order, p)
    for rtol in (0, 0.002, 0.01, 0.3):
        result = pdgpu.solve(a, b, rtol=rtol, **options)
        assert result.lower <= true * (1 + 1e-12) <= result.upper * (1 + 2e-12)
        assert result.upper <= result.lower * (1 + max(rtol, 1e-9))
        oracles.check_proof(a, b, result, order, p)
    return methods.method_of(a, b, **options) == "auction"


@pytest.mark.parametrize(("order", "p"), METRICS)
@pytest.mark.parametrize("kind", KINDS)
def test_seeded_pairs(kind, order, p):
    rng = np.random.default_rng([order, int(min(p, 3))])
    taken = check_pair(*kind(rng, POINTS), order, p)
    assert taken or (order == 1 and p != 2)  # whose cones of ties may pass a budget


@pytest.mark.large
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_more_seeded_pairs(kind, seed):
    rng = np.random.default_rng(seed)
    taken = [check_pair(*kind(rng, POINTS), order, p) for order, p in METRICS]
    assert sum(taken) >= 3


@pytest.mark.parametrize("scale", [1e-300, 1e-280, 1e-100, 1e100, 1e260])
@pytest.mark.parametrize(("order", "rtol"), [(1, 0), (2, 0), (2, 0.01)])
def test_any_scale(scale, order, rtol, rng):
    a, b = hard_shapes.plain(rng, POINTS)
    true = oracles.by_assignment(a, b, order) * scale
    found = methods.answer(a * scale, b * scale, order=order, rtol=rtol)
    assert found.lower <= true * (1 + 1e-12) <= found.upper * (1 + 2e-12)
    assert found.upper <= found.lower * (1 + max(rtol, 1e-9))
    assert (found.method == "auction") == (scale > 1e-290)


def test_a_price_war_is_given_up_early(rng):
    """Floats cannot tell the points of a clump apart."""
    a = np.repeat(hard_shapes.cloud(rng, 87), 8, axis=0) + 1e-10 * rng.normal(size=(696, 2))
    a, b = np.vstack([a, [0.52, 90.89]]), np.vstack([a * (1 + 4.5e-7), [0.54, 90.91]])
    options = Options(Metric(2, 1))
    collection = _native.Collection([prepare(x, options) for x in (a, b)])
    pair = _native.Pairs(collection, np.int32([0]), np.int32([1]))
    batch = _native.AuctionBatch(pair, _native.Comparison(options.metric, 1), 1 << 20)
    _, _, bids = batch.bid_on_cpu()[:3]
    assert 0 < bids < 40 * (len(a) + len(b))
    check_pair(a, b, 2, 1)


def one_huge_death(rng, n):
    return [np.vstack([x, [rng.random(), 1e18]]) for x in hard_shapes.plain(rng, n)]


def mostly_repeats(rng, n):
    return [np.repeat(x, 2, axis=0) for x in hard_shapes.plain(rng, n)]


def long_moves(rng, n):
    return shapes.cloud(rng, 2 * n), 0.7 * shapes.cloud(rng, 2 * n) + [0.3, 0.4]


@pytest.mark.parametrize(
    "kind",
    [
        one_huge_death,
        mostly_repeats,
        long_moves,
        shapes.many_scales,
        shapes.far_apart,
        shapes.clusters,
    ],
)
def test_what_does_not_suit_it_goes_to_the_simplex(kind, rng):
    a, b = kind(rng, POINTS)
    assert methods.method_of(a, b, internal_p=INF) == "multiscale"
    check_pair(a, b, 1, INF)


@pytest.mark.parametrize("order", [1, 2])
def test_a_search_abandons_far_pairs_and_keeps_the_bits_of_near_ones(order, rng):
    x = [hard_shapes.cloud(rng, POINTS) * rng.uniform(0.97, 1.03) for _ in range(14)]
    x = [np.vstack([points, [rng.random() / 9, INF]]) for points in x]
    matrix = pdgpu.pairwise(x[:3], x[3:], order=order)
    distances, indices = pdgpu.Index(x[3:], order=order).query(x[:3], 2)
    assert np.array_equal(distances, np.sort(matrix)[:, :2])
    assert np.array_equal(indices, np.argsort(matrix)[:, :2])


def test_a_mean_of_medium_diagrams_has_its_true_energy(rng):
    x = [hard_shapes.cloud(rng, 1500) for _ in range(3)]
    mean = pdgpu.barycenter(x)
    squares = [methods.by_simplex(mean.diagram, points, order=2) ** 2 for points in x]
    assert methods.method_of(x[0], x[1], order=2) == "auction"
    assert mean.energy == pytest.approx(np.mean(squares), rel=1e-9)


@functools.cache
def digest_with(instructions):
    script = """
        import hashlib, numpy as np, pdgpu, hard_shapes
        rng, digest = np.random.default_rng(0), hashlib.sha256()
        plain = hard_shapes.plain(rng, 4200)
        metrics = [(1, 1, 0), (1, 2, 0), (1, np.inf, 0.01), (2, 2, 0.01), (2, np.inf, 0)]
        for a, b in (plain, [np.ceil(200 * x[:900]) for x in plain]):
            for order, p, rtol in metrics:
                result = pdgpu.solve(a, b, order=order, internal_p=p, rtol=rtol)
                for array in (result.matching, *result.potentials):
                    digest.update(array.tobytes())
        print(digest.hexdigest())
    """
    return processes.output(script, PDGPU_ISA=instructions)


@pytest.mark.parametrize("instructions", ["avx2", "sse2"])
def test_the_vector_width_changes_no_bit(instructions):
    assert digest_with(instructions) == digest_with("")
