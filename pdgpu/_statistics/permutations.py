"""The permutation test of a design's groups or trend, after Freedman and Lane."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .._checks import check_integer
from .design import Design
from .model import Model, inner_products, positive_part

TIE = 1e-10  # of the total sum of squares; sums that differ by less differ by rounding
ROUNDING = 1e-14  # likewise; a smaller sum is 0
BATCH = 1 << 21  # memberships at once


class Outcome(NamedTuple):
    statistic: float
    pvalue: float
    explained: float
    degrees_of_freedom: tuple[int, int]
    is_corrected: bool


class _Sums(NamedTuple):
    """Sums of squares, and the inner products of the residuals that are permuted."""

    products: Doubles
    total: float
    unexplained: float  # by the strata and the covariates
    added: float  # by the term

    @staticmethod
    def of(products: Doubles, reduced: Model, full: Model) -> "_Sums":
        residuals = reduced.residuals(products)
        (added,) = full.fitted(residuals, np.arange(len(products))[None])
        return _Sums(residuals, products.trace(), residuals.trace(), added)

    @property
    def residual(self) -> float:
        return self.unexplained - self.added


def permutation_test(design: Design, permutations: int, seed: int) -> Outcome:
    permutations = check_integer("permutations", permutations, least=1)
    random = np.random.default_rng(check_integer("seed", seed))
    reduced, full = _models(design)
    products = inner_products(design.squares)
    sums, tie = _Sums.of(products, reduced, full), TIE * design.squares.mean() * len(products) / 2
    is_corrected = bool(min(sums.added, sums.residual) < -tie)
    if is_corrected:
        sums = _Sums.of(positive_part(products), reduced, full)
    if sums.unexplained <= tie:
        raise ValueError("the covariates explain all of the distances, and leave nothing to test")

    least_share, as_large = (
        sums.added / sums.unexplained - TIE,
        0,
    )  # the ratio rises with this share
    for orders in _shuffles(design.strata, permutations, random):
        by_covariates = reduced.fitted(sums.products, orders)
        by_term = full.fitted(sums.products, orders) - by_covariates
        as_large += int((by_term >= least_share * (sums.unexplained - by_covariates)).sum())
    freedoms, added = (full.rank - reduced.rank, len(products) - full.rank), max(sums.added, 0)
    ratio = added / sums.residual if sums.residual > ROUNDING * sums.total else np.inf
    statistic, pvalue = ratio * freedoms[1] / freedoms[0], (as_large + 1) / (permutations + 1)
    return Outcome(float(statistic), pvalue, float(added / sums.total), freedoms, is_corrected)


def _models(design: Design) -> tuple[Model, Model]:
    """Without what is tested, and with it."""
    unit = "value" if design.trend.size else "group"
    cells = np.unique(np.column_stack([design.strata, design.groups, design.trend]), axis=0)
    if len(cells) == design.strata.max() + 1:
        raise ValueError(
            f"each stratum lies within one {unit}, so no permutation changes a label. If they are "
            "the units that were sampled, pass them as subjects (--subjects)"
        )
    known = [design.strata, *design.factors]
    reduced = Model.of(known, design.columns)
    full = Model.of([*known, design.groups], np.hstack([design.columns, design.trend]))
    if full.rank <= reduced.rank:
        raise ValueError("the covariates determine what is tested, so it can add nothing")
    if full.rank >= len(design.squares):
        raise ValueError(f"the model has as many parameters as there are samples, {full.rank}")
    return reduced, full


def _shuffles(blocks: Longs, count: int, random: np.random.Generator) -> Iterator[Longs]:
    """Batches of rows, each row the samples shuffled within their blocks."""
    by_block = np.argsort(blocks, kind="stable")
    step = max(BATCH // len(blocks), 1)
    for done in range(0, count, step):
        keys = blocks + random.random((min(step, count - done), len(blocks))) / 2
        shuffled = np.empty(keys.shape, np.int64)
        shuffled[:, by_block] = np.argsort(keys, axis=1)
        yield shuffled
