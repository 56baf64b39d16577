import itertools

import numpy as np
import pandas as pd
import peers
import pytest
import scipy.stats
import shapes

import pdgpu


def on_a_line(points):
    return np.abs(points - points[:, None])


def test_points_on_a_line_give_the_f_test(rng):
    groups = rng.integers(3, size=60)
    points = rng.normal(size=60) + 0.3 * groups
    expected = scipy.stats.f_oneway(*(points[groups == k] for k in range(3)))
    for scale in (1, 1e200):
        test = pdgpu.group_test(on_a_line(points * scale), groups)
        assert test.statistic == pytest.approx(expected.statistic)
        assert test.pvalue == pytest.approx(expected.pvalue, abs=0.015)
    means = np.array([points[groups == k].mean() for k in groups])
    assert test.explained == pytest.approx(means.var() / points.var())


def test_scikit_bio_agrees(rng):
    distance = peers.need("skbio.stats.distance")
    matrix, groups = pdgpu.pairwise(shapes.collection(rng, 20, 30)), list("abc" * 7)[:20]
    theirs = distance.permanova(distance.DistanceMatrix(matrix), groups, permutations=4999, seed=0)
    ours = pdgpu.group_test(matrix, groups)
    assert ours.statistic == pytest.approx(theirs["test statistic"])
    assert ours.pvalue == pytest.approx(theirs["p-value"], abs=0.03)


@pytest.mark.parametrize("is_paired", [False, True])
def test_the_rate_of_false_alarms(is_paired, rng):
    subjects, alarms = np.repeat(np.arange(10), 2), 0
    for seed in range(600):
        points = rng.exponential(size=20) + is_paired * 5 * rng.normal(size=10)[subjects]
        options = {"strata": subjects if is_paired else None, "permutations": 99, "seed": seed}
        alarms += pdgpu.group_test(on_a_line(points), [0, 1] * 10, **options).pvalue <= 0.1
    assert 40 <= alarms <= 80


def test_a_paired_design_is_the_test_of_signs_flipped(rng):
    before = 20 * rng.normal(size=7)
    changes = rng.normal(0.6, size=7)
    flips = np.array(list(itertools.product([-1, 1], repeat=7)))
    exact = np.mean(np.abs(flips @ changes) >= abs(changes.sum()) - 1e-12)
    matrix, groups = on_a_line(np.r_[before, before + changes]), np.repeat(["pre", "post"], 7)
    test = pdgpu.group_test(matrix, groups, strata=[*range(7)] * 2)
    assert test.pvalue == pytest.approx(exact, abs=0.015)


def test_labels_are_matched_by_name():
    names = list("pqrs")
    matrix = pd.DataFrame(on_a_line(np.array([0, 1, 8, 9])), names, names)
    expected = pdgpu.group_test(matrix.to_numpy(), [0, 0, 1, 1])
    groups = {"s": 1, "p": 0, "r": 1, "other": 2, "q": 0}
    for given in (groups, pd.Series(groups), [0, 0, 1, 1]):
        assert pdgpu.group_test(matrix, given) == expected
    with pytest.raises(ValueError, match="only pandas' default index"):
        pdgpu.group_test(matrix, pd.Series([0, 0, 1, 1]))
    with pytest.raises(ValueError, match="no entry for 'q'"):
        pdgpu.group_test(matrix, {"p": 0, "other": 1})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"matrix": np.ones((4, 3))}, "square"),
        ({"matrix": np.full((4, 4), np.inf)}, "finite"),
        ({"matrix": np.triu(np.ones((4, 4)), 1)}, "symmetric"),
        ({"matrix": np.zeros((4, 4))}, "every distance is 0"),
        ({"groups": [0, 0, 1]}, "3 labels"),
        ({"groups": [0, 0, 0, 0]}, "two or more"),
        ({"groups": list("abcd")}, "two members"),
        ({"groups": [0, 0, 1, np.nan]}, "no label in row 3"),
        ({"strata": [0, 0, 1, 1]}, "within one group"),
        ({"permutations": 0}, "at least 1"),
    ],
)
def test_bad_calls(change, cause):
    with pytest.raises(ValueError, match=cause):
        pdgpu.group_test(**{"matrix": on_a_line(np.arange(4)), "groups": [0, 0, 1, 1], **change})
