"""The paper's pipeline from end to end."""

import dataclasses
import math
import re

import numpy as np
import oracles
import pytest
import shapes

import pdgpu
from pdgpu.host.runtime import machine


@pytest.mark.parametrize("shape", shapes.SHAPES)
@pytest.mark.parametrize("s", [0.5, 3, 40])
def test_min_cost_flow_agrees_with_networkx(shape, s, rng):
    network = pdgpu.sparsify(*shape(rng, 25), s)
    graph, flow = network.to_networkx(), pdgpu.min_cost_flow(network)
    assert flow.cost == pytest.approx(float(oracles.exact_flow_cost(graph)), rel=1e-9, abs=0)

    balance = np.zeros(len(graph), int)
    np.add.at(balance, flow.arcs, flow.amounts[:, None] * [1, -1])
    assert np.array_equal(balance[:-1], network.supplies)
    paid = sum(
        graph.edges[u, v]["weight"] * x for (u, v), x in zip(flow.arcs, flow.amounts, strict=True)
    )
    assert paid == pytest.approx(flow.cost, rel=1e-12, abs=0)
    heights = np.append(flow.potentials, 0)
    assert math.fsum(network.supplies * flow.potentials) == pytest.approx(
        flow.cost, rel=1e-9, abs=0
    )
    slack = 1e-10 * flow.cost
    assert all(heights[u] - heights[v] <= w + slack for u, v, w in graph.edges(data="weight"))


def test_flow_may_pass_through_a_node_without_supply():
    points = np.array([[0, 100], [3, 104], [6, 100]])
    network = pdgpu.Network(points, np.array([2, 0, -2]), np.array([0, 1, 2, 2]), np.array([1, 2]))
    assert pdgpu.min_cost_flow(network).cost == 20


@pytest.mark.parametrize(
    "shape", [shapes.clouds, shapes.lattices, shapes.both_sides, shapes.repeats]
)
def test_pipeline_agrees_with_networkx_where_the_spanner_is_complete(shape, rng):
    a, b = shape(rng, 20)
    network = pdgpu.sparsify(a, b, 1e12)
    assert len(network.heads) == math.comb(len(network.points), 2)
    expected = float(oracles.exact_flow_cost(network.to_networkx()))
    assert pdgpu.distance(a, b, s=1e12) == pytest.approx(expected, rel=1e-9)
    assert expected == pytest.approx(oracles.by_networkx(a, b), rel=1e-9)


@pytest.mark.parametrize("shape", shapes.SHAPES)
@pytest.mark.parametrize("s", [1, 3, 12, 40, 93])
def test_answer_is_within_the_guarantee_and_its_bounds_are_proved(shape, s, rng):
    a, b = shape(rng, 250)
    exact, result = oracles.by_assignment(a, b), pdgpu.solve(a, b, s=s)
    assert abs(result.distance - exact) <= pdgpu.error_bound(s) * exact
    assert result.distance == pdgpu.distance(a, b, s=s) == pdgpu.distance(b, a, s=s)
    assert result.lower * (1 - 1e-12) <= exact <= result.upper * (1 + 1e-12)
    oracles.check_proof(a, b, result)


@pytest.mark.parametrize("seed", range(4))
def test_value_lies_between_the_snapped_distance_and_the_spanners_optimum(seed):
    a, b = shapes.clouds(np.random.default_rng(seed), 300)
    a, b = sorted((a, b), key=len)  # the order in which `distance` takes them
    network = pdgpu.sparsify(a, b, 3)
    sides = [
        np.repeat(network.points, np.maximum(k * network.supplies, 0), axis=0) for k in (1, -1)
    ]
    value = pdgpu.distance(a, b, s=3)
    assert oracles.by_assignment(*sides) * (1 - 1e-9) <= value
    assert value <= pdgpu.min_cost_flow(network).cost * (1 + 1e-9)


def test_essential_repeated_and_empty():
    assert pdgpu.distance([], [], s=40) == 0
    assert pdgpu.distance([[0, 1]] * 3, [[0, 1]] * 3, s=40) == 0
    assert pdgpu.distance([[0, np.inf]], [[2, np.inf]], s=40) == 2
    assert pdgpu.distance([[0, np.inf]], [], s=40) == np.inf
    assert pdgpu.distance([[0, 1]] * 4, [], s=1000) == pytest.approx(
        8**0.5, rel=pdgpu.error_bound(1000)
    )
    assert pdgpu.min_cost_flow(pdgpu.sparsify([], [], 40)).cost == 0


def test_seed_moves_the_jitter_and_threads_do_not(rng):
    a, b = shapes.clouds(rng, 3000)
    assert pdgpu.distance(a, b, s=5, threads=1) == pdgpu.distance(a, b, s=5, threads=3)
    assert pdgpu.distance(a, b, s=5) != pdgpu.distance(a, b, s=5, seed=1)


def test_guarantee_and_its_inverse():
    assert pdgpu.error_bound(40) == pytest.approx((1 + 4 / 40 + 4 / 38) * (1 + 8 / 36) - 1)
    assert pdgpu.error_bound(93) == pytest.approx(0.185, abs=5e-4)
    assert pdgpu.error_bound(4) == 7
    assert pdgpu.error_bound(2) == np.inf
    for s in (2.001, 3, 11.9, 12, 40, 1e6):
        assert pdgpu.sparsity_for(pdgpu.error_bound(s)) == pytest.approx(s)
    for error in (0, -1, np.inf, np.nan):
        with pytest.raises(ValueError, match="positive and finite"):
            pdgpu.sparsity_for(error)


def test_too_large_an_s_is_refused_with_one_that_fits(rng, monkeypatch):
    monkeypatch.setattr("pdgpu.host.compare.pair.SMALL_SPARSE_NODES", 0)
    a, b = shapes.clouds(rng, 2000)
    monkeypatch.setattr(machine, "free_bytes", lambda: 5_000_000)
    with pytest.raises(MemoryError, match=r"s=\d+ would fit") as refusal:
        pdgpu.distance(a, b, s=500)
    s = int(re.search(r"s=(\d+) would", str(refusal.value))[1])
    assert s >= 4
    assert pdgpu.distance(a, b, s=s) == pytest.approx(pdgpu.distance(a, b), rel=0.1)


@pytest.mark.parametrize(
    "change",
    [
        {"heads": np.array([0, 1, 9])},
        {"heads": np.array([0.0, 1, 1])},
        {"offsets": np.array([0, 3, 2, 3])},
        {"offsets": np.array([0, 3])},
        {"supplies": np.array([1])},
        {"points": np.full((3, 2), np.nan)},
    ],
)
def test_a_broken_network_is_refused(change):
    network = pdgpu.sparsify([[0, 4], [1, 9]], [[0, 20]], 40)
    with pytest.raises((ValueError, TypeError), match=next(iter(change))):
        pdgpu.min_cost_flow(dataclasses.replace(network, **change))


@pytest.mark.parametrize("shape", shapes.SHAPES)
@pytest.mark.parametrize("s", [1, 5, 40])
def test_small_pairs_need_no_python_and_keep_their_bits(shape, s, rng, monkeypatch):
    pairs = [shape(rng, size) for size in (1, 30, 400)]
    expected = [pdgpu.solve(a, b, s=s, seed=3).distance for a, b in pairs]
    monkeypatch.setattr("pdgpu.host.runtime.backend.CpuBackend.launch", None)
    assert [pdgpu.distance(a, b, s=s, seed=3) for a, b in pairs] == expected
    assert [pdgpu.pairwise([a], [b], s=s, seed=3).item() for a, b in pairs] == expected
