"""The kernel that solves whole pairs, under the emulator, against the CPU's bits."""

import hard_shapes
import numpy as np
import oracles
import published
import pytest
import shapes

import pdgpu
from pdgpu._input.options import check_options
from pdgpu._input.prepare import prepare
from pdgpu._workers.gpu_dense import GpuDenseSolver
from pdgpu._workers.starts import Starts
from pdgpu.host.bindings import _native
from pdgpu.host.runtime import cuda, sources

INF = np.inf
every_schedule = pytest.mark.parametrize("schedule", range(4))


def launched(cupy, pairs, order=1, p=2, schedule=0):
    """The kernel's results and trees, the distances that they give, and the CPU's own."""
    cupy.log.schedule = schedule
    options = check_options(order=order, internal_p=p, threads=1)
    points = [np.array(x, float).reshape(-1, 2) for pair in pairs for x in pair]
    collection = _native.Collection([prepare(x, options) for x in points])
    first, second = np.arange(len(points), dtype=np.int32).reshape(-1, 2).T.copy()
    with cuda.CudaBackend(cupy, 0, 1) as backend:
        small = GpuDenseSolver(backend, collection, options)
        results, trees = small.trees(first, second, Starts.none(len(first)))
    compare = _native.Comparison(options.metric, 1)
    found, own = (
        compare.pairs(collection, first, second, gpu_results) for gpu_results in (results, None)
    )
    return results[:, 0] >= 0, trees, found, own


@every_schedule
@pytest.mark.parametrize(("order", "p"), [(1, 2), (1, INF), (2, INF), (2, 2), (3, 1), (1.5, 3.5)])
def test_seeded_pairs(cupy, order, p, schedule):
    rng = np.random.default_rng(schedule)
    pairs = [shape(rng, size) for shape in shapes.SHAPES for size in (1, 6, 14)]
    proved, _, found, own = launched(cupy, pairs, order, p, schedule)
    assert proved.mean() > 0.6
    assert np.array_equal(found, own)
    exact = [oracles.by_assignment(a, b, order, p) for a, b in pairs]
    assert found == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "sizes", [(31, 32), (32, 32), (33, 70), (200, 311), (88, 710), (500, 500), (3, 1020)]
)
def test_at_the_edges_of_warps_and_size_classes(cupy, sizes, rng):
    proved, _, found, own = launched(cupy, [[shapes.cloud(rng, n) for n in sizes]], schedule=2)
    assert proved.all()
    assert found == own


def test_what_does_not_fit_or_cannot_be_proved_goes_to_the_cpu(cupy, rng):
    a = shapes.cloud(rng, 20)
    with_a_repeat = np.vstack([a, a[:1]])
    pairs = [
        (shapes.cloud(rng, 501), shapes.cloud(rng, 500)),
        (shapes.cloud(rng, 1023), a[:1]),
        (np.repeat(a, 2000, axis=0), a + 0.1),
        (a * 1e300, a * 2e300),
        (with_a_repeat, with_a_repeat + 1e-13),
        ([], []),
        shapes.lines(rng, 20),
    ]
    proved, _, found, own = launched(cupy, pairs)
    assert not proved.any()
    assert np.array_equal(found, own)


@published.needed
@every_schedule
def test_the_battery_and_the_edge_cases(cupy, schedule, tmp_path):
    def parsed(text):
        (tmp_path / "side").write_text(text)
        return pdgpu.read(tmp_path / "side")

    pairs = [[parsed(row[side]) for side in "ab"] for row in published.rows("battery.jsonl")]
    proved, _, found, own = launched(cupy, pairs, schedule=schedule)
    assert proved.mean() > 0.5
    assert np.array_equal(found, own)
    edges = [(row["a"], row["b"]) for row in published.rows("edge-cases.jsonl")]
    for metric in [(1, 2), (1, INF), (2, INF), (2, 2)]:
        assert np.array_equal(*launched(cupy, edges, *metric, schedule)[2:])


def test_the_tree_is_the_cpus(cupy, rng):
    a, b = (np.unique(shapes.cloud(rng, n), axis=0) for n in (20, 25))
    _, (tree,), *_ = launched(cupy, [(a, b)], order=2)
    i, j = pdgpu.solve(a, b, order=2).matching.T
    for source, sink in zip(i, np.where(j < 0, -1, j + len(a)), strict=True):
        assert (source >= 0 and tree[source] == sink) or (sink >= 0 and tree[sink] == source)


def proved_with_the_cpus_matchings(cupy, pairs, order, starts_for):
    options = check_options(order=order, threads=1)
    points = [np.ascontiguousarray(x) for pair in pairs for x in pair]
    collection = _native.Collection([prepare(x, options) for x in points])
    first, second = np.arange(len(points), dtype=np.int32).reshape(-1, 2).T.copy()
    starts = starts_for(np.reshape([diagram.size for diagram in collection.diagrams], (-1, 2)))
    with cuda.CudaBackend(cupy, 0, 1) as backend:
        gpu_results = GpuDenseSolver(backend, collection, options).trees(first, second, starts)
    compare = _native.Comparison(options.metric, 1)
    found, moves, *_ = compare.matchings(collection, first, second, starts, *gpu_results)
    own, own_moves, *_ = compare.matchings(collection, first, second, starts)
    assert np.array_equal(found, own)
    assert np.array_equal(moves, own_moves)
    assert own == pytest.approx([oracles.by_assignment(a, b, order) for a, b in pairs], rel=1e-9)
    return gpu_results[0][:, 0] >= 0


@every_schedule
@pytest.mark.parametrize("order", [1, 2])
def test_any_start_gives_the_right_answer_and_the_cpus_matching(cupy, order, schedule):
    def any_starts(sizes):
        ends = [rng.integers(size, size=(30 * size.all(), 2), dtype=np.int32) for size in sizes]
        return Starts(np.vstack(ends), np.cumsum([0, *map(len, ends)]))

    rng, cupy.log.schedule = np.random.default_rng(schedule), schedule
    pairs = [shape(rng, 14) for shape in shapes.SHAPES]
    assert proved_with_the_cpus_matchings(cupy, pairs, order, any_starts).mean() > 0.6


@every_schedule
def test_an_assignment_gives_way_to_the_simplex_where_the_cpus_does(cupy, schedule):
    rng, cupy.log.schedule = np.random.default_rng(schedule), schedule
    hard = [shapes.far_apart, hard_shapes.lattice_and_shifted, hard_shapes.two_curves]
    pairs = [shape(rng, 110) for shape in [shapes.clouds, *hard]]
    assert proved_with_the_cpus_matchings(cupy, pairs, 2, lambda x: Starts.none(len(x))).all()


@pytest.mark.parametrize(
    ("after", "shape"),
    [
        ("greater(left, 0));\n    }", shapes.repeats),
        ("= (short)k;\n    }", shapes.clouds),
    ],
)
def test_a_missing_barrier_is_caught(cupy, after, shape, rng, monkeypatch):
    original, barrier = sources.source, after + "\n    sync_lanes();"
    assert barrier in original("solve_small.cu")
    monkeypatch.setattr(sources, "source", lambda file: original(file).replace(barrier, after))
    pairs = [shape(rng, 20) for _ in range(4)]
    try:
        proved, _, found, own = launched(cupy, pairs)
        caught = not (proved.all() and np.array_equal(found, own))
    except RuntimeError as error:
        caught = "did not all reach" in str(error)
    assert caught
