"""Whole studies."""

import numpy as np
import pytest
import workloads

INF = float("inf")


def means(size):
    counts = {"tiny": (20, 5, 6), "quick": (1000, 300, 200), "full": (3000, 1000, 2000)}[size]
    return list(
        zip(("mean", "mean", "k_means"), ("uniform", "patches", "reddit"), counts, strict=True)
    )


@pytest.mark.cases.with_args(means)
def test_means_of_many(case, benchmark):
    ours = benchmark.pedantic(lambda: workloads.run(getattr(workloads, case[0]), *case[1:]))
    benchmark.extra_info["ours"] = ours
    assert 0 < ours["energy"] < INF


def test_growth_of_the_mean(pick, benchmark):
    counts = pick((5, 50), (300, 3000), (300, 3000))
    few, many = benchmark.pedantic(
        lambda: [workloads.run(workloads.mean, "uniform", n) for n in counts]
    )
    benchmark.extra_info.update(counts=counts, few=few, many=many)
    assert many["points"] < 2 * few["points"]


def test_a_cohort_that_grows(pick, benchmark, tmp_path):
    count, path = pick(10, 500, 500), str(tmp_path / "checkpoint")
    calls = (count, path), (count + 10, path), (count + 10, None)
    _, added, fresh = benchmark.pedantic(
        lambda: [workloads.run(workloads.grown, *x) for x in calls]
    )
    benchmark.extra_info.update(count=count, added=added["seconds"], fresh=fresh["seconds"])
    assert added["sum"] == fresh["sum"]


def test_a_memory_map(pick, benchmark):
    count = pick(50, 5000, 20_000)
    facts = benchmark.pedantic(lambda: workloads.run(workloads.mapped, count))
    benchmark.extra_info.update(count=count, ours=facts)
    assert facts["corner"] == 0


def recall(ours, exact):
    return np.mean(np.array(ours["sample"]) <= np.array(exact["sample"])[:, -1:] * (1 + 1e-9))


def graphs(size):
    count = {"tiny": 40, "quick": 3000, "full": 12_000}[size]
    return [(count, 1, 112), (count, 2, 112), (count, INF, 256)]


@pytest.mark.cases.with_args(graphs)
def test_the_graph_of_patches(case, benchmark):
    def both():
        exact = workloads.run(workloads.exact_rows, "patches", *case[:2])
        return workloads.run(workloads.graph, "patches", *case), exact

    ours, exact = benchmark.pedantic(both)
    whole = exact["seconds"] + exact["unmeasured_seconds"]
    benchmark.extra_info.update(ours=ours["seconds"], exact=whole, recall=recall(ours, exact))
    assert (np.array(ours["sample"]) >= np.array(exact["sample"]) * (1 - 1e-9)).all()


def test_the_papers_search(pick, benchmark):
    def by_turns():
        count, calls = pick(20, 200, 200), [8, None] * pick(1, 3, 5)
        return [workloads.run(workloads.papers_search, count, candidates) for candidates in calls]

    runs = benchmark.pedantic(by_turns)
    ours, exact = (min(run["seconds"] for run in runs[k::2]) for k in range(2))
    found = np.isclose(runs[0]["nearest"], runs[1]["nearest"], rtol=1e-9).mean()
    benchmark.extra_info.update(ours=ours, exact=exact, recall=found)
    assert (np.array(runs[0]["nearest"]) >= np.array(runs[1]["nearest"])).all()


def test_growth_of_the_graph(pick, benchmark):
    def measure(count):
        ours = workloads.run(workloads.graph, "generated", count, 1, 128)
        exact = workloads.run(workloads.exact_rows, "generated", count, 1)
        return {"recall": recall(ours, exact), **{k: ours[k] for k in ("seconds", "megabytes")}}

    counts = pick((20, 200), (1000, 10_000), (10_000, 100_000))
    few, many = benchmark.pedantic(lambda: list(map(measure, counts)))
    benchmark.extra_info.update(counts=counts, few=few, many=many)
    assert many["recall"] > 0.5
