"""Whether diagrams differ by group, or follow a variable: Anderson's PERMANOVA."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles
from .._docs import documented
from .._pickles import publish
from .design import Design, design_of
from .permutations import permutation_test
from .samples import Samples, samples_of

CONTRAST = np.dtype(
    [
        *((name, object) for name in ("first", "second")),
        *((name, np.float64) for name in ("statistic", "pvalue", "adjusted_pvalue", "explained")),
        *((name, np.int64) for name in ("first_size", "second_size", "residual_df")),
        ("is_corrected", np.bool_),
    ]
)


@dataclass(frozen=True)
class GroupTest:
    """What `group_test` or `trend_test` found.

    Attributes:
        statistic: The pseudo-F ratio of the spread that the term explains to the spread left over.
        pvalue: The share of the permutations, the true order among them, with a ratio as large.
        explained: The share of the sum of squared distances that the term explains, beyond any
            covariates and strata.
        degrees_of_freedom: Those of the term, and of the residuals.
        is_corrected: Whether a sum of squares would have been negative, as it can be for
            distances that no Euclidean space has. Only their Euclidean part was then tested.
        sizes: The number of samples in each group, or of subjects if those were given.
        left_out: The number of the matrix's samples that the named labels did not cover.
    """

    statistic: float
    pvalue: float
    explained: float
    degrees_of_freedom: tuple[int, int] | None = None  # as in one that 0.2.0 stored
    is_corrected: bool = False
    sizes: dict[Any, int] | None = field(default=None, hash=False)
    left_out: int = 0


publish(GroupTest, "pdgpu")


@documented
def group_test(
    matrix: Any,
    groups: Any,
    *,
    covariates: Any = None,
    strata: Any = None,
    subjects: Any = None,
    permutations: int = 9999,
    seed: int = 0,
) -> GroupTest:
    """Test whether two or more groups differ, by permuting their labels: PERMANOVA.

    The samples must be independent, unless `strata` or `subjects` says how they are related. A
    difference in spread alone can give a small p-value too.

    Args:
        groups: Each diagram's label. A mapping or a Series is matched to a labelled matrix by name.
        seed: Seeds the permutations.

    Returns:
        The `GroupTest`.

    Raises:
        ValueError: The matrix is not one of finite distances, a label is missing, or the design
            leaves nothing to test.

    Example:
        >>> matrix = pairwise([[[0, death]] for death in (20, 21, 22, 30, 31, 32)])
        >>> test = group_test(matrix, list("aaabbb"))
        >>> round(test.statistic), round(test.pvalue, 1)
        (150, 0.1)

    References:
        Anderson, A New Method for Non-parametric Multivariate Analysis of Variance.
    """
    samples = samples_of(matrix, groups)
    design, names = _of_groups(samples, groups, covariates, strata, subjects)
    sizes = dict(zip(names, np.bincount(design.groups).tolist(), strict=True))
    return GroupTest(*permutation_test(design, permutations, seed), sizes, samples.left_out)


@documented
def group_contrasts(
    matrix: Any,
    groups: Any,
    *,
    covariates: Any = None,
    strata: Any = None,
    subjects: Any = None,
    permutations: int = 9999,
    seed: int = 0,
) -> NDArray[Any]:
    """The `group_test` of each pair of groups, on their samples alone, with Holm's correction.

    Args:
        groups: Each diagram's label, as in `group_test`.
        seed: Seeds the permutations.

    Returns:
        A record for each pair, which goes straight into a DataFrame: first, second, statistic,
        pvalue, adjusted_pvalue, explained, first_size, second_size, residual_df and is_corrected.

    Raises:
        ValueError: As in `group_test`, also where some pair cannot be tested.

    Example:
        >>> matrix = pairwise([[[0, 20 + 10 * (k // 4) + k % 4]] for k in range(12)])
        >>> group_contrasts(matrix, list("aaaabbbbcccc"))[["first", "second"]].tolist()
        [('a', 'b'), ('a', 'c'), ('b', 'c')]

    References:
        Holm, A Simple Sequentially Rejective Multiple Test Procedure.
    """
    design, names = _of_groups(samples_of(matrix, groups), groups, covariates, strata, subjects)
    sizes, rows = np.bincount(design.groups), []
    for i, j in itertools.combinations(range(len(names)), 2):
        pair = design.part(np.flatnonzero(np.isin(design.groups, (i, j))))
        try:
            found = permutation_test(pair, permutations, seed)
        except ValueError as error:
            raise ValueError(f"for the groups {names[i]!r} and {names[j]!r}, {error}") from None
        figures = found.statistic, found.pvalue, np.nan, found.explained
        counts = sizes[i], sizes[j], found.degrees_of_freedom[1]
        rows.append((names[i], names[j], *figures, *counts, found.is_corrected))
    table = np.array(rows, CONTRAST)
    table["adjusted_pvalue"] = _holm(table["pvalue"])
    return table


def _holm(pvalues: Doubles) -> Doubles:
    order = np.argsort(pvalues)
    rising = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.asarray(rising.clip(max=1)[np.argsort(order)])


def _of_groups(
    samples: Samples, groups: Any, covariates: Any, strata: Any, subjects: Any
) -> tuple[Design, list[Any]]:
    labels, names = samples.groups(groups)
    design = design_of(samples, labels, np.empty((len(labels), 0)), covariates, strata, subjects)
    if not 1 < len(names) < len(design.groups):
        raise ValueError(
            "groups must name two or more groups, and some group must have two members"
        )
    return design, names


@documented
def trend_test(
    matrix: Any,
    values: Any,
    *,
    covariates: Any = None,
    strata: Any = None,
    subjects: Any = None,
    permutations: int = 9999,
    seed: int = 0,
) -> GroupTest:
    """Test whether the diagrams change with a number, such as an age or a temperature.

    It is a linear regression on the distances, tested as `group_test` tests groups.

    Args:
        values: Each diagram's number or date. A mapping or a Series is matched by name.
        seed: Seeds the permutations.

    Returns:
        The `GroupTest`.

    Raises:
        ValueError: The matrix is not one of finite distances, a value is missing, or the design
            leaves nothing to test.

    Example:
        >>> matrix = pairwise([[[0, death]] for death in (20, 22, 21, 24, 26, 25)])
        >>> round(trend_test(matrix, [1, 2, 3, 4, 5, 6]).explained, 2)
        0.82

    References:
        McArdle and Anderson, Fitting Multivariate Models to Community Data.
    """
    samples = samples_of(matrix, values, "values")
    trend = samples.values(values)[:, None]
    design = design_of(samples, np.zeros(len(trend), np.int64), trend, covariates, strata, subjects)
    if (design.trend == design.trend[0]).all():
        advice = ". For a trend within subjects, pass them as strata" * (subjects is not None)
        raise ValueError(f"values are all the same, so there is no trend to test{advice}")
    return GroupTest(*permutation_test(design, permutations, seed), None, samples.left_out)
