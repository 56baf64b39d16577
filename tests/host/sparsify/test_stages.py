"""Each stage of the paper's pipeline against its definition, on every backend."""

import numpy as np
import oracles
import pytest
import shapes
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import pdgpu
from pdgpu.host.bindings import _native
from pdgpu.host.sparsify import rwmd, wspd
from pdgpu.host.sparsify.snap import snap
from pdgpu.host.sparsify.spanner import Spanner

PLENTY = 1 << 30
KINDS = [shapes.clouds, shapes.lattices, shapes.lines, shapes.many_scales, shapes.clusters]


def signed(a, b):
    return np.vstack([a, b]), np.repeat([1, -1], [len(a), len(b)])


def distinct(shape, rng, count):
    return np.unique(np.vstack(shape(rng, count)), axis=0)


def build(backend, points, s, spare=PLENTY):
    pairs = wspd.Decomposition(backend, points, s)
    assert pairs.count(PLENTY)
    points = points[pairs.order]
    spanner = Spanner.build(backend, points, pairs, spare)
    offsets, heads = backend.download(spanner.offsets), backend.download(spanner.heads)
    return points, spanner, np.repeat(np.arange(len(points)), np.diff(offsets)), heads


@pytest.mark.parametrize("shape", shapes.SHAPES)
def test_rwmd_equals_brute_force_and_bounds_the_distance(backend, shape, rng):
    a, b = shape(rng, 150)
    costs = oracles.pair_costs(a, b, 1, 2)
    brute = max(
        np.minimum(costs.min(axis=axis), oracles.diagonal_costs(side, 1, 2)).sum()
        for side, axis in ((a, 1), (b, 0))
    )
    assert rwmd.rwmd(backend, _native.Sites.of(*signed(a, b))) == pytest.approx(
        brute, rel=1e-12, abs=0
    )
    assert brute <= oracles.by_assignment(a, b) * (1 + 1e-12)


@pytest.mark.parametrize("shape", shapes.SHAPES)
@pytest.mark.parametrize("delta", [1e-6, 0.03, 5.0])
def test_snapping_keeps_supplies_and_moves_no_point_far(backend, shape, delta, rng):
    points = np.vstack(shape(rng, 200))
    supplies = rng.integers(-5, 6, len(points))
    snapped = snap(backend, points, supplies, delta, seed=7)
    assert np.abs(snapped.points[snapped.site_of] - points).max() <= delta / 2
    assert np.array_equal(snapped.supplies, np.bincount(snapped.site_of, supplies))
    cells, expected = np.unique(np.rint(points / (0.99 * delta)), axis=0, return_inverse=True)
    assert np.array_equal(snapped.site_of, expected.ravel())
    assert 0 < np.abs(snapped.points - cells * 0.99 * delta).max() <= 0.005 * delta


@pytest.mark.parametrize("delta", [0.0, 1e-30, 5e-324, np.inf])
def test_snapping_is_skipped_where_indices_would_not_be_exact(backend, delta, rng):
    points, supplies = signed(*shapes.clouds(rng, 10))
    assert np.array_equal(snap(backend, points, supplies, delta, 0).points, points)


@pytest.mark.parametrize("shape", KINDS)
@pytest.mark.parametrize("s", [0.5, 3.0, 12.0])
def test_wspd_covers_each_pair_once_with_separated_pairs(backend, shape, s, rng, monkeypatch):
    monkeypatch.setattr(wspd, "TASK_POINTS", 2)
    monkeypatch.setattr(wspd, "BATCH_TASKS", 500)
    points, _, tails, heads = build(backend, original := distinct(shape, rng, 60), s)
    n = len(points)
    left, right, _, leftmost = _native.circle_tree(original, 1)[2].reshape(4, -1)

    def members(node):
        return [node] if node < n else members(left[node]) + members(right[node])

    sets = [members(node) for node in range(2 * n - 1)]
    boxes = [(points[m].min(axis=0), points[m].max(axis=0)) for m in sets]
    centres = [(low + high) / 2 for low, high in boxes]
    radii = [np.linalg.norm(high - low) / 2 for low, high in boxes]
    assert all(points[leftmost[k], 0] == boxes[k][0][0] for k in range(len(sets)))

    def separated(u, v):
        gap = np.linalg.norm(centres[u] - centres[v]) - radii[u] - radii[v]
        return gap >= s * max(radii[u], radii[v]) * (1 - 1e-9)

    # The same walk that writes the edges can write the pairs of nodes that they stand for.
    pairs = wspd.Decomposition(backend, original, s)
    pairs.count(PLENTY)
    covered, edges = np.zeros((n, n), int), []
    for tasks in pairs._counted:
        total = int(backend.download(tasks.offsets)[-1])
        new = backend.empty(total, np.int32), backend.empty(total, np.int32)
        pairs._write("write_tasks", tasks, small=0, new_firsts=new[0], new_seconds=new[1])
        for u, v in zip(*map(backend.download, new), strict=True):
            assert separated(u, v)
            covered[np.ix_(sets[u], sets[v])] += 1
            edges.append((leftmost[u], leftmost[v]))
    assert np.array_equal(covered + covered.T, 1 - np.eye(n))
    assert sorted(edges) == sorted(zip(tails, heads, strict=True))


@pytest.mark.parametrize("shape", KINDS)
@pytest.mark.parametrize("s", [2.5, 6.0, 20.0])
def test_spanner_stretch(backend, shape, s, rng):
    points, _, tails, heads = build(backend, distinct(shape, rng, 150), s)
    direct = cdist(points, points)
    graph = csr_matrix((direct[tails, heads], (tails, heads)), direct.shape)
    assert np.all(shortest_path(graph, directed=False) <= (1 + 4 / s + 4 / (s - 2)) * direct)


def test_batches_do_not_change_the_rows(backend, rng):
    points = distinct(shapes.clouds, rng, 200)
    whole, batched = (build(backend, points, 4.0, spare)[2:] for spare in (PLENTY, 30_000))
    assert np.array_equal(whole, batched)


def test_split_tree_is_shallow_over_many_scales():
    points = 2.0 ** -np.arange(1000)[:, None] * [1, 3]
    network = pdgpu.sparsify(points, points[:, ::-1] * 1.1, 40)
    assert pdgpu.min_cost_flow(network).cost > 0
    left, right, *_ = _native.circle_tree(points, 1)[2].reshape(4, -1)

    def depth(node):
        return 0 if node < len(points) else 1 + max(depth(left[node]), depth(right[node]))

    assert max(map(depth, range(len(left)))) <= 64


@pytest.mark.parametrize(("count", "bits"), [(0, 8), (1, 1), (999, 0), (5000, 13), (3000, 41)])
def test_sort_equals_numpys(backend, count, bits, rng):
    keys = rng.integers(0, 1 << bits, count, np.uint64)
    found = backend.sort(
        backend.upload(keys), backend.upload(np.arange(count, dtype=np.int32)), bits
    )
    assert np.array_equal(backend.download(found[0]), np.sort(keys))
    assert np.array_equal(backend.download(found[1]), np.argsort(keys, kind="stable"))


def test_host_sort_across_threads(rng):
    keys = rng.integers(0, 1 << 17, 300_000, np.uint64)
    values = np.arange(len(keys), dtype=np.int32)
    _native.radix_sort(keys.copy(), values, 17, 3)
    assert np.array_equal(values, np.argsort(keys, kind="stable"))


def test_csr_pricer_finds_each_rows_worst_edge(backend, rng):
    points, spanner, tails, heads = build(backend, distinct(shapes.clouds, rng, 200), 5.0)
    potentials = rng.normal(size=len(points)) * 0.02
    violation = np.abs(potentials[:, None] - potentials) - cdist(points, points)
    arcs = spanner.price(potentials, 1.0, 1e-3)
    assert np.all(violation[tuple(arcs.T)] > 1e-3)
    assert np.all(potentials[arcs[:, 0]] > potentials[arcs[:, 1]])
    offered = set(map(frozenset, arcs.tolist()))
    assert offered <= set(map(frozenset, zip(tails, heads, strict=True)))
    rows = np.unique(tails[violation[tails, heads] > 1e-3])
    assert len(rows) > 20
    for row in rows:
        assert {row, max(heads[tails == row], key=violation[row].__getitem__)} in offered
