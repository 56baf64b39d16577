"""Linear models of samples that are known only by their distances (McArdle and Anderson)."""

from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Longs

COLLINEAR = 1e-7  # of a column's spread, as in R's lm
# Looking up a pair of members takes as long as some sixty steps of a matrix product.
SMALL_GROUP = 1 / 8  # of the samples


class Model(NamedTuple):
    """A mean for each group, and slopes."""

    labels: Longs
    basis: Doubles  # of the numeric columns: orthonormal, and summing to 0 within each group

    @staticmethod
    def of(factors: list[Longs], columns: Doubles) -> "Model":
        """The factor with the most levels gives the groups, since each slope costs far more."""
        labels, *others = sorted(factors, key=np.max, reverse=True)
        columns = _centred(_unit_columns(np.hstack([columns, *map(indicators, others)])), labels)
        columns = columns[:, np.linalg.norm(columns, axis=0) > COLLINEAR]
        vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
        return Model(labels, vectors[:, sizes > COLLINEAR])

    @property
    def rank(self) -> int:
        return int(self.labels.max()) + 1 + int(self.basis.shape[1])

    def residuals(self, products: Doubles) -> Doubles:
        """The inner products of the samples' residuals, from those of the samples."""
        for _ in ("rows", "columns"):
            products = _centred(products, self.labels)
            products = (products - self.basis @ (self.basis.T @ products)).T
        return np.ascontiguousarray(products)

    def fitted(self, products: Doubles, orders: Longs) -> Doubles:
        """The sum of squares that it explains of centred samples, if its rows are in each order."""
        labellings = self.labels[orders]
        if (labellings == self.labels).all():  # as the strata are, in every order
            sums = np.repeat(_between_groups(products, labellings[:1]), len(orders))
        else:
            sums = _between_groups(products, labellings)
        for column in self.basis.T:
            sums += _quadratic(products, column[orders])
        return sums


def inner_products(squares: Doubles) -> Doubles:
    """Those of the samples about their centroid, from their squared distances (Gower)."""
    products = squares / -2
    products -= products.mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    return products


def positive_part(products: Doubles) -> Doubles:
    """The nearest inner products that some points of a Euclidean space have."""
    sizes, vectors = np.linalg.eigh(products)
    return np.asarray((vectors * sizes.clip(min=0)) @ vectors.T)


def indicators(labels: Longs) -> Doubles:
    return np.equal.outer(labels, np.arange(labels.max() + 1)).astype(np.float64)


def means_by(labels: Longs, rows: Doubles) -> Doubles:
    sums = np.zeros((labels.max() + 1, rows.shape[1]))
    for label, row in zip(labels, rows, strict=True):
        sums[label] += row
    return sums / np.bincount(labels)[:, None]


def _unit_columns(columns: Doubles) -> Doubles:
    """Those that vary, about their means. Halves are subtracted, so that nothing overflows."""
    columns = columns[:, (columns != columns[0]).any(axis=0)]
    columns = columns / 2 - columns[0] / 2
    columns = columns / np.abs(columns).max(axis=0)
    columns -= columns.mean(axis=0)
    return np.asarray(columns / np.linalg.norm(columns, axis=0))


def _centred(columns: Doubles, labels: Longs) -> Doubles:
    return np.asarray(columns - means_by(labels, columns)[labels])


def _quadratic(products: Doubles, rows: Doubles) -> Doubles:
    return np.asarray(np.einsum("ij,ij->i", rows @ products, rows))


def _between_groups(products: Doubles, labellings: Longs) -> Doubles:
    sums, sizes = np.zeros(len(labellings)), np.bincount(labellings[0])
    if len(sizes) == 1:  # the samples are centred
        return sums
    if len(sizes) == 2:  # and so the two groups' sums are opposite
        return _quadratic(products, labellings.astype(np.float64)) * float((1 / sizes).sum())
    is_small = sizes < SMALL_GROUP * len(products)
    for label in np.flatnonzero(~is_small):
        sums += _quadratic(products, (labellings == label).astype(np.float64)) / sizes[label]
    if not is_small.any():
        return sums
    narrow = labellings.astype(np.min_scalar_type(len(sizes)))  # which NumPy sorts by radix
    by_label, starts = np.argsort(narrow, axis=1, kind="stable"), np.cumsum(sizes) - sizes
    for size in np.unique(sizes[is_small]):
        places = starts[sizes == size, None] + np.arange(size)
        sums += _within_each(products, by_label[:, places]) / size
    return sums


def _within_each(products: Doubles, members: Longs) -> Doubles:
    """`members` is (labellings, groups, size). Sums the products over all pairs in each group."""
    sums = products.diagonal()[members].sum(axis=(1, 2))
    for k in range(1, members.shape[2]):
        pairs = members[:, :, k, None] * len(products) + members[:, :, :k]
        sums += 2 * products.take(pairs).sum(axis=(1, 2))
    return np.asarray(sums)
