"""Clustering round barycenters."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import ClusterMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from .._arrays import Diagrams, Doubles, Longs
from .._checks import check_integer
from .._comparison.options import Devices, check_devices, check_options, check_tolerance
from .._docs import documented
from .._input.diagrams import (
    as_collection,
)
from .._matrix.pairwise import pairwise
from .._means.averager import Averager
from .._means.kmeans import Lloyd
from ._base import OnDiagrams


@documented
class KMeans(ClusterMixin, OnDiagrams):  # type: ignore[misc]
    """Clusters diagrams round their barycenters, at order 2 in the Euclidean norm.

    It starts by k-means++. A cluster that becomes empty is seeded again.

    Args:
        n_clusters: The number of clusters.
        max_iter: The most steps from each start.
        tol: Stop once no label changes and the inertia falls by less than this share. It also
            prunes the centres, as in `pdgpu.barycenter`.
        n_init: The number of starts, of which the one of least inertia is kept. "auto" is 1.
        random_state: Seeds the starts, as everywhere in scikit-learn.

    Attributes:
        labels_: Each diagram's cluster.
        cluster_centers_: A list of diagrams.
        inertia_: The sum of the squared distances to the nearest centres.
        n_iter_: How often the centres were moved.

    Example:
        >>> x = [[[0, 4]], [[0, 5]], [[0, 30]]]
        >>> pdgpu.sklearn.KMeans(2, random_state=0).fit(x).inertia_
        0.5

    References:
        Turner, Mileyko, Mukherjee and Harer, Fréchet Means for Distributions of Persistence
        Diagrams.
    """

    n_init: int | str = 1  # for one that was pickled without it

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        max_iter: int = 300,
        tol: float = 1e-4,
        n_init: int | str = 1,
        essential: str | float = "match",
        dim: int | None = None,
        device: Devices = None,
        threads: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.max_iter = max_iter
        self.tol = tol
        self.n_init = n_init
        self.essential = essential
        self.dim = dim
        self.device = device
        self.threads = threads
        self.random_state = random_state

    @documented
    def fit(self, X: Diagrams, y: Any = None) -> KMeans:
        """Find the clusters.

        Returns:
            The estimator.
        """
        options = check_options(order=2, essential=self.essential, threads=self.threads)
        clusters = check_integer("n_clusters", self.n_clusters, least=1)
        max_iter = check_integer("max_iter", self.max_iter)
        tol = check_tolerance(self.tol)
        n_init = 1 if self.n_init == "auto" else check_integer("n_init", self.n_init, least=1)
        collection = as_collection(X, "X", self.dim)
        if clusters > (count := len(collection.diagrams)):
            raise ValueError(f"n_clusters={clusters} is more than the {count} diagrams")
        averager = Averager(collection, options, check_devices(self.device), tol)
        random = check_random_state(self.random_state)

        def attempt() -> tuple[Lloyd, int]:
            lloyd = Lloyd(collection.diagrams, averager)
            lloyd.seed(clusters, random)
            return lloyd, lloyd.run(max_iter, tol)

        with averager:
            attempts = (attempt() for _ in range(n_init))
            best, self.n_iter_ = min(attempts, key=lambda outcome: outcome[0].inertia)
        self.cluster_centers_ = best.centres
        self.labels_ = best.labels
        self.inertia_ = best.inertia
        self._named_dim = collection.dim
        return self

    @documented
    def score(self, X: Diagrams, y: Any = None) -> float:
        """Measure how well the centres fit some diagrams.

        Returns:
            Minus the sum of the squared distances to the nearest centres.
        """
        return -float(np.sum(self._distances(X).min(axis=1) ** 2))

    @documented
    def fit_transform(self, X: Diagrams, y: Any = None, **fit_params: Any) -> Doubles:
        """As `fit` then `transform`.

        Args:
            fit_params: Passed to `fit`, which takes none.

        Returns:
            A row for each diagram.
        """
        X = list(X) if isinstance(X, Iterator) else X
        return self.fit(X, y, **fit_params).transform(X)

    @documented
    def transform(self, X: Diagrams) -> Doubles:
        """Measure the distance from each diagram to each centre.

        Returns:
            A row for each diagram.
        """
        return self._distances(X)

    def _distances(self, X: Diagrams) -> Doubles:
        """An array, whatever `set_output` makes of `transform`."""
        check_is_fitted(self)
        options = {name: getattr(self, name) for name in ("essential", "dim", "device", "threads")}
        return np.asarray(pairwise(X, self._as_fitted(self.cluster_centers_), order=2, **options))

    @documented
    def predict(self, X: Diagrams) -> Longs:
        """Find each diagram's nearest centre.

        Returns:
            Their indices.
        """
        distances = self._distances(X)
        if np.isinf(distances).any():
            raise ValueError("a diagram is infinitely far from the centres; see `essential`")
        return np.asarray(distances.argmin(axis=1))

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Name the columns of `transform`.

        Args:
            input_features: Unused.

        Returns:
            A name for each centre.
        """
        check_is_fitted(self)
        return np.array([f"kmeans{k}" for k in range(len(self.cluster_centers_))], object)
