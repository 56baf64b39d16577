"""Small pairs whose points all count alike, which shortest augmenting paths solve."""

import hard_shapes
import methods
import numpy as np
import oracles
import pytest
import shapes

import pdgpu


def solved(a, b, order=1, p=2):
    """Checks the answer and its proof, and returns whether the simplex was spared."""
    result = pdgpu.solve(a, b, order=order, internal_p=p)
    exact = pytest.approx(oracles.by_assignment(a, b, order, p), rel=1e-9, abs=0)
    assert result.upper == exact
    assert result.lower == exact
    oracles.check_proof(a, b, result, order, p)
    return result.stats.rounds == 0


@pytest.mark.parametrize(("order", "p"), [(1, 2), (1, np.inf), (1, 1), (2, 2), (1.5, 3.5)])
@pytest.mark.parametrize("repeats", [1, 3])
def test_clouds_that_mingle_need_no_simplex(order, p, repeats, rng):
    pairs = [shapes.clouds(rng, size) for size in range(10, 70, 3)]
    spared = [solved(*(np.repeat(x, repeats, axis=0) for x in pair), order, p) for pair in pairs]
    assert np.mean(spared) > 0.8


@pytest.mark.parametrize("sizes", [(7, 8), (8, 63), (8, 73), (88, 710), (250, 250), (250, 251)])
def test_at_the_edges_of_vectors_and_of_the_limits(sizes, rng):
    solved(*(hard_shapes.cloud(rng, n) for n in sizes), order=2)


@pytest.mark.parametrize(("order", "p"), [(1, 1), (1, np.inf), (2, 2), (2, np.inf)])
def test_tied_costs(order, p, rng):
    lattice = np.indices((9, 9)).reshape(2, -1).T + np.array([0.0, 5])
    for _ in range(40):
        solved(*(rng.permutation(lattice)[: rng.integers(5, 50)] for _ in "ab"), order, p)


@pytest.mark.parametrize(
    "shape",
    [
        shapes.far_apart,
        hard_shapes.arms_of_a_cross,
        hard_shapes.lattice_and_shifted,
        hard_shapes.h0_of_two_sizes,
    ],
)
def test_long_paths_are_left_to_the_simplex(shape, rng):
    assert not solved(*shape(rng, 200), order=2)


def test_a_search_that_stops_solves_early_finds_the_nearest(rng):
    diagrams = [shapes.cloud(rng, 30) for _ in range(40)]
    queries = [np.repeat(x, k, axis=0) for k in (1, 2) for x in shapes.clouds(rng, 30)]
    diagrams += [np.repeat(x, 2, axis=0) for x in diagrams]
    exact = [[oracles.by_assignment(query, x) for x in diagrams] for query in queries]
    distances, _ = pdgpu.Index(diagrams).query(queries, k=3)
    assert distances == pytest.approx(np.sort(exact)[:, :3], rel=1e-9)


@pytest.mark.parametrize(("few", "many"), [(1, 16_000), (12, 9000), (120, 5000)])
@pytest.mark.parametrize("order", [1, 2])
def test_a_few_points_beside_many_are_dense_unless_they_serve_many(few, many, order, rng):
    a, b = shapes.cloud(rng, few), shapes.cloud(rng, many)
    for pair, method in (((a, b), "dense"), ((b, np.repeat(a, 2000, axis=0)), "multiscale")):
        assert methods.method_of(*pair, order=order) == method
    result = pdgpu.solve(a, b, order=order)
    oracles.check_proof(a, b, result, order, 2)
    assert result.distance == pytest.approx(methods.by_simplex(a, b, order=order), rel=1e-12)
