"""The kernel for exact medium pairs, under the emulator and on any real GPU, against SciPy."""

import gpus
import hard_shapes
import numpy as np
import oracles
import pytest
import shapes
from scipy.optimize import linear_sum_assignment

from pdgpu._comparison.options import check_options
from pdgpu._comparison.prepare import prepare
from pdgpu._measures.gpu_medium import GpuMediumSolver
from pdgpu._measures.launches import Launches
from pdgpu._measures.pair_list import PairList
from pdgpu._measures.prepared import PreparedCollection
from pdgpu.host.runtime import sources

INF = np.inf
METRICS = [(order, p) for order in (1, 2) for p in (1, 2, INF)]
one_schedule = pytest.mark.parametrize("scheduled", ["2", *gpus.real()], indirect=True)
only_emulated = pytest.mark.parametrize("scheduled", ["2"], indirect=True)


def set_up(backend, pairs, order=1, p=2):
    options = check_options(order=order, internal_p=p)
    each = [np.ascontiguousarray(x, float) for pair in pairs for x in pair]
    diagrams = PreparedCollection([prepare(x, options) for x in each])
    first = np.arange(0, len(each), 2, dtype=np.int32)
    launches = Launches(backend)
    return GpuMediumSolver(launches, options), launches, diagrams, PairList(first, first + 1)


def solved(backend, pairs, order=1, p=2):
    """The kernel's distances, of pairs of any size and shape. NaN is one that it has not proved."""
    solver, _, diagrams, listed = set_up(backend, pairs, order, p)
    solver.load(diagrams)
    costs, scales = solver.launch(listed.first, listed.second).result("results").reshape(-1, 2).T
    return np.where(costs < 0, np.nan, costs) ** (1 / order) / scales


def assert_right(backend, pairs, order=1, p=2, oracle=oracles.by_assignment):
    expected = [oracle(a, b, order, p) for a, b in pairs]
    np.testing.assert_allclose(solved(backend, pairs, order, p), expected, rtol=1e-12)


def seeded_pairs(seed, rounds, most):
    rng = np.random.default_rng(seed)
    return [shape(rng, rng.integers(3, most)) for _ in range(rounds) for shape in shapes.SHAPES]


@pytest.mark.parametrize(("order", "p"), METRICS)
def test_seeded_pairs_in_every_schedule(scheduled, order, p):
    assert_right(scheduled, seeded_pairs(METRICS.index((order, p)), 4, 40), order, p)


def test_several_branches_and_late_searches_in_every_schedule(scheduled, rng):
    assert_right(scheduled, [hard_shapes.h1_and_rescaled(rng, 400)])


@one_schedule
@pytest.mark.parametrize(("order", "p"), METRICS)
def test_larger_pairs(scheduled, order, p, rng):
    pairs = [shape(rng, 260) for shape in (hard_shapes.plain, shapes.both_sides, shapes.lattices)]
    assert_right(scheduled, pairs, order, p)


@only_emulated
def test_two_vectors_of_branches_and_several_rounds_of_jumps(scheduled, cupy, rng):
    cupy.cuda.runtime.getDeviceProperties(0)["sharedMemPerBlockOptin"] = 96 << 10
    a, b = hard_shapes.cloud(rng, 70), hard_shapes.cloud(rng, 4200)
    savings = oracles.pair_costs(a, b, 1, 2) - oracles.diagonal_costs(b, 1, 2)
    costs = np.hstack([savings, np.tile(oracles.diagonal_costs(a, 1, 2)[:, None], len(a))])
    best = costs[linear_sum_assignment(costs)].sum() + oracles.diagonal_costs(b, 1, 2).sum()
    assert solved(scheduled, [(a, b), (b, a)]) == pytest.approx(best, rel=1e-12)


@one_schedule
@pytest.mark.parametrize("order", [1, 2])
def test_extreme_scales(scheduled, order, rng):
    a, b = hard_shapes.plain(rng, 25)
    pairs = [(a * factor, b * factor) for factor in (1e-200, 1e200)]
    pairs += [(a + 1e9, b + 1e9), (a, a + 1e-13), (a, b[:0]), (a, b[::-1, ::-1])]
    for death in (1e6, 1e18, 3e38, shapes.BIGGEST):
        with_deaths = np.vstack([a, [[0.1, death]]]), np.vstack([b, [[0.3, death]]])
        pairs += [with_deaths, (with_deaths[0], b), [-x[:, ::-1] for x in with_deaths]]
    assert_right(scheduled, pairs, order, oracle=oracles.by_networkx)
    assert solved(scheduled, [(a, a)], order) == 0


@only_emulated
def test_no_schedule_changes_a_bit_or_a_count(scheduled, cupy, rng):
    pairs, outcomes = [shapes.lattices(rng, 150)], []
    for schedule in range(4):
        cupy.log.schedule = schedule
        value = solved(scheduled, pairs, p=INF)[0]
        counts = cupy.log.counts.pop("solve_medium")
        outcomes.append((value, counts["iteration"], counts["opened_box"], counts["barrier"]))
    assert len(set(outcomes)) == 1
    assert min(outcomes[0]) > 0


@only_emulated
def test_late_searches_pass_over_most_sources(scheduled, cupy, rng):
    solved(scheduled, [hard_shapes.plain(rng, 600)])
    counts = cupy.log.counts["solve_medium"]
    assert 600 <= counts["searched_source"] < 600 * counts["search"] / 2


@only_emulated
def test_what_does_not_suit_it_or_fit_is_left_to_the_cpu(scheduled, rng):
    a, b = hard_shapes.plain(rng, 505)
    pairs = [(a, b), hard_shapes.plain(rng, 100), hard_shapes.plain(rng, 4000)]
    pairs += [shapes.lines(rng, 600), shapes.far_apart(rng, 600), (np.repeat(a, 4, axis=0), b)]
    pairs += [(np.vstack([a, [[0, INF]]]), b), (a, 2 * b)]
    solver, launches, diagrams, listed = set_up(scheduled, pairs)
    cutoffs = np.append(np.full(len(pairs) - 1, INF), 1e-3)
    results = np.full((len(pairs), 2), -1.0)
    solver.start(diagrams, listed._replace(cutoffs=cutoffs), results)
    assert launches.last.size == 1
    launches.collect(launches.last)
    assert np.flatnonzero(results[:, 0] >= 0).tolist() == [0]


@pytest.fixture
def plant(monkeypatch):
    def replace(right, wrong):
        original = sources.source
        assert original("solve_medium.cu").count(right) == 1
        monkeypatch.setattr(sources, "source", lambda file: original(file).replace(right, wrong))
        monkeypatch.setattr(sources, "constant", sources.constant.__wrapped__)

    return replace


@only_emulated
@pytest.mark.parametrize("budget", [("TIONS = 1000", "TIONS = 6"), ("OPENED = 400", "OPENED = 2")])
def test_a_pair_over_a_budget_has_no_value(scheduled, plant, budget, rng):
    plant(*budget)
    found = solved(scheduled, [shapes.clouds(rng, 200), ([[0, 4]], [[0, 5]])])
    np.testing.assert_array_equal(found, [np.nan, 1])


# The proof catches these, so they give no value.
UNPROVED = {
    "improve": ("shared_.parent()[mate] = (u16)best.sink;\n      ++changes;", ""),
    "cancel": ("restore_path(exit, ancestor);", ""),
    "evaluate": ("shared_.potential()[sink] += added[k].rise;", ""),
    "augment": ("if (potential < 0 && shared_.owner()[sink] != NO_OWNER)", "if (false)"),
    "units": ("cost < LEAST_UNITS * (pair_.n + pair_.m)", "is_cold"),
}
# It relies on the search, so only an oracle catches these.
WRONG = {
    "boxes": ("all.least = lesser(own.least, all.least);", "all.least = own.least;"),
    "late search": ("old - box.fall", "old"),
}


def troublesome(rng):
    a, b = hard_shapes.plain(rng, 30)
    huge = np.vstack([a, [[0, 1e18]]]), np.vstack([b, [[0.5, 1e18]]])
    return [huge, *(shapes.far_apart(rng, n) for n in (30, 40)), shapes.both_sides(rng, 150)]


@only_emulated
@pytest.mark.parametrize("step", [None, *UNPROVED, *WRONG])
def test_a_planted_fault_in_each_step_is_caught(scheduled, plant, step, rng):
    pairs = troublesome(rng)
    if step:
        plant(*(UNPROVED | WRONG)[step])
    found = solved(scheduled, pairs)
    is_wrong = np.abs(found / [oracles.by_assignment(*pair) for pair in pairs] - 1) > 1e-12
    assert is_wrong.any() == (step in WRONG)
    assert step in WRONG or np.isnan(found).any() == (step in UNPROVED)


@only_emulated
@pytest.mark.parametrize(
    "before",
    [
        "      added[k] = sum;\n    }\n",  # of shared memory
        "return note_sink(sink); });\n",  # of scratch
        "sink, pair_.n + sink);\n    }\n",  # between atomics and reads
    ],
)
def test_a_missing_barrier_is_caught(scheduled, plant, before, rng):
    plant(before + "    sync_block();", before)
    with pytest.raises(RuntimeError, match="no barrier"):
        solved(scheduled, [hard_shapes.plain(rng, 100)])
