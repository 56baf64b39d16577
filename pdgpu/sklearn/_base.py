"""What the estimators share."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._arrays import Diagrams, Doubles
from .._comparison.options import (
    Devices,
    check_devices,
)
from .._docs import documented
from .._input.diagrams import (
    SplitDiagrams,
    as_collections,
    copy_diagrams,
    of_dimension,
)


class OnDiagrams(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """X is a sequence of diagrams or a batch of them, and never a table of features."""

    _named_dim: int | None = None  # that of the diagrams in `fit`, where `dim` leaves it to them

    def _as_fitted(self, diagrams: list[Any]) -> list[Any]:
        if self.dim is not None:
            return diagrams
        return [of_dimension(points, self._named_dim) for points in diagrams]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def _more_tags(self) -> dict[str, Any]:  # before scikit-learn 1.6
        return {"X_types": ["3darray"]}


class AgainstFitted(OnDiagrams):
    """Compares each diagram with those seen in `fit`."""

    _FEATURE = "distance"

    @documented
    def fit(self, X: Diagrams, y: Any = None) -> Any:
        """Keep a copy of the diagrams.

        Returns:
            The estimator.
        """
        check_devices(self.device)
        self._compare([], None, device="cpu")  # checks the other parameters
        self._keep(*as_collections({"X": X}, self.dim))
        return self

    def _keep(self, split: SplitDiagrams) -> None:
        self.diagrams_ = copy_diagrams(split, self.dim)
        self._named_dim = split.dims[0]

    @documented
    def transform(self, X: Diagrams) -> Doubles:
        """Compare each diagram with those seen in `fit`.

        Returns:
            A row for each diagram, and a column for each fitted one.
        """
        check_is_fitted(self)
        return self._compare(X, self._as_fitted(self.diagrams_), self.device)

    @documented
    def fit_transform(self, X: Diagrams, y: Any = None) -> Doubles:
        """As `fit` then `transform`, but each pair is compared once.

        Returns:
            The square matrix.
        """
        return self._compare(self.fit(X).diagrams_, None, self.device)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Name the columns of `transform`.

        Args:
            input_features: Unused.

        Returns:
            A name for each fitted diagram.
        """
        check_is_fitted(self)
        return np.array([f"{self._FEATURE}{k}" for k in range(len(self.diagrams_))], object)

    def _compare(self, X: Any, Y: Any, device: Devices) -> Doubles:
        raise NotImplementedError
