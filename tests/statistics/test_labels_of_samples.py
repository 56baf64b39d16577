"""Labels and measurements are taken as they are meant, or refused."""

import decimal

import numpy as np
import pandas as pd
import pytest

import pdgpu

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NAMES, DAYS = [f"s{k}" for k in range(24)], np.arange(24) // 2
GROUPS = np.array(["a", "b"] * 12)


@pytest.fixture
def matrix(rng):
    points = rng.normal(size=24)
    return np.abs(points - points[:, None])


def statistic(matrix, groups=GROUPS, **options):
    return pdgpu.group_test(matrix, groups, permutations=9, **options).statistic


DATES = pd.Timestamp("2024-02-25") + pd.to_timedelta(DAYS, "D")


@pytest.mark.parametrize(
    "days",
    [
        pd.to_timedelta(DAYS, "D"),
        DAYS.astype("m8[D]"),
        DAYS.astype("m8[D]").astype("m8[ns]"),
        [decimal.Decimal(int(k)) for k in DAYS],
        DATES,
        DATES.to_numpy(),
        DATES.date,
    ],
)
def test_dates_durations_and_decimals_are_numbers(days, matrix):
    assert statistic(matrix, covariates=days) == pytest.approx(statistic(matrix, covariates=DAYS))
    expected = pdgpu.trend_test(matrix, DAYS, permutations=9).statistic
    for values in (days, list(DATES.strftime("%Y-%m-%d"))):
        assert pdgpu.trend_test(matrix, values, permutations=9).statistic == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"groups": ["N/A", *GROUPS[1:]]}, "no label in row 0, but 'N/A'"),
        ({"groups": [*GROUPS[1:], ""]}, "no label in row 23"),
        ({"groups": [*range(20, 43), 42]}, "trend_test"),
        ({"covariates": np.ma.masked_greater(np.c_[DAYS, DAYS**2], 100)}, "masked"),
        ({"covariates": [f"{k} kg" for k in [*range(23), 0]]}, "holds many numbers"),
    ],
)
def test_doubtful_labels(options, cause, matrix):
    with pytest.raises(ValueError, match=cause):
        statistic(matrix, **options)


def test_categories_are_taken_as_they_are(matrix):
    for groups in (pd.Categorical(["NA", "EU"] * 12), ["1.1", "1.10"] * 12):
        assert statistic(matrix, groups) == statistic(matrix)


def test_labels_that_cover_part_of_a_matrix(matrix):
    files = [f"cohort/{name}.txt" for name in NAMES]
    frame, groups = pd.DataFrame(matrix, files, files), pd.Series(GROUPS, NAMES)
    expected = statistic(matrix[4:, 4:], GROUPS[4:], covariates=DAYS[4:])
    for covariates in (DAYS, pd.Series(DAYS, NAMES)[4:]):
        with pytest.warns(UserWarning, match="4 samples have no label"):
            found = pdgpu.group_test(frame, groups[:3:-1], covariates=covariates, permutations=9)
        assert (found.statistic, found.left_out) == (pytest.approx(expected), 4)
    assert statistic(frame.iloc[:, ::-1], groups) == statistic(matrix)
    with pytest.raises(ValueError, match="no entry for 'cohort/s3.txt'.* no 's_3'"):
        statistic(frame, groups.rename({"s3": "s_3"}))
