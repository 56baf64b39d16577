"""Candidates, the graph of a collection, a radius, and an index that grows."""

import pickle
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import processes
import pytest
import shapes
from stored import DATA

import pdgpu
from pdgpu._measures import wasserstein
from pdgpu._search import scan
from pdgpu.host.compare.options import Options

INF = np.inf


def ranked(matrix, k):
    indices = np.argsort(matrix, axis=1, kind="stable")[:, :k]
    return np.take_along_axis(matrix, indices, axis=1), indices


def among_themselves(diagrams, **options):
    return pdgpu.pairwise(diagrams, **options) + np.diag(np.full(len(diagrams), np.nan))


def recall(found, matrix):
    return np.mean(found[0] <= ranked(matrix, found[0].shape[1])[0][:, -1:])


@pytest.fixture
def mixed(rng):
    """With repeats, empty diagrams and essential points, in two dimensions."""
    diagrams = [*shapes.collection(rng, 30, 25), [], []]
    diagrams = [
        np.vstack([np.reshape(x, (-1, 2)), *[[rng.random(), INF]] * (k % 4 == 0)])
        for k, x in enumerate(diagrams)
    ]
    both = [{0: x, 1: shapes.cloud(rng, 4)} for x in diagrams]
    return both + both[:3]


OPTIONS = [
    {"dim": 0},
    {"dim": "all", "order": 2},
    {"dim": {0: 1, 1: 30}, "order": INF, "internal_p": INF},
    {"dim": 0, "essential": 1e18, "rtol": 0.05},
]


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("options", OPTIONS)
def test_the_graph_and_the_radius_are_exact(mixed, options):
    matrix, index = among_themselves(mixed, **options), pdgpu.Index(mixed, **options)
    for k in (1, 5, len(mixed) - 1):
        for candidates in (None, len(mixed), 999):
            assert np.array_equal(index.query(k=k, candidates=candidates), ranked(matrix, k))
    assert np.array_equal(index.query(k=3, pipeline=[("exact", 3)]), ranked(matrix, 3))
    for radius in (0, ranked(matrix, 5)[0][1, -1], INF):
        for queries, rows in ((None, matrix), (mixed[:4], np.nan_to_num(matrix[:4], posinf=INF))):
            distances, indices = index.query_radius(queries, radius=radius)
            for row, values, found in zip(rows, distances, indices, strict=True):
                assert (
                    found.tolist()
                    == np.argsort(row, kind="stable")[: (row <= radius).sum()].tolist()
                )
                assert np.array_equal(values, row[found])


@pytest.mark.parametrize("candidates", [None, 9])
def test_the_graph_solves_a_pair_once(candidates, rng, monkeypatch):
    solved, distances = [], wasserstein.SolvingCpuWorker.distances

    def noting(self, pairs, *arguments):
        solved.extend(map(frozenset, zip(pairs.first, pairs.second, strict=True)))
        return distances(self, pairs, *arguments)

    monkeypatch.setattr(wasserstein.SolvingCpuWorker, "distances", noting)
    pdgpu.Index([shapes.cloud(rng, 9) for _ in range(60)]).query(k=3, candidates=candidates)
    assert 90 < len(solved) == len(set(solved))


@pytest.mark.parametrize("options", OPTIONS)
def test_candidates_give_true_distances_of_the_best_by_sketch(mixed, options):
    matrix, index = pdgpu.pairwise(mixed, **options), pdgpu.Index(mixed, **options)
    found = index.query(mixed, 3, candidates=8)
    assert np.array_equal(found[0], np.take_along_axis(matrix, found[1], axis=1))
    assert np.array_equal(found, index.query(mixed, 3, pipeline=[("sketch", 8), ("exact", 3)]))
    assert recall(found, matrix) > 0.85
    assert recall(index.query(k=3, candidates=8), among_themselves(mixed, **options)) > 0.85


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-200, 0), (1e200, 0), (1, 1e6)])
@pytest.mark.parametrize("beyond", [1, 3, 40])
def test_sketches_serve_any_scale_and_queries_beyond_the_collection(scale, shift, beyond, rng):
    x = [shapes.cloud(rng, rng.integers(3, 30)) * rng.random() * scale + shift for _ in range(330)]
    queries = [(points - shift) * beyond + shift for points in x[300:]]
    found = pdgpu.Index(x[:300]).query(queries, 3, candidates=40)
    assert np.mean(found[0] / ranked(pdgpu.pairwise(queries, x[:300]), 3)[0]) < 1.01


@pytest.mark.parametrize("scale", [1e-30, 1e30])
@pytest.mark.parametrize("order", [1, 2])
def test_an_empty_dimension_changes_no_sketch_distance(scale, order, rng):
    x = [shapes.cloud(rng, 10) * scale for _ in range(20)]
    with_empty = [{0: points, 1: np.empty((0, 2))} for points in x]
    how = {"k": 3, "pipeline": [("sketch", 3)]}
    distances, indices = pdgpu.Index(with_empty, dim=[0, 1], order=order).query(**how)
    expected = pdgpu.Index(x, order=order).query(**how)
    assert np.array_equal(indices, expected[1])
    assert distances == pytest.approx(expected[0], rel=1e-6, abs=0)


def test_a_faint_dimension_makes_only_unlike_essential_points_infinitely_far(rng):
    x = [{0: shapes.cloud(rng, 10), 1: shapes.cloud(rng, 10)} for _ in range(5)]
    x[4][1][0, 1] = INF
    index = pdgpu.Index(x, dim={0: 1, 1: 1e-30})
    with pytest.warns(pdgpu.EssentialWarning):
        distances, indices = index.query(x[:1], 5, pipeline=[("sketch", 5)])
    assert indices[np.isinf(distances)].tolist() == [4]


def test_the_scan_is_a_sort_on_every_backend(backend, rng, monkeypatch):
    monkeypatch.setattr(scan, "MOST_QUERIES", 32)
    monkeypatch.setattr(scan, "LAUNCH_FEATURES", 100)
    members = rng.integers(4, size=(45, 7)).astype(np.float32)  # with many ties
    matrix = np.abs(members[:, None] - members).sum(axis=2)
    devices = types.SimpleNamespace(run=lambda work, *details: work(backend))

    def nearest(queries, kept):
        return scan.rank(devices, 1, queries, members, kept, lambda pairs: None).indices()

    assert np.array_equal(nearest(members[:5], 9), ranked(matrix[:5], 9)[1])
    np.fill_diagonal(matrix, INF)
    assert np.array_equal(nearest(None, 44), ranked(matrix, 44)[1])


def answers(index, queries, **how):
    radius = index.query_radius(radius=2, **how)
    return [
        *index.query(k=3, **how),
        *index.query(k=3, candidates=7, **how),
        *index.query(queries, 2, candidates=5, **how),
        *map(np.concatenate, radius),
    ]


def same(first, second):
    return all(np.array_equal(a, b) for a, b in zip(first, second, strict=True))


@pytest.mark.parametrize("options", OPTIONS)
def test_an_index_that_grows_is_one_built_at_once(mixed, options):
    mixed[-1] = {**mixed[-1], 2: [[0, 1]]}
    index = pdgpu.Index([], **options)
    for part in (mixed[:1], mixed[1:32], mixed[32:33], {"x": mixed[33], ("y", 1): mixed[34]}):
        index.add(part)
        index.query(mixed[:1])
    with pytest.raises(ValueError, match="NaN"):
        index.add([mixed[0], {0: [[0, np.nan]], 1: []}])
    for grown in (index, pickle.loads(pickle.dumps(index))):
        assert (len(grown), grown.names) == (35, [*range(33), "x", ("y", 1)])
        assert same(answers(grown, mixed[:3]), answers(pdgpu.Index(mixed, **options), mixed[:3]))


@pytest.mark.usefixtures("small_parts")
def test_a_pool_and_dask_give_the_same_answers(mixed, capsys):
    index = pdgpu.Index(mixed, dim="all")
    expected = answers(index, mixed[:3], progress=True)
    assert "100%" in capsys.readouterr().err
    with ThreadPoolExecutor(2) as pool, processes.dask_client(2) as client:
        for executor in (pool, client):
            assert same(answers(index, mixed[:3], executor=executor), expected)


@pytest.mark.usefixtures("small_parts", "instant_gpus")
def test_a_gpu_gives_the_same_answers(cupy, mixed):
    on_cpu, on_gpu = (pdgpu.Index(mixed[:14], dim=1, device=x) for x in ("cpu", 0))
    assert same(answers(on_gpu, mixed[:3]), answers(on_cpu, mixed[:3]))
    assert {"nearest_sketches", "solve_small"} <= {kernel for kernel, *_ in cupy.log.launches}


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_pickle_gains_all_this(version):
    index = pickle.loads((DATA / f"index-{version}.pickle").read_bytes())
    size = len(index)
    index.add({"new": [[0, 50]] if version == 1 else {0: [[0, 50]]}})
    assert index.names == [*range(size), "new"]
    assert np.array_equal(index.query(candidates=size), index.query())
    assert index.query_radius(radius=1)[1][-1].tolist() == []


def test_format_3_opens():
    """The stored file must open in every later release. Never regenerate it."""
    index = pickle.loads((DATA / "index-3.pickle").read_bytes())  # with dim={0: 1, 1: 10}
    assert (index.names, index.query()[0].tolist()) == (["a", "b"], [[21], [21]])


def test_an_index_that_grows_leaves_what_it_gave_out_whole(rng):
    x = shapes.collection(rng, 6, 9)
    index = pdgpu.Index(x[:2])
    names, store = index.names, index._store
    for diagram in x[2:]:
        index.add([diagram])
    assert (names, len(store.prepared)) == ([0, 1], 2)
    assert index.names == list(range(6))
    assert np.array_equal(index.query(k=3), pdgpu.Index(x).query(k=3))
    other = store.extended([(x[5],)], Options())
    assert np.array_equal(other.diagrams[2][0], x[5])
    assert np.array_equal(index._store.diagrams[2][0], x[2])
