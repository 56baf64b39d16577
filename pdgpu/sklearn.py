"""A scikit-learn transformer from diagrams to distances."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Doubles
from ._diagram import kept_copies
from ._extras import require
from ._many.pairwise import pairwise
from ._options import Devices, Dim, check_devices, check_options

if not TYPE_CHECKING:
    require("sklearn", "sklearn")
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

__all__ = ["WassersteinDistance"]


class WassersteinDistance(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turns each diagram into its distances to those seen in `fit`.

    That is what an estimator with `metric="precomputed"` takes. The parameters are those of
    `pdgpu.pairwise`.

    Attributes:
        diagrams_: The diagrams seen in `fit`.
    """

    dim: Dim = None  # for one that was pickled without it

    def __init__(
        self,
        *,
        order: float = 1,
        internal_p: float = 2,
        essential: str | float = "match",
        dim: Dim = None,
        rtol: float = 0.0,
        s: float | None = None,
        device: Devices = None,
        threads: int | None = None,
        seed: int = 0,
    ) -> None:
        self.order = order
        self.internal_p = internal_p
        self.essential = essential
        self.dim = dim
        self.rtol = rtol
        self.s = s
        self.device = device
        self.threads = threads
        self.seed = seed

    def fit(self, X: Any, y: Any = None) -> "WassersteinDistance":
        options = self.get_params()
        check_devices(options.pop("device"))
        del options["dim"]
        check_options(**options)
        self.diagrams_ = kept_copies(X, self.dim)
        return self

    def transform(self, X: Any) -> Doubles:
        check_is_fitted(self)
        return pairwise(X, self.diagrams_, **self.get_params())

    def fit_transform(self, X: Any, y: Any = None) -> Doubles:
        """As `fit` then `transform`, but each pair is solved once."""
        return pairwise(self.fit(X).diagrams_, **self.get_params())

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        check_is_fitted(self)
        return np.array([f"distance{k}" for k in range(len(self.diagrams_))], object)
