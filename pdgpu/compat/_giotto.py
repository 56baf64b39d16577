"""giotto-tda's transformer of distances, with its parameters and defaults."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Doubles
from .._docs import documented
from .._extras import require
from .._input.numbers import as_numbers
from .._matrix.pairwise import pairwise
from .._pickles import publish

if not TYPE_CHECKING:
    require("sklearn", "sklearn")
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

_DEFAULTS: dict[str, dict[str, float]] = {
    "wasserstein": {"p": 2, "delta": 0.01},
    "bottleneck": {"delta": 0.01},
}


@documented
class PairwiseDistance(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """In place of `gtda.diagrams.PairwiseDistance`, for two of its metrics.

    Args:
        metric: "wasserstein" or "bottleneck". The default is giotto-tda's, and is refused.
        metric_params: `p`, the Wasserstein distance's order, and `delta`, its proved error.
            The bottleneck distance is exact.
        order: The norm that joins the dimensions' distances. None keeps them apart, in a last axis.

    Attributes:
        homology_dimensions_: Those of the first diagram seen in `fit`.
        effective_metric_params_: A copy of `metric_params`.

    Example:
        >>> x = [[[0, 4, 1]], [[0, 5, 1]]]  # birth, death and dimension
        >>> pdgpu.compat.PairwiseDistance("bottleneck").fit_transform(x).tolist()
        [[0.0, 1.0], [1.0, 0.0]]
    """

    def __init__(
        self,
        metric: str = "landscape",
        metric_params: dict[str, float] | None = None,
        order: float | None = 2.0,
        n_jobs: int | None = None,
    ) -> None:
        self.metric = metric
        self.metric_params = metric_params
        self.order = order
        self.n_jobs = n_jobs

    @documented
    def fit(self, X: Any, y: Any = None) -> PairwiseDistance:
        """Keep a copy of the diagrams.

        Args:
            X: An array of shape `(diagrams, points, 3)`: birth, death and dimension.

        Returns:
            The estimator.
        """
        if self.metric not in _DEFAULTS:
            raise ValueError(f"metric must be 'wasserstein' or 'bottleneck', not {self.metric!r}")
        self.effective_metric_params_ = dict(self.metric_params or {})
        if unknown := sorted(set(self.effective_metric_params_) - set(_DEFAULTS[self.metric])):
            raise ValueError(f"the metric {self.metric!r} has no parameter {unknown[0]!r}")
        if self.order is not None and not self.order > 0:
            raise ValueError(f"order must be above 0, or None, not {self.order}")
        self._X = _checked(X).copy()
        dims = np.unique(self._X[0, :, 2]).tolist()
        self.homology_dimensions_ = tuple(k if k == math.inf else int(k) for k in dims)
        return self

    @documented
    def transform(self, X: Any, y: Any = None) -> Doubles:
        """Compare each diagram with those seen in `fit`.

        Args:
            X: As in `fit`.

        Returns:
            A row for each diagram, and a column for each fitted one.
        """
        check_is_fitted(self)
        sides = [self._X] if np.array_equal(X := _checked(X), self._X) else [X, self._X]
        given = _DEFAULTS[self.metric] | self.effective_metric_params_
        options: dict[str, Any] = {"order": given.get("p", math.inf), "internal_p": math.inf}
        options["rtol"] = given["delta"] if self.metric == "wasserstein" else 0
        options["threads"] = None if self.n_jobs is None or self.n_jobs < 0 else self.n_jobs
        matrices = [
            pairwise(*([x[x[:, 2] == dim, :2] for x in side] for side in sides), **options)
            for dim in self.homology_dimensions_
        ]
        each = np.stack(matrices, axis=2)
        return each if self.order is None else np.linalg.norm(each, self.order, axis=2)


publish(PairwiseDistance, "pdgpu.compat")


def _checked(X: Any) -> Doubles:
    array = as_numbers(X, "X")
    if array.ndim != 3 or array.shape[2] != 3 or not array.size:
        raise ValueError(f"X must have shape (diagrams, points, 3), not {array.shape}")
    if not (array[:, :, 2] == np.floor(array[:, :, 2])).all():
        raise ValueError("X's last column must hold dimensions, which are whole numbers")
    return array
