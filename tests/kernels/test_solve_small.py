"""The kernel that solves whole pairs, under the emulator, against the CPU's bits."""

import gpus
import hard_shapes
import numpy as np
import oracles
import published
import pytest
import shapes

import pdgpu
from pdgpu._comparison.options import check_options
from pdgpu._comparison.prepare import prepare
from pdgpu._measures import gpu_dense
from pdgpu._measures.pair_list import HeadStart, PairList
from pdgpu._measures.prepared import PreparedCollection
from pdgpu._measures.starts import Starts
from pdgpu._measures.wasserstein import SolvingCpuWorker, SolvingGpuWorker
from pdgpu.host.geometry.metric import Metric
from pdgpu.host.runtime import sources

INF = np.inf
one_schedule = pytest.mark.parametrize("scheduled", ["2", *gpus.real()], indirect=True)
only_emulated = pytest.mark.parametrize("scheduled", ["0"], indirect=True)


def solved(backend, pairs, order=1, p=2, starts_for=lambda sizes: None):
    """Which pairs the kernel proved, its trees, the matchings that they give, and the CPU's own."""
    options = check_options(order=order, internal_p=p, threads=1)
    points = [np.array(x, float, order="C").reshape(-1, 2) for pair in pairs for x in pair]
    diagrams = PreparedCollection([prepare(x, options) for x in points])
    first, second = np.arange(len(points), dtype=np.int32).reshape(-1, 2).T.copy()
    listed = PairList(first, second, starts_for(diagrams.sizes.reshape(-1, 2)), True)
    head_start = SolvingGpuWorker(backend, options, bids=False).begin(diagrams, listed)()
    worker = SolvingCpuWorker(diagrams, options)
    found = worker.matchings(listed, head_start)
    return (
        head_start.solved[:, 0] >= 0,
        head_start.trees,
        found,
        worker.matchings(listed, HeadStart()),
    )


def is_emulated(backend):
    """It then calls the C library's `pow`, as the CPU does. A real GPU's rounds otherwise."""
    return backend.properties["name"] == b"Emulated"


def launched(backend, pairs, order=1, p=2):
    proved, trees, found, own = solved(backend, pairs, order, p)
    return proved, trees, found.distances, own.distances


@pytest.mark.parametrize(("order", "p"), [(1, 2), (1, INF), (2, INF), (2, 2), (3, 1), (1.5, 3.5)])
def test_seeded_pairs(scheduled, order, p, rng):
    pairs = [shape(rng, size) for shape in shapes.SHAPES for size in (1, 6, 14)]
    proved, _, found, own = launched(scheduled, pairs, order, p)
    assert proved.mean() > 0.6
    if Metric(order, p).rounds_alike_everywhere or is_emulated(scheduled):
        assert np.array_equal(found, own)
    exact = [oracles.by_assignment(a, b, order, p) for a, b in pairs]
    assert found == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "sizes", [(31, 32), (32, 32), (33, 70), (200, 311), (88, 710), (500, 500), (3, 1020)]
)
@one_schedule
def test_at_the_edges_of_warps_and_size_classes(scheduled, sizes, rng):
    proved, _, found, own = launched(scheduled, [[shapes.cloud(rng, n) for n in sizes]])
    assert proved.all()
    assert found == own


@one_schedule
def test_what_does_not_fit_or_cannot_be_proved_goes_to_the_cpu(scheduled, rng):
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
    proved, _, found, own = launched(scheduled, pairs)
    assert not proved.any()
    assert np.array_equal(found, own)


@published.needed
def test_the_battery_and_the_edge_cases(scheduled, tmp_path):
    def parsed(text):
        (tmp_path / "side").write_text(text)
        return pdgpu.read(tmp_path / "side")

    pairs = [[parsed(row[side]) for side in "ab"] for row in published.rows("battery.jsonl")]
    proved, _, found, own = launched(scheduled, pairs)
    assert proved.mean() > 0.5
    assert np.array_equal(found, own)
    edges = [(row["a"], row["b"]) for row in published.rows("edge-cases.jsonl")]
    for metric in [(1, 2), (1, INF), (2, INF), (2, 2)]:
        assert np.array_equal(*launched(scheduled, edges, *metric)[2:])


@one_schedule
def test_the_tree_is_the_cpus(scheduled, rng):
    a, b = (np.unique(shapes.cloud(rng, n), axis=0) for n in (20, 25))
    _, (tree,), *_ = launched(scheduled, [(a, b)], order=2)
    i, j = pdgpu.solve(a, b, order=2).matching.T
    for source, sink in zip(i, np.where(j < 0, -1, j + len(a)), strict=True):
        assert (source >= 0 and tree[source] == sink) or (sink >= 0 and tree[sink] == source)


def proved_with_the_cpus_matchings(backend, pairs, order, starts_for):
    proved, _, found, own = solved(backend, pairs, order, 2, starts_for)
    assert np.array_equal(found.distances, own.distances)
    assert np.array_equal(found.moves, own.moves)
    exact = [oracles.by_assignment(a, b, order) for a, b in pairs]
    assert own.distances == pytest.approx(exact, rel=1e-9)
    return proved


@pytest.mark.parametrize("order", [1, 2])
def test_any_start_gives_the_right_answer_and_the_cpus_matching(scheduled, order, rng):
    def any_starts(sizes):
        ends = [rng.integers(size, size=(30 * size.all(), 2), dtype=np.int32) for size in sizes]
        return Starts(np.vstack(ends), np.cumsum([0, *map(len, ends)]))

    pairs = [shape(rng, 14) for shape in shapes.SHAPES]
    assert proved_with_the_cpus_matchings(scheduled, pairs, order, any_starts).mean() > 0.6


def test_an_assignment_gives_way_to_the_simplex_where_the_cpus_does(scheduled, rng):
    hard = [shapes.far_apart, hard_shapes.lattice_and_shifted, hard_shapes.two_curves]
    pairs = [shape(rng, 110) for shape in [shapes.clouds, *hard]]
    assert proved_with_the_cpus_matchings(scheduled, pairs, 2, lambda x: Starts.none(len(x))).all()


@only_emulated
@pytest.mark.parametrize(
    "after",
    [
        "greater(left, 0));\n    }\n    ",
        "= (short)k;\n    }\n    ",
        "most_violated(row);\n        ",  # whose shuffles alone would order nothing
    ],
)
def test_a_missing_barrier_is_caught(scheduled, after, rng, monkeypatch):
    original, barrier = sources.source, after + "sync_lanes();"
    assert barrier in original("solve_small.cu")
    monkeypatch.setattr(sources, "source", lambda file: original(file).replace(barrier, after))
    with pytest.raises(RuntimeError, match="no barrier between|did not all reach"):
        launched(scheduled, [shapes.repeats(rng, 20) for _ in range(4)])


@only_emulated
def test_shared_memory_is_sized_to_the_pair(scheduled, cupy, rng, monkeypatch):
    pairs = [shapes.repeats(rng, 20), [shapes.cloud(rng, 130) for _ in "ab"]]
    launched(scheduled, pairs)
    small, large = (shared for kernel, _, shared in cupy.log.blocks if kernel == "solve_small")
    assert small < 1000 < large < 11_100  # a class of 512 points would take 21,536
    needed = gpu_dense.shared_bytes
    monkeypatch.setattr(gpu_dense, "shared_bytes", lambda n, m: needed(n, m) - 8)
    with pytest.raises(RuntimeError, match="beyond the launch's shared memory"):
        launched(scheduled, pairs)
