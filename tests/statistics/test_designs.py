"""Strata, subjects and contrasts, and the rate of false alarms on Wasserstein matrices."""

import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import pdgpu

OPTIONS = "covariates", "strata", "subjects"
COMBINATIONS = [x for count in range(4) for x in itertools.combinations(OPTIONS, count)]


def on_a_line(points):
    return np.abs(points - points[:, None])


def study(rng, options, is_trend, effect=0.0, count=36):
    """Each option brings its own trouble: a confounding age or site, or repeated recordings."""
    age, site = rng.normal(size=count), rng.choice(4, count, p=[0.4, 0.3, 0.2, 0.1])
    term = rng.normal(size=count) + 0.7 * age + 0.4 * site
    term = term if is_trend else (term > np.quantile(term, 0.65)).astype(int)
    lifetimes = 8 + rng.normal(size=(count, 3)) + effect * term[:, None]
    lifetimes += ("covariates" in options) * 1.5 * age[:, None]
    lifetimes += ("strata" in options) * np.outer(site, [2, 1, 0])
    subject = np.repeat(np.arange(count), rng.integers(1, 5, count) if "subjects" in options else 1)
    births = 30 * np.arange(3) + rng.normal(0, 0.5, (len(subject), 3))
    deaths = births + lifetimes[subject] + rng.normal(0, 0.5, births.shape)
    noise = np.sort(rng.random((len(subject), 2, 2)))
    matrix = pdgpu.pairwise(np.hstack([np.dstack([births, deaths]), noise]), threads=1)
    facts = {"covariates": age[subject], "strata": site[subject], "subjects": subject}
    return matrix, term[subject], {name: facts[name] for name in options}


def alarms(rng, options, is_trend, runs, effect=0.0):
    test, count = pdgpu.trend_test if is_trend else pdgpu.group_test, 0
    for seed in range(runs):
        matrix, term, given = study(rng, options, is_trend, effect)
        count += test(matrix, term, **given, permutations=99, seed=seed).pvalue <= 0.05
    return count


@pytest.mark.parametrize("is_trend", [False, True])
@pytest.mark.parametrize("options", COMBINATIONS, ids="+".join)
def test_false_alarms_and_a_planted_effect(options, is_trend, rng):
    low, high = scipy.stats.binom.interval(0.999, 200, 0.05)
    assert low <= alarms(rng, options, is_trend, 200) <= high
    assert alarms(rng, options, is_trend, 10, effect=2.5) >= 9


def test_recordings_that_are_taken_for_independent_raise_false_alarms(rng):
    studies = (study(rng, ["subjects"], is_trend=False) for _ in range(50))
    assert sum(pdgpu.group_test(x, y, permutations=99).pvalue <= 0.05 for x, y, _ in studies) > 12


def test_subjects_on_a_line_give_the_f_test_of_their_means(rng):
    subjects = np.repeat(np.arange(15), rng.integers(1, 6, 15))
    points, days = rng.normal(size=(2, len(subjects)))
    means = pd.DataFrame({"point": points, "day": days}).groupby(subjects).mean()
    found = pdgpu.group_test(on_a_line(points), subjects % 3, subjects=subjects)
    expected = scipy.stats.f_oneway(*(means.point[k::3] for k in range(3)))
    assert found.statistic == pytest.approx(expected.statistic)
    assert (found.sizes, found.degrees_of_freedom) == ({0: 5, 1: 5, 2: 5}, (2, 12))
    trend = pdgpu.trend_test(on_a_line(points), days, subjects=subjects)
    assert trend.explained == pytest.approx(means.point.corr(means.day) ** 2)


def test_what_every_subject_shares_is_no_covariate(rng):
    subjects, matrix = np.repeat(np.arange(8), 5), on_a_line(rng.normal(size=40))
    days = np.concatenate([rng.permutation(5) / 10 for _ in range(8)])
    plain = pdgpu.group_test(matrix, subjects % 2, subjects=subjects)
    for covariates in (days, days.astype(str)):
        assert (
            pdgpu.group_test(matrix, subjects % 2, subjects=subjects, covariates=covariates)
            == plain
        )
    with pytest.raises(ValueError, match="pass them as strata"):
        pdgpu.trend_test(matrix, days, subjects=subjects)
    with pytest.raises(ValueError, match="subject 0 is in several groups"):
        pdgpu.group_test(matrix, np.arange(40) % 2, subjects=subjects)
    with pytest.raises(ValueError, match="subject 0 is in several strata"):
        pdgpu.group_test(matrix, subjects % 2, subjects=subjects, strata=days)


def test_strata_give_the_paired_t_test(rng):
    before = 20 * rng.normal(size=12)
    after = before + rng.normal(0.5, size=12)
    matrix = on_a_line(np.r_[before, after])
    found = pdgpu.group_test(matrix, np.repeat([0, 1], 12), strata=[*range(12)] * 2)
    assert found.statistic == pytest.approx(scipy.stats.ttest_rel(before, after).statistic ** 2)
    assert found.degrees_of_freedom == (1, 11)


def test_covariates_that_explain_more_than_all_of_a_matrix(rng):
    groups, found = np.arange(40) % 2, {0: 0, 2: 0}
    for effect in [*found] * 60:
        age = rng.uniform(20, 60, 40)
        deaths = age + effect * groups + rng.normal(size=40) / 2
        matrix = pdgpu.pairwise(np.column_stack([age / 2, deaths])[:, None])
        test = pdgpu.group_test(matrix, groups, covariates=np.c_[age, age**2], permutations=99)
        assert (test.is_corrected, test.statistic > 0) == (True, True)
        found[effect] += test.pvalue <= 0.05
    assert (found[0] <= 9, found[2] >= 24) == (True, True)
    assert not pdgpu.group_test(on_a_line(deaths), groups, covariates=age).is_corrected


def test_contrasts_are_each_pairs_test_with_holms_correction(rng):
    groups, age = np.repeat(list("abc"), [8, 10, 12]), rng.normal(size=30)
    matrix = on_a_line(rng.normal(size=30) + age + 1.2 * (groups == "c"))
    table = pdgpu.group_contrasts(matrix, groups, covariates=age, permutations=999)
    for row in pd.DataFrame(table).itertuples():
        own = np.isin(groups, [row.first, row.second])
        found = pdgpu.group_test(
            matrix[own][:, own], groups[own], covariates=age[own], permutations=999
        )
        assert (row.statistic, row.pvalue) == pytest.approx((found.statistic, found.pvalue))
        assert {row.first: row.first_size, row.second: row.second_size} == found.sizes
    low, middle, high = np.sort(table["pvalue"])
    expected = 3 * low, max(3 * low, 2 * middle), max(3 * low, 2 * middle, high)
    adjusted = table["adjusted_pvalue"][np.argsort(table["pvalue"])]
    assert adjusted == pytest.approx(np.minimum(expected, 1))
