"""Diagrams as vectors, by their moves from a mean."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, cast

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._arrays import Diagrams, Doubles
from .._comparison.options import Devices
from .._docs import documented
from .._input.diagrams import as_collections, copy_diagrams
from .._input.dimensions import Dim, check_weights
from .._input.members import Members, members_of
from .._input.numbers import as_numbers
from .._means.barycenter import barycenter
from .._series.paired import paired
from ._base import OnDiagrams


@documented
class TangentVectors(OnDiagrams):
    """Turns each diagram into the moves that lead to it from the mean, for PCA or a regressor.

    A vector has a change of birth and of death for each point of the mean, which goes to its
    partner or to the diagonal. A diagram's own points with no partner are left out, so a vector's
    length is at most the diagram's distance to the mean, at order 2.

    Args:
        max_iter: The most steps towards the mean.
        tol: As in `pdgpu.barycenter`. A larger one gives the mean fewer points.
        n_init: The number of starts, of which the best is kept.
        seed: Seeds the choice of the starts.

    Attributes:
        mean_: The mean, with its most persistent points first. Of several dimensions, a dict of
            each one's.

    Example:
        >>> x = [[[0, 4]], [[2, 8]]]
        >>> pdgpu.sklearn.TangentVectors().fit_transform(x).tolist()
        [[-1.0, -2.0], [1.0, 2.0]]

    References:
        Wang, Slepčev, Basu, Ozolek and Rohde, A Linear Optimal Transportation Framework for
        Quantifying and Visualizing Variations in Sets of Images.
    """

    def __init__(
        self,
        *,
        max_iter: int = 100,
        tol: float = 1e-4,
        n_init: int = 1,
        essential: str | float = "match",
        dim: Dim = None,
        device: Devices = None,
        threads: int | None = None,
        seed: int = 0,
    ) -> None:
        self.max_iter = max_iter
        self.tol = tol
        self.n_init = n_init
        self.essential = essential
        self.dim = dim
        self.device = device
        self.threads = threads
        self.seed = seed

    @documented
    def fit(self, X: Diagrams, y: Any = None) -> TangentVectors:
        """Find the mean of each dimension.

        Returns:
            The estimator.
        """
        (split,) = as_collections({"X": X}, self.dim)
        options, means = self.get_params() | {"dim": None}, []
        for k in range(len(split.dims)):
            own = {label: x[k] for label, x in zip(split.labels, split.diagrams, strict=True)}
            mean = barycenter(cast(Diagrams, Members(own)), **options).diagram
            means.append(mean[np.argsort(-np.abs(mean[:, 1] - mean[:, 0]), kind="stable")])
        (self.mean_,) = copy_diagrams(split._replace(diagrams=[tuple(means)]), self.dim)
        self._named_dim = split.dims[0]
        return self

    @documented
    def fit_transform(self, X: Diagrams, y: Any = None) -> Doubles:
        """As `fit` then `transform`.

        Returns:
            A row for each diagram.
        """
        X = list(X) if isinstance(X, Iterator) else X
        return self.fit(X).transform(X)

    @documented
    def transform(self, X: Diagrams) -> Doubles:
        """Match the mean with each diagram.

        Returns:
            A row for each diagram, with two columns for each point of the mean.
        """
        check_is_fitted(self)
        dim = list(self.mean_) if isinstance(self.mean_, dict) else self.dim
        options = {name: getattr(self, name) for name in ("essential", "device", "threads")}
        mean: Any = Members({"the mean": self._as_fitted([self.mean_])[0]})
        members: Any = members_of(X, "X", dim)
        _, moves = paired(mean, members, order=2, dim=dim, return_moves=True, **options)
        weights = self._weights()
        vectors = np.empty((len(moves), len(weights)))
        for row, (label, own) in enumerate(zip(members.by_label, moves, strict=True)):
            if own is None:
                raise ValueError(f"{label} is infinitely far from the mean; see `essential`")
            vectors[row] = _steps(own[own["row_a"] >= 0])
        return vectors * weights

    @documented
    def inverse_transform(self, X: Any) -> list[Any]:
        """Move the mean's points by each vector. A point that reaches the diagonal stays there.

        Args:
            X: A row for each vector.

        Returns:
            A diagram for each, in the form of `mean_` and with its rows.
        """
        check_is_fitted(self)
        vectors, weights, means = as_numbers(X, "X"), self._weights(), self._means()
        if vectors.shape[1:] != weights.shape or not np.isfinite(vectors).all():
            raise ValueError(
                f"X must have finite rows of {len(weights)}; its shape is {vectors.shape}"
            )
        start, ends = np.vstack(list(means.values())), np.cumsum([len(x) for x in means.values()])
        each = [np.split(_moved(start, (x / weights).reshape(-1, 2)), ends[:-1]) for x in vectors]
        return [x[0] if None in means else dict(zip(means, x, strict=True)) for x in each]

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Name the columns of `transform`.

        Args:
            input_features: Unused.

        Returns:
            Names such as birth0 and death0, by the mean's rows. Of several dimensions, H1_birth0.
        """
        check_is_fitted(self)
        names = [
            f"{'' if dim is None else f'H{dim}_'}{end}{row}"
            for dim, mean in self._means().items()
            for row in range(len(mean))
            for end in ("birth", "death")
        ]
        return np.array(names, object)

    def _means(self) -> dict[int | None, Doubles]:
        return self.mean_ if isinstance(self.mean_, dict) else {None: self.mean_}

    def _weights(self) -> Doubles:
        """Of each column."""
        sizes = [2 * len(mean) for mean in self._means().values()]
        weights = list(check_weights(self.dim).values())
        return np.repeat(weights if len(weights) == len(sizes) else np.ones(len(sizes)), sizes)


def _steps(moves: Any) -> Doubles:
    """An infinite coordinate meets its like, and so does not move."""
    start, end = (np.column_stack([moves[f"birth_{x}"], moves[f"death_{x}"]]) for x in "ab")
    return np.ravel(np.subtract(end, start, out=np.zeros(start.shape), where=start != end))


def _moved(start: Doubles, steps: Doubles) -> Doubles:
    end = start + steps
    has_crossed = (end[:, 0] < end[:, 1]) != (start[:, 0] < start[:, 1])
    end[has_crossed] = end[has_crossed].mean(axis=1, keepdims=True)
    return end
