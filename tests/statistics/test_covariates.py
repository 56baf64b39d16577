import io

import numpy as np
import pandas as pd
import peers
import pytest
import scipy.stats
from stored import DATA

import pdgpu


def on_a_line(points):
    return np.abs(points - points[:, None])


def dummies(labels):
    return np.equal.outer(labels, np.unique(labels))


def by_regression(points, term, covariates):
    """The F test of ordinary least squares: the statistic, the p-value and the share explained."""
    reduced = np.column_stack([np.ones(len(points)), covariates])
    (before, low), (after, high) = (
        (
            np.sum((points - x @ np.linalg.lstsq(x, points, rcond=None)[0]) ** 2),
            np.linalg.matrix_rank(x),
        )
        for x in (reduced, np.column_stack([reduced, term]))
    )
    freedoms = high - low, len(points) - high
    statistic = (before - after) / freedoms[0] / (after / freedoms[1])
    return (
        statistic,
        scipy.stats.f.sf(statistic, *freedoms),
        (before - after) / points.var() / len(points),
    )


@pytest.mark.parametrize("count", [2, 3, 12, 40])  # large groups, and small ones
def test_points_on_a_line_give_linear_regression(count, rng):
    groups, site = rng.integers(count, size=120), rng.choice(list("abc"), 120)
    age = 40 + 10 * rng.normal(size=120) + groups
    dose = rng.normal(size=120) + 0.05 * age
    points = rng.normal(size=120) + 0.1 * age + (site == "a") + 0.1 * dose
    frame, known = pd.DataFrame({"age": age, "site": site}), np.column_stack([age, dummies(site)])
    for test, given, term in (
        (pdgpu.group_test, groups.astype(str), dummies(groups)),
        (pdgpu.trend_test, dose, dose),
    ):
        found = test(on_a_line(points), given, covariates=frame)
        statistic, pvalue, explained = by_regression(points, term, known)
        assert (found.statistic, found.explained) == pytest.approx((statistic, explained))
        assert found.pvalue == pytest.approx(pvalue, abs=0.025)


def test_a_trend_alone_is_the_correlation(rng):
    points, values = rng.normal(size=(2, 50))
    expected = scipy.stats.pearsonr(points, values)
    for given in (values, 1e300 * values, 1e9 + values, 1e-300 * values):
        found = pdgpu.trend_test(on_a_line(points), given)
        assert found.explained == pytest.approx(expected.statistic**2, rel=1e-5)
        assert found.pvalue == pytest.approx(expected.pvalue, abs=0.02)


def test_vegan_agrees():
    """tests/data/vegan.R wrote the samples and adonis2's answers."""
    samples, answers = (DATA / "vegan.csv").read_text().split("\n\n")
    samples, answers = (pd.read_csv(io.StringIO(x)) for x in (samples, answers))
    points = samples.filter(like="X").to_numpy()
    matrix = np.abs(points - points[:, None]).sum(axis=2)  # which no Euclidean space has
    for test, (_, theirs) in zip(
        (pdgpu.group_test, pdgpu.trend_test), answers.iterrows(), strict=True
    ):
        ours = test(matrix, samples[theirs.term], covariates=samples[["age", "site"]])
        assert (ours.statistic, ours.explained) == pytest.approx((theirs.F, theirs.R2))
        assert ours.pvalue == pytest.approx(theirs.p, abs=0.02)


@pytest.mark.parametrize("test", [pdgpu.group_test, pdgpu.trend_test])
def test_the_rate_of_false_alarms_under_confounding(test, rng):
    adjusted = naive = 0
    for seed in range(600):
        age = rng.normal(size=30)
        term = age + rng.normal(size=30)
        term = term > np.median(term) if test is pdgpu.group_test else term
        points = rng.exponential(size=(30, 3)) + 2 * age[:, None]
        matrix = np.linalg.norm(points - points[:, None], axis=2)
        adjusted += test(matrix, term, covariates=age, permutations=99, seed=seed).pvalue <= 0.1
        naive += test(matrix, term, permutations=99, seed=seed).pvalue <= 0.1
    assert 40 <= adjusted <= 80
    assert naive > 400


def test_every_form_of_covariates_and_of_the_matrix(rng):
    distance = peers.need("skbio.stats.distance")
    names, matrix = [f"s{k}" for k in range(30)], on_a_line(rng.normal(size=30))
    age, site, groups = rng.normal(size=30), rng.integers(3, size=30), np.arange(30) % 2
    frame = pd.DataFrame({"age": age, "site": pd.Categorical(site)}, names)
    expected = pdgpu.group_test(matrix, groups, covariates=np.column_stack([age, dummies(site)]))
    letters = np.array(list("abc"))[site]
    for given, covariates in (
        (pd.DataFrame(matrix, names, names), frame[::-1]),
        (distance.DistanceMatrix(matrix, names), frame[::-1]),
        (distance.DistanceMatrix(matrix), frame.reset_index(drop=True)),
        (matrix, {"age": age, "site": letters, "again": 2 * age, "constant": 0 * age}),
        (matrix, list(zip(age, letters, strict=True))),
        (matrix, np.rec.fromarrays([age, letters])),
    ):
        found = pdgpu.group_test(given, groups, covariates=covariates)
        assert (found.statistic, found.pvalue) == pytest.approx(
            (expected.statistic, expected.pvalue)
        )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"values": [3] * 12}, "all the same"),
        ({"values": [np.inf, *range(11)]}, "not finite in row 0"),
        ({"covariates": 5 - 2.0 * np.arange(12)}, "can add nothing"),
        ({"covariates": {"age": [*range(11), None]}}, "'age' has no label in row 11"),
        ({"covariates": {"age": [*map(str, range(11)), "old"]}}, "holds many numbers"),
        ({"covariates": np.eye(12)[:, :10]}, "as many parameters"),
        ({"covariates": np.arange(12) ** 2}, "explain all"),
        ({"strata": range(12)}, "within one value"),
    ],
)
def test_bad_calls(change, cause):
    with pytest.raises(ValueError, match=cause):
        pdgpu.trend_test(on_a_line(np.arange(12) ** 2), **{"values": range(12), **change})


@pytest.mark.filterwarnings("error")
def test_nothing_is_mislabelled_in_silence(rng):
    matrix, few = on_a_line(rng.normal(size=40)), {"permutations": 9}
    for ages in (rng.integers(20, 60, 40), rng.integers(20, 60, 40) + 0.5):
        with pytest.raises(ValueError, match="use trend_test"):
            pdgpu.group_test(matrix, ages, **few)
    for groups in (np.arange(40) // 2, rng.integers(4, size=40) / 2, pd.Categorical(ages)):
        pdgpu.group_test(matrix, groups, **few)
    with pytest.raises(ValueError, match="order is in doubt"):
        pdgpu.group_test(matrix, pd.Series(np.arange(40) % 2).sample(frac=1, random_state=0), **few)
    with pytest.raises(TypeError, match="use group_test"):
        pdgpu.trend_test(matrix, list("ab") * 20)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("typed", ["Léger", "léger.", " léger", "\uff4céger"])
@pytest.mark.parametrize("role", ["groups", "strata", "covariates"])
def test_two_spellings_of_a_label_are_refused(rng, typed, role):
    matrix, labels = on_a_line(rng.normal(size=12)), ["léger"] * 6 + ["lourd"] * 6
    given = {"groups": np.arange(12) % 2, "permutations": 9}
    pdgpu.group_test(matrix, **given | {role: labels})
    with pytest.raises(ValueError, match=f"in {role}, .* may be one"):
        pdgpu.group_test(matrix, **given | {role: [typed, *labels[1:]]})
