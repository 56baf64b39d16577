"""The graph of nearest neighbours."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.utils.validation import check_is_fitted

from .._arrays import Diagrams, Doubles, Longs
from .._checks import check_integer
from .._comparison.options import Devices
from .._docs import documented
from .._input.dimensions import Dim
from .._search.index import Index
from ._base import OnDiagrams


@documented
class KNeighborsTransformer(OnDiagrams):
    """Turns diagrams into the sparse graph of their nearest among those seen in `fit`.

    That is what `KNeighborsClassifier`, `DBSCAN`, `Isomap` and `TSNE` take with
    `metric="precomputed"`. As in scikit-learn's own, a fitted diagram is its own nearest, and the
    mode "distance" gives one neighbour more for that.

    Args:
        mode: "distance", or "connectivity" for ones.
        n_neighbors: The number of neighbours.
        candidates: Solve only so many for each diagram, as in `Index.query`. By default the search
            is exact.

    Attributes:
        index_: The `Index` of the diagrams seen in `fit`.
        n_samples_fit_: Their number.

    Example:
        >>> x = [[[0, 4]], [[0, 5]], [[0, 30]]]
        >>> graph = pdgpu.sklearn.KNeighborsTransformer(n_neighbors=1).fit_transform(x)
        >>> graph.indices.tolist()
        [0, 1, 1, 0, 2, 0]
    """

    def __init__(
        self,
        *,
        mode: str = "distance",
        n_neighbors: int = 5,
        candidates: int | None = None,
        order: float = 1,
        internal_p: float | None = None,
        essential: str | float = "match",
        dim: Dim = None,
        rtol: float = 0.0,
        device: Devices = None,
        threads: int | None = None,
    ) -> None:
        self.mode = mode
        self.n_neighbors = n_neighbors
        self.candidates = candidates
        self.order = order
        self.internal_p = internal_p
        self.essential = essential
        self.dim = dim
        self.rtol = rtol
        self.device = device
        self.threads = threads

    @documented
    def fit(self, X: Diagrams, y: Any = None) -> KNeighborsTransformer:
        """Index the diagrams.

        Returns:
            The estimator.
        """
        self._row_length()
        if self.candidates is not None:
            check_integer("candidates", self.candidates, least=self.n_neighbors)
        own = "mode", "n_neighbors", "candidates"
        self.index_ = Index(X, **{k: x for k, x in self.get_params().items() if k not in own})
        self.n_samples_fit_ = len(self.index_)
        return self

    @documented
    def transform(self, X: Diagrams) -> Any:
        """Find each diagram's nearest among those seen in `fit`.

        Returns:
            A CSR matrix, each row nearest first.
        """
        check_is_fitted(self)
        length, candidates = self._row_length(), self.candidates
        if candidates == self.n_neighbors:  # the one neighbour more needs a candidate too
            candidates = length
        return self._graph(*self.index_.query(X, length, candidates=candidates))

    @documented
    def fit_transform(self, X: Diagrams, y: Any = None) -> Any:
        """As `fit` then `transform`, but each pair is solved once.

        Returns:
            A square CSR matrix.
        """
        own = np.arange(self.fit(X).n_samples_fit_)[:, None]
        if self._row_length() == 1:
            return self._graph(np.zeros(own.shape), own)
        distances, indices = self.index_.query(k=self._row_length() - 1, candidates=self.candidates)
        return self._graph(np.hstack([np.zeros(own.shape), distances]), np.hstack([own, indices]))

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Name the columns of `transform`.

        Args:
            input_features: Unused.

        Returns:
            A name for each fitted diagram.
        """
        check_is_fitted(self)
        return np.array([f"kneighborstransformer{k}" for k in range(self.n_samples_fit_)], object)

    def _row_length(self) -> int:
        if self.mode not in ("distance", "connectivity"):
            raise ValueError(f"mode must be 'distance' or 'connectivity', not {self.mode!r}")
        return check_integer("n_neighbors", self.n_neighbors, least=1) + (self.mode == "distance")

    def _graph(self, distances: Doubles, indices: Longs) -> Any:
        values = distances if self.mode == "distance" else np.ones(distances.shape)
        starts = np.arange(len(indices) + 1) * indices.shape[1]
        shape = len(indices), self.n_samples_fit_
        return csr_matrix((values.ravel(), indices.ravel(), starts), shape)
