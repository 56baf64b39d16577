import pickle

import numpy as np
import pytest
import shapes
from stored import DATA

import pdgpu


def ranked(matrix, k):
    indices = np.argsort(matrix, axis=1, kind="stable")[:, :k]
    return np.take_along_axis(matrix, indices, axis=1), indices


def brute_force(queries, diagrams, **options):
    return np.array([[pdgpu.distance(q, d, **options) for d in diagrams] for q in queries])


@pytest.mark.parametrize(("order", "p"), shapes.METRICS)
@pytest.mark.parametrize("seed", range(3))
def test_search_equals_brute_force(order, p, seed):
    rng = np.random.default_rng(seed)
    diagrams = shapes.collection(rng, 12, 60) + [x for f in shapes.SHAPES for x in f(rng, 12)]
    diagrams = [
        np.vstack([x, [rng.random(), np.inf]]) if rng.random() < 0.3 else x for x in diagrams
    ]
    queries = diagrams[::5] + shapes.collection(rng, 5, 60)
    matrix = brute_force(queries, diagrams, order=order, internal_p=p)
    index = pdgpu.Index(diagrams, order=order, internal_p=p)
    for k in (1, 2, 7, len(diagrams)):
        assert np.array_equal(index.query(queries, k), ranked(matrix, k))


@pytest.mark.parametrize("order", [1, 2])
def test_abandoning_large_solves_loses_nothing(order, rng):
    diagrams = [shapes.cloud(rng, 600) + rng.random() * 0.1 for _ in range(9)]
    found = pdgpu.Index(diagrams[2:], order=order).query(diagrams[:2], 2)
    assert np.array_equal(found, ranked(brute_force(diagrams[:2], diagrams[2:], order=order), 2))


def test_ties_go_to_the_lower_index():
    diagrams = [[[1, 9]], [[0, 10]], [[0, 8]], [[-1, 9]], [[0, 10]]]
    for pipeline in (None, [("rwmd", 4), ("exact", 3)]):
        assert pdgpu.Index(diagrams).query([[[0, 9]]], 3, pipeline=pipeline)[1].tolist() == [
            [0, 1, 2]
        ]


def test_a_cascade_ranks_by_each_stage_in_turn(rng):
    diagrams, queries = ([shapes.cloud(rng, 30) for _ in range(count)] for count in (25, 4))
    found = pdgpu.Index(diagrams).query(
        queries, pipeline=[("flowtree", 15), ("s=1", 3), ("s=18", 1)]
    )
    for query, (distance,), (index,) in zip(queries, *found, strict=True):
        left = sorted(range(25), key=lambda i: pdgpu.estimate(query, diagrams[i], "flowtree"))[:15]
        left = sorted(left, key=lambda i: pdgpu.distance(query, diagrams[i], s=1))[:3]
        assert (distance, index) == min((pdgpu.distance(query, diagrams[i], s=18), i) for i in left)


@pytest.mark.parametrize(("order", "p"), shapes.METRICS)
def test_estimates_are_bounds_in_every_metric(order, p, rng):
    for shape in shapes.SHAPES:
        a, b = shape(rng, 40)
        index = pdgpu.Index([a], order=order, internal_p=p)
        wcd, rwmd, exact, flowtree, quadtree = (
            index.query([b], pipeline=[(method, 1)])[0].item()
            for method in ("wcd", "rwmd", "exact", "flowtree", "quadtree")
        )
        assert max(wcd, rwmd) * (1 - 1e-9) <= exact <= flowtree * (1 + 1e-9)
        assert np.isfinite(quadtree)


def test_an_index_keeps_its_own_copy_and_pickles(rng):
    diagrams, queries = shapes.collection(rng, 8, 30), [[[0, np.inf], [0, 1]]]
    index = pdgpu.Index(diagrams, order=2, internal_p=np.inf, essential=3)
    expected = index.query(queries, 8)
    for diagram in diagrams:
        diagram += 1
    assert np.array_equal(pickle.loads(pickle.dumps(index)).query(queries, 8), expected)


def test_a_stored_index_opens():
    index = pickle.loads((DATA / "index-1.pickle").read_bytes())
    assert np.array_equal(index.query([[[0, 4]]], 3), [[[1, 2, 2]], [[1, 0, 2]]])
    with pytest.raises(ValueError, match="later pdgpu"):
        index.__setstate__({"version": 4})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"k": 0}, "k must be at least 1"),
        ({"k": 3}, "more than the 2"),
        ({"k": 2, "queries": None}, "more than the 1"),
        ({"k": 2, "candidates": 1}, "fewer than k"),
        ({"pipeline": []}, "pipeline must list"),
        ({"pipeline": "flowtree"}, "pipeline must list"),
        ({"pipeline": [("sliced", 1)]}, "a stage must be"),
        ({"pipeline": [("s=0", 1)]}, "positive and finite"),
        ({"pipeline": [("s=18", 1)]}, "s needs order=1"),
        ({"pipeline": [("wcd", 1)], "k": 2}, "fewer than k"),
        ({"queries": [[], [[np.nan, 1]]]}, r"queries\[1\] has a NaN"),
        ({"queries": np.ones((3, 2))}, r"pass \[diagram\]"),
        ({"queries": [[0, 1], [0, 2]]}, r"pass \[diagram\]"),
    ],
)
def test_bad_queries(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        pdgpu.Index([[], []], order=2).query(**{"queries": [[]], **arguments})


def test_no_queries():
    assert [x.shape for x in pdgpu.Index([[]]).query([])] == [(0, 1), (0, 1)]


def test_a_stored_index_of_format_2_opens():
    index = pickle.loads((DATA / "index-2.pickle").read_bytes())  # of two diagrams, dim="all"
    distances, indices = index.query([{0: [[0, 4]], 1: [[1, 3]]}], k=2)
    assert (distances.tolist(), indices.tolist()) == ([[1, 2]], [[0, 1]])
