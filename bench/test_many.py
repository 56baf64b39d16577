"""Search and distance matrices, and the jobs around the distance."""

import time

import contenders
import inputs
import numpy as np
import published
import pytest
from timing import call_times, timed

import pdgpu

INF = float("inf")
SEARCHES = {
    "exact": None,
    **{method: [(method, 1)] for method in ("quadtree", "flowtree", "wcd", "rwmd", "s=1", "s=18")},
    "15-3-1": [("flowtree", 15), ("s=1", 3), ("s=18", 1)],
}
# What each method's value may be, over the distance. The other two promise nothing.
RATIOS = {"exact": (1, 1), "wcd": (0, 1), "rwmd": (0, 1), "flowtree": (1, INF)}
RATIOS["s=18"] = 1 / (1 + pdgpu.error_bound(18)), 1 + pdgpu.error_bound(18)


def value_by(method, a, b):
    if method.startswith("s="):
        return pdgpu.distance(a, b, s=float(method[2:]))
    return pdgpu.distance(a, b) if method == "exact" else pdgpu.estimate(a, b, method)


def search_input(size, pick):
    diagrams = inputs.collection("search200", size, pick(12, 200, 200))
    queries, searched = diagrams[0::2], diagrams[1::2]
    if published.PRESENT and size != "tiny":
        return queries, searched, np.load(published.FOLDER / "collections" / "search200-exact.npy")
    return queries, searched, pdgpu.pairwise(queries, searched)


@pytest.mark.parametrize("method", SEARCHES)
def test_search(method, size, pick, benchmark):
    queries, searched, truth = search_input(size, pick)
    count = (
        pick(6, 3, 25)
        if method.startswith("s=")
        else pick(6, 100 if method == "exact" else 20, 100)
    )

    def work():
        return pdgpu.Index(searched, device="cpu").query(queries[:count], pipeline=SEARCHES[method])

    distances, indices = timed(benchmark, work)
    right = truth[np.arange(count), indices[:, 0]] <= truth[:count].min(axis=1)
    benchmark.extra_info.update(accuracy=right.mean(), pairs=count * len(searched))
    found, true = distances[:, 0], truth[np.arange(count), indices[:, 0]]
    last = (SEARCHES[method] or [("exact", 1)])[-1][0]
    assert found.tolist() == [
        value_by(last, queries[q], searched[k]) for q, (k,) in enumerate(indices)
    ]
    if method == last:
        assert found[0] == min(value_by(method, queries[0], other) for other in searched)
    low, high = RATIOS.get(last, (0, INF))
    ratios = found[true > 0] / true[true > 0]
    assert low * (1 - 1e-9) <= ratios.min() <= ratios.max() <= high * (1 + 1e-9)
    assert right.all() or method != "exact"


def test_search_peer_hera(size, pick, measure):
    queries, searched, truth = search_input(size, pick)
    i, j = np.random.default_rng(0).integers(len(queries), size=(2, pick(5, 30, 100)))
    pairs = [(queries[q], searched[k]) for q, k in zip(i, j, strict=True)]
    values = measure(contenders.hera, pairs, 1, 2, pairs=len(pairs))
    assert values == pytest.approx(truth[i, j], rel=0.02)


def pdgpu_matrix(diagrams):
    return lambda: pdgpu.pairwise(diagrams, internal_p=INF, threads=2, device="cpu")


def gudhi_matrix(diagrams, metric):
    from gudhi.representations.metrics import pairwise_persistence_diagram_distances as matrix

    def work(diagrams=diagrams):
        return matrix(diagrams, metric=metric, n_jobs=2, order=1, internal_p=INF)

    work([np.array([[0.0, 1.0]])] * 3)  # starts any workers
    return work


@pytest.mark.parametrize("who", ["pdgpu", "peer_hera", "peer_pot"])
def test_matrix(who, size, pick, measure):
    """A sample of the collection on two cores, with GUDHI's default norm, which is its fastest."""
    diagrams = inputs.collection("reddit", size, pick(5, 10, 24))
    diagrams = [diagram for diagram in diagrams if len(diagram)]
    pairs = len(diagrams) * (len(diagrams) - 1) // 2
    if who == "pdgpu":
        values = measure(pdgpu_matrix, diagrams, pairs=pairs)
    else:
        values = measure(gudhi_matrix, diagrams, f"{who[5:]}_wasserstein", cap=60, pairs=pairs)
    if values is not None:
        assert values[0, 1:] == pytest.approx(
            [pdgpu.distance(diagrams[0], other, internal_p=INF) for other in diagrams[1:]], rel=0.02
        )


def test_matrix_second_core(size, pick, benchmark):
    diagrams, runs = inputs.collection("reddit", size, pick(5, 80, 200)), {1: [], 2: []}

    def both():
        for threads, times in runs.items():
            began = time.perf_counter()
            matrix = pdgpu.pairwise(diagrams, threads=threads, device="cpu")
            times.append((time.perf_counter() - began, matrix.tobytes()))

    benchmark.pedantic(both, rounds=pick(1, 1, 2))
    (one, first), (two, second) = min(runs[1]), min(runs[2])
    benchmark.extra_info.update(one=one, two=two, pairs=len(diagrams) * (len(diagrams) - 1) // 2)
    assert first == second


def pdgpu_transport(x, y, a, b):
    return lambda: pdgpu.transport(x, y, a=a, b=b, device="cpu").cost


def pot_transport(x, y, a, b):
    import ot
    from scipy.spatial.distance import cdist

    return lambda: ot.emd2(a, b, cdist(x, y), numItermax=10**9)


@pytest.mark.parametrize("who", ["pdgpu", "peer_pot"])
def test_transport(who, pick, measure):
    random, points = np.random.default_rng(0), pick(50, 3000, 10_000)
    (x, y), weights = random.random((2, points, 2)), random.random((2, points))
    a, b = weights / weights.sum(axis=1, keepdims=True)
    work = pdgpu_transport if who == "pdgpu" else pot_transport
    cost = measure(work, x, y, a, b, points=points)
    assert cost == pytest.approx(pdgpu.transport(x, y, a=a, b=b).lower, rel=1e-8)


def test_paired_on_dicts(pick, benchmark):
    """Diagrams as {dim: array}, beside the same arrays bare."""
    arrays = list(np.sort(np.random.default_rng(0).random((pick(20, 4000, 4000), 20, 2))))
    dicts, half = [{0: x, 1: x} for x in arrays], len(arrays) // 2
    bare = min(call_times(lambda: pdgpu.paired(arrays[:half], arrays[half:])))
    found = timed(benchmark, lambda: pdgpu.paired(dicts[:half], dicts[half:], dim=1))
    benchmark.extra_info.update(pairs=half, arrays=bare)
    assert np.array_equal(found, pdgpu.paired(arrays[:half], arrays[half:]))


def test_read(pick, benchmark, tmp_path):
    """The two readers take turns, so that a noisy machine treats them alike."""
    points = np.random.default_rng(0).random((pick(100, 10**6, 10**6), 2))
    np.savetxt(path := tmp_path / "diagram.txt", points, "%.17g")
    runs = {pdgpu.read: [], np.loadtxt: []}

    def both():
        for read, times in runs.items():
            began = time.perf_counter()
            found = read(path)
            times.append(time.perf_counter() - began)
            assert np.array_equal(found, points)

    benchmark.pedantic(both, rounds=pick(1, 3, 5))
    read, loadtxt = map(min, runs.values())
    benchmark.extra_info.update(rows=len(points), read=read, loadtxt=loadtxt)
