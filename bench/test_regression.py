"""This build beside the latest release."""

import itertools
import os

import calls
import forms
import hard_shapes
import numpy as np
import peers
import published
import pytest
import shapes
import turns

INF = float("inf")


@pytest.fixture
def latest():
    if not turns.LATEST.exists() and not os.environ.get("PDGPU_REQUIRE_PEERS"):
        pytest.skip("the latest release is not built: run make build/latest")
    return turns.LATEST


@pytest.fixture
def beside_latest(latest, benchmark):
    """Records the lead, and returns both builds' values."""

    def run(call, *arguments):
        builds = turns.OURS, latest
        (ours, theirs), values = benchmark.pedantic(lambda: turns.compare(call, arguments, builds))
        benchmark.extra_info.update(ours=ours, release=theirs, lead=theirs / ours)
        return values

    return run


COLLECTIONS = [
    ("matrix", 5, 600, 1),
    ("matrix", "patches", 200, 2),
    ("matrix", "orbits", 16, 2),
    ("listed", "patches", 4000, 2),
    ("search", "patches", 2000, 2),
    ("graph", "patches", 1500, 2),
    ("mean", "patches", 60, 2),
    ("loss", 30, 16, 1),
    ("loss", 100, 64, 2),
]


@pytest.mark.cases(lambda size: [("mean", 4, 3, 1)] if size == "tiny" else COLLECTIONS)
def test_collections(case, beside_latest):
    if case[0] == "loss":
        peers.need("torch")
    ours, theirs = beside_latest(getattr(calls, case[0]), *case[1:])
    assert ours == pytest.approx(theirs, rel=1e-9)


MEDIUM = [
    "photos",
    "tissue",
    "bytes",
    "orbits",
    "tori",
    "volumes",
    "orbits-h0",
    "search",
    "uniform",
]


def bottleneck_matrices(size):
    if size == "tiny":
        return [(5, 4)]
    crowded = [("search", 20), ("uniform", 20), (30, 200), (150, 60)]
    other_norms = [("tissue", 60, 2), ("tissue", 30, 3), (150, 40, 2)]
    return [(kind, 60) for kind in MEDIUM[:7]] + [("patches", 240), *crowded, *other_norms]


@pytest.mark.cases.with_args(bottleneck_matrices)
def test_bottleneck_matrix(case, beside_latest):
    assert np.array_equal(*beside_latest(calls.bottleneck_matrix, *case))


@pytest.mark.cases(lambda size: [(5, 9)] if size == "tiny" else [("patches", 1500), ("tissue", 80)])
def test_bottleneck_graph(case, beside_latest):
    assert np.array_equal(*beside_latest(calls.bottleneck_graph, *case))


def bottleneck_pairs(size):
    names = [shape.__name__ for shape in shapes.SHAPES + hard_shapes.SHAPES]
    if size != "full":
        return [("clouds", 20)] if size == "tiny" else [(name, 2000) for name in names[::5]]
    return [*itertools.product(names, (200, 2000, 20_000)), *((x, 0) for x in published.PAIRS)]


@pytest.mark.cases.with_args(bottleneck_pairs)
def test_bottleneck_pair(case, beside_latest):
    assert np.array_equal(*beside_latest(calls.bottleneck_pair, *case))


GAUSSIANS = ["scale_space", "weighted_gaussian"]


@pytest.mark.parametrize("method", GAUSSIANS)
@pytest.mark.cases(
    lambda size: [(kind,) for kind in {"tiny": [40], "quick": MEDIUM[:1]}.get(size, MEDIUM)]
)
def test_gaussians_of_a_cohort(case, method, size, latest, benchmark):
    """The release takes minutes, so its time is scaled up from the ten first diagrams."""
    count = 12 if size == "tiny" else 300

    def both():
        (ours,), (whole,) = turns.compare(
            calls.gaussians, (method, *case, count, 0, 1), [turns.OURS]
        )
        (theirs,), (corner,) = turns.compare(calls.gaussians, (method, *case, 10, 0, 1), [latest])
        return ours, theirs * count * (count + 1) / 110, whole, corner

    ours, theirs, whole, corner = benchmark.pedantic(both)
    benchmark.extra_info.update(ours=ours, release=theirs, lead=theirs / ours)
    assert whole[:10, :10] == pytest.approx(corner, abs=1e-10 * corner.max())


def gaussian_shapes(size):
    """The points of a diagram, the rows, the columns or 0, and the share of the median."""
    if size == "tiny":
        return [(40, 3, 1, 1)]
    one_column = [(n, 100, 1, share) for n in (35, 70, 150, 400) for share in (1, 0.2)]
    narrow = [(n, 2, 0, share) for n in (40, 300, 3000) for share in (1, 0.1, 0.02, 1e-4)]
    return [(8, 200, 0, 1), ("patches", 200, 0, 1), ("patches", 200, 0, 0.1), *one_column, *narrow]


@pytest.mark.parametrize("method", GAUSSIANS)
@pytest.mark.cases.with_args(gaussian_shapes)
def test_gaussians_at_any_size(case, method, beside_latest):
    ours, theirs = beside_latest(calls.gaussians, method, *case)
    assert ours == pytest.approx(theirs, abs=1e-10 * theirs.max())


def bounded_pairs(size):
    if size != "full":
        return [("clouds", 100, 1, 0.05)] if size == "tiny" else [("cosmos", 0, 2, 0.05)]
    pairs = [(name, 0) for name in ["cosmos", *published.PAIRS]]
    pairs += [(shape.__name__, 20_000) for shape in hard_shapes.SHAPES[::2]]
    return [(*pair, order, rtol) for pair in pairs for order in (1, 2) for rtol in (0.01, 0.05)]


@pytest.mark.cases.with_args(bounded_pairs)
def test_a_pair_with_rtol(case, beside_latest):
    ours, theirs = beside_latest(calls.bounded_pair, *case)
    assert ours == pytest.approx(theirs, rel=case[-1])


def cliffs(size):
    """Inputs that are a little unlike the others, each beside one that is not."""
    if size == "tiny":
        return [("capped_gaussians", 40, 1e9), ("weighted_arcs", 40, 0), ("weighted_grid", 6)]
    cases = [("capped_gaussians", 10_000, cap) for cap in (1e6, 1e9)]
    cases += [("lopsided_gaussians", n, 30_000) for n in (15, 16, 31, 32, 149, 150)]
    cases += [("weighted_arcs", n, seed) for seed in range(3) for n in (4000, 8000)]
    return [*cases, ("weighted_grid", 256 if size == "full" else 96)]


@pytest.mark.cases.with_args(cliffs)
def test_cliffs(case, beside_latest):
    ours, theirs = beside_latest(getattr(calls, case[0]), *case[1:])
    assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-10 * theirs.max())


def exact_pairs(size):
    if size == "tiny":
        return [("clouds", 10, 1, 2, 2)]
    small = [("plain", points, 1, INF, 500) for points in (10, 30)]
    worst = [("cloud_and_noisy_later_deaths", 1), ("arms_of_a_cross", 1)]
    worst += [("two_damped_sines", INF), ("blob_and_shifted", 1)]
    names = published.PAIRS if size == "full" else ["athens-beijing", "stereo", "gauss10k"]
    large = [(name, 0, order, 2) for name in names for order in (1, 2)]
    return [*small, *((name, 20_000, INF, p) for name, p in worst), *large]


@pytest.mark.cases.with_args(exact_pairs)
def test_an_exact_pair(case, beside_latest):
    ours, theirs = beside_latest(calls.exact_pair, *case)
    assert ours == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize("form", forms.IN_MEMORY)
def test_a_form_in_memory(form, beside_latest, pick):
    assert np.array_equal(*beside_latest(forms.from_memory, form, pick(8, 1000, 1000)))


@pytest.mark.parametrize("form", forms.ON_DISK)
def test_a_form_on_disk(form, beside_latest, pick, tmp_path):
    forms.write_files(tmp_path, pick(8, 1000, 1000))
    assert np.array_equal(*beside_latest(forms.from_disk, form, tmp_path))
