"""Whether groups of diagrams differ: Anderson's PERMANOVA on their distances."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Doubles, Longs
from .._docs import documented
from .._input.members import in_order_of
from .._input.numbers import as_numbers
from .._input.options import check_integer

TIE = 1e-10  # of the total sum of squares; sums that differ by less differ by rounding
BATCH = 1 << 21  # memberships at once


@dataclass(frozen=True)
class GroupTest:
    """What `group_test` found.

    Attributes:
        statistic: The pseudo-F ratio of the spread between the groups to that within them.
        pvalue: The share of the labellings, the true one among them, with a ratio as large.
        explained: The share of the sum of squared distances that lies between the groups.
    """

    statistic: float
    pvalue: float
    explained: float


GroupTest.__module__ = "pdgpu"  # the name in a pickle, which must outlive this module


@documented
def group_test(
    matrix: Any, groups: Any, *, strata: Any = None, permutations: int = 9999, seed: int = 0
) -> GroupTest:
    """Test whether two or more groups differ, by permuting their labels: PERMANOVA.

    A difference in spread alone can give a small p-value too.

    Args:
        matrix: The square matrix of distances, as `pairwise` gives it.
        groups: Each diagram's label. A mapping or a Series is matched to a DataFrame by name.
        strata: Labels are permuted only within each of these, such as a subject in a paired design.
        permutations: How many to draw. The least p-value is `1 / (permutations + 1)`.
        seed: Seeds them.

    Returns:
        The `GroupTest`.

    Raises:
        ValueError: The matrix is not one of finite distances, a label is missing, or no permutation
            could change a label.

    Example:
        >>> matrix = pairwise([[[0, death]] for death in (20, 21, 22, 30, 31, 32)])
        >>> test = group_test(matrix, list("aaabbb"))
        >>> round(test.statistic), round(test.pvalue, 1)
        (150, 0.1)

    References:
        Anderson, A New Method for Non-parametric Multivariate Analysis of Variance.
    """
    permutations = check_integer("permutations", permutations, least=1)
    random = np.random.default_rng(check_integer("seed", seed))
    squares = _squares(matrix)
    count, names = len(squares), list(matrix.index) if hasattr(matrix, "columns") else None
    labels = _numbered(groups, names, count, "groups")
    blocks = (
        np.zeros(count, np.int64) if strata is None else _numbered(strata, names, count, "strata")
    )
    kinds = int(labels.max(initial=-1)) + 1
    if not 1 < kinds < count:
        raise ValueError(
            "groups must name two or more groups, and some group must have two members"
        )
    if len({*zip(blocks.tolist(), labels.tolist(), strict=True)}) == blocks.max() + 1:
        raise ValueError("each stratum lies within one group, so no permutation changes a label")

    total = squares.sum() / (2 * count)
    (within,) = _within(squares, labels[None])
    as_tight = sum(
        int((_within(squares, shuffled) <= within + TIE * total).sum())
        for shuffled in _shuffles(labels, blocks, permutations, random)
    )
    with np.errstate(divide="ignore"):
        statistic = (total - within) / (kinds - 1) / (within / (count - kinds))
    pvalue = (as_tight + 1) / (permutations + 1)
    return GroupTest(float(statistic), pvalue, float(1 - within / total))


def _squares(matrix: Any) -> Doubles:
    """The squared distances, as shares of the largest."""
    values = as_numbers(matrix, "matrix")
    if values.ndim != 2 or len(values) != values.shape[1]:
        raise ValueError(f"matrix must be square, not of shape {values.shape}")
    if not np.isfinite(values).all() or values.min(initial=0) < 0:
        raise ValueError("matrix must hold finite distances; for infinite ones, see `essential`")
    if not values.any():
        raise ValueError("every distance is 0, so there is nothing to test")
    values = values / values.max()
    if values.diagonal().any() or np.abs(values - values.T).max() > 1e-6:
        raise ValueError("matrix must be symmetric with a zero diagonal, as pairwise(X) gives it")
    return np.asarray(np.square(values, out=values))


def _numbered(labels: Any, names: list[Any] | None, count: int, what: str) -> Longs:
    if isinstance(labels, str) or not np.iterable(labels):
        raise TypeError(f"{what} must have a label for each diagram, not be {labels!r}")
    labels = list(in_order_of(labels, names, what))
    if len(labels) != count:
        raise ValueError(f"{what} has {len(labels)} labels, and the matrix {count} rows")
    if missing := [k for k, x in enumerate(labels) if _is_missing(x)]:
        raise ValueError(f"{what} has no label in row {missing[0]}")
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int64)


def _is_missing(label: Any) -> bool:
    return label is None or (not isinstance(label, str) and str(label) in ("nan", "<NA>", "NaT"))


def _within(squares: Doubles, labellings: Longs) -> Doubles:
    """The sum of squares within the groups, for each row of labels."""
    sums = np.zeros(len(labellings))
    for label, size in enumerate(np.bincount(labellings[0])):
        members = (labellings == label).astype(np.float64)
        sums += np.einsum("ij,ij->i", members @ squares, members) / (2 * size)
    return sums


def _shuffles(
    labels: Longs, blocks: Longs, count: int, random: np.random.Generator
) -> Iterator[Longs]:
    """Batches of rows, each row the labels shuffled within their blocks."""
    by_block = np.argsort(blocks, kind="stable")
    step = max(BATCH // len(labels), 1)
    for done in range(0, count, step):
        keys = blocks + random.random((min(step, count - done), len(labels))) / 2
        shuffled = np.empty(keys.shape, np.int64)
        shuffled[:, by_block] = labels[np.argsort(keys, axis=1)]
        yield shuffled
