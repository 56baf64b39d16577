"""Whether diagrams differ by group, or follow a variable: Anderson's PERMANOVA."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Longs
from .._checks import check_integer
from .._docs import documented
from .._pickles import publish
from .model import Model
from .samples import Samples, samples_of

TIE = 1e-10  # of the total sum of squares; sums that differ by less differ by rounding
ROUNDING = 1e-14  # likewise; a smaller sum is 0
BATCH = 1 << 21  # memberships at once


@dataclass(frozen=True)
class GroupTest:
    """What `group_test` or `trend_test` found.

    Attributes:
        statistic: The pseudo-F ratio of the spread that the term explains to the spread left over.
        pvalue: The share of the permutations, the true order among them, with a ratio as large.
        explained: The share of the sum of squared distances that the term explains, beyond any
            covariates.
    """

    statistic: float
    pvalue: float
    explained: float


publish(GroupTest, "pdgpu")


@documented
def group_test(
    matrix: Any,
    groups: Any,
    *,
    covariates: Any = None,
    strata: Any = None,
    permutations: int = 9999,
    seed: int = 0,
) -> GroupTest:
    """Test whether two or more groups differ, by permuting their labels: PERMANOVA.

    A difference in spread alone can give a small p-value too.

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
    samples = samples_of(matrix)
    labels, adjusted = samples.groups(groups), samples.covariates(covariates)
    if not 0 < labels.max() < len(labels) - 1:
        raise ValueError(
            "groups must name two or more groups, and some group must have two members"
        )
    blocks = _blocks(samples, strata, labels, "group")
    reduced, full = Model.of(0 * labels, adjusted), Model.of(labels, adjusted)
    return _test(samples, reduced, full, blocks, permutations, seed)


@documented
def trend_test(
    matrix: Any,
    values: Any,
    *,
    covariates: Any = None,
    strata: Any = None,
    permutations: int = 9999,
    seed: int = 0,
) -> GroupTest:
    """Test whether the diagrams change with a number, such as an age or a temperature.

    It is a linear regression on the distances, tested as `group_test` tests groups.

    Args:
        values: Each diagram's number. A mapping or a Series is matched to the matrix by name.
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
    samples = samples_of(matrix)
    numbers, adjusted = samples.values(values, "values"), samples.covariates(covariates)
    if (numbers == numbers[0]).all():
        raise ValueError("values are all the same, so there is no trend to test")
    blocks, together = _blocks(samples, strata, numbers, "value"), np.zeros(len(numbers), np.int64)
    reduced = Model.of(together, adjusted)
    full = Model.of(together, np.column_stack([adjusted, numbers]))
    return _test(samples, reduced, full, blocks, permutations, seed)


def _blocks(samples: Samples, strata: Any, term: Any, unit: str) -> Longs:
    blocks = np.zeros(len(term), np.int64) if strata is None else samples.labels(strata, "strata")
    if len({*zip(blocks.tolist(), term.tolist(), strict=True)}) == blocks.max() + 1:
        raise ValueError(f"each stratum lies within one {unit}, so no permutation changes a label")
    return blocks


def _test(
    samples: Samples, reduced: Model, full: Model, blocks: Longs, permutations: int, seed: int
) -> GroupTest:
    """Tests what `full` adds, by permuting the residuals of `reduced` (Freedman and Lane)."""
    permutations = check_integer("permutations", permutations, least=1)
    random, count = np.random.default_rng(check_integer("seed", seed)), len(blocks)
    if full.rank <= reduced.rank:
        raise ValueError("the covariates determine what is tested, so it can add nothing")
    if full.rank >= count:
        raise ValueError(f"the model has as many parameters as there are samples, {count}")
    products = reduced.residuals(samples.squares)
    total, unexplained = samples.squares.sum() / (2 * count), products.trace()
    if unexplained < TIE * total:
        raise ValueError("the covariates explain all of the distances, and leave nothing to test")

    (added,) = full.fitted(products, np.arange(count)[None])
    least_share, as_large = added / unexplained - TIE, 0  # the ratio rises with this share
    for orders in _shuffles(blocks, permutations, random):
        by_covariates = reduced.fitted(products, orders)
        by_term = full.fitted(products, orders) - by_covariates
        as_large += int((by_term >= least_share * (unexplained - by_covariates)).sum())
    residual = unexplained - added
    with np.errstate(divide="ignore"):
        ratio = added / (residual if abs(residual) > ROUNDING * total else 0.0)
    statistic = ratio * (count - full.rank) / (full.rank - reduced.rank)
    return GroupTest(float(statistic), (as_large + 1) / (permutations + 1), float(added / total))


def _shuffles(blocks: Longs, count: int, random: np.random.Generator) -> Iterator[Longs]:
    """Batches of rows, each row the samples shuffled within their blocks."""
    by_block = np.argsort(blocks, kind="stable")
    step = max(BATCH // len(blocks), 1)
    for done in range(0, count, step):
        keys = blocks + random.random((min(step, count - done), len(blocks))) / 2
        shuffled = np.empty(keys.shape, np.int64)
        shuffled[:, by_block] = np.argsort(keys, axis=1)
        yield shuffled
