"""Whole studies, beside the last release. At the tiny size this build stands in for that."""

import pytest
import workloads


@pytest.fixture
def beside_release(benchmark, size):
    def run(job, *arguments):
        def both():
            return [workloads.run(job, *arguments, release=x) for x in (False, size != "tiny")]

        ours, theirs = benchmark.pedantic(both, rounds=1)
        benchmark.extra_info.update(ours=ours, release=theirs)
        return ours, theirs

    return run


def means(size):
    counts = {"tiny": (20, 5, 6), "quick": (1000, 300, 200), "full": (3000, 1000, 2000)}[size]
    return list(
        zip(("mean", "mean", "k_means"), ("uniform", "patches", "reddit"), counts, strict=True)
    )


@pytest.mark.cases.with_args(means)
def test_means_of_many(case, beside_release):
    ours, theirs = beside_release(getattr(workloads, case[0]), *case[1:])
    assert ours["energy"] <= 1.01 * theirs["energy"]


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
