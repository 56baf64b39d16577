"""Permutation tests, beside vegan and scikit-bio."""

import shutil
import subprocess

import numpy as np
import peers
import pytest
from scipy.spatial.distance import cdist
from timing import call_times, timed

import pdgpu

ADONIS = """
samples <- read.csv("samples.csv", header = FALSE)
distances <- dist(samples[5:9], "manhattan")
formula <- distances ~ V2 + V3 + V4 + factor(V1)
test <- function(count) vegan::adonis2(formula, samples, permutations = count, by = "terms")
cat(sapply(c(2, {}), function(count) system.time(found <<- test(count))[["elapsed"]]), found$F[4])
"""


def samples(count):
    """A group, three covariates and a point for each, and their distances."""
    rows = np.column_stack([np.arange(count) % 2, np.random.default_rng(0).normal(size=(count, 8))])
    return rows, cdist(rows[:, 4:], rows[:, 4:], "cityblock")


@pytest.mark.skipif(not shutil.which("Rscript"), reason="it needs R, with vegan")
def test_covariates(pick, benchmark, tmp_path):
    """vegan makes fewer permutations, since all would take it far longer."""
    (rows, matrix), fewer = samples(pick(20, 500, 2000)), pick(9, 99, 99)
    np.savetxt(tmp_path / "samples.csv", rows, delimiter=",")
    (tmp_path / "adonis.R").write_text(ADONIS.format(fewer))
    printed = subprocess.check_output(["Rscript", "adonis.R"], cwd=tmp_path)
    two, several, statistic = map(float, printed.split())
    test = timed(benchmark, lambda: pdgpu.group_test(matrix, rows[:, 0], covariates=rows[:, 1:4]))
    whole = two + (several - two) / (fewer - 2) * 9997
    benchmark.extra_info.update(
        samples=len(rows), fewer=fewer, measured=several, peer_seconds=whole
    )
    assert test.statistic == pytest.approx(statistic, rel=1e-5)


def test_many_groups(pick, benchmark):
    distance = peers.need("skbio.stats.distance")
    _, matrix = samples(count := pick(20, 600, 600))
    groups, found = np.arange(count) // 2, []

    def theirs():
        found.append(distance.permanova(distance.DistanceMatrix(matrix), groups, permutations=999))

    benchmark.extra_info.update(samples=count, peer_seconds=min(call_times(theirs)))
    ours = timed(benchmark, lambda: pdgpu.group_test(matrix, groups, permutations=999))
    assert ours.statistic == pytest.approx(found[0]["test statistic"], rel=1e-5)
