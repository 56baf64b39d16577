"""scikit-learn estimators on diagrams: distances, kernels, neighbours and k-means."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Diagrams, Doubles, Longs
from ._docs import documented
from ._extras import require
from ._input.diagrams import (
    SplitDiagrams,
    as_collection,
    as_collections,
    copy_diagrams,
    of_dimension,
)
from ._input.options import (
    Devices,
    Dim,
    check_devices,
    check_integer,
    check_options,
    check_tolerance,
    over_dimensions,
)
from ._matrix.frames import sides_of
from ._matrix.kernels import Kernel, Weight, check_kernel
from ._matrix.matrix import Running
from ._matrix.pairwise import pairwise
from ._means.averager import Averager
from ._means.kmeans import Lloyd
from ._search.index import Index
from ._warnings import warn
from .host.compare.options import Options

if not TYPE_CHECKING:
    require("sklearn", "sklearn")
from scipy.sparse import csr_matrix
from sklearn.base import BaseEstimator, ClusterMixin, TransformerMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

__all__ = [
    "DiagramKernel",
    "KMeans",
    "KNeighborsTransformer",
    "SlicedWassersteinKernel",
    "WassersteinDistance",
]


class _OnDiagrams(TransformerMixin, BaseEstimator):  # type: ignore[misc]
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


class _AgainstFitted(_OnDiagrams):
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


@documented
class WassersteinDistance(_AgainstFitted):
    """Turns each diagram into its distances to those seen in `fit`.

    That is what an estimator with `metric="precomputed"` takes.

    Attributes:
        diagrams_: The diagrams seen in `fit`.

    Example:
        >>> x = [[[0, 4]], [[0, 5]], [[0, 30]]]
        >>> pdgpu.sklearn.WassersteinDistance().fit(x[:2]).transform([[[0, 6]]]).tolist()
        [[2.0, 1.0]]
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

    def _compare(self, X: Any, Y: Any, device: Devices) -> Doubles:
        return np.asarray(pairwise(X, Y, **{**self.get_params(), "device": device}))


class _Kernel(_AgainstFitted):
    _FEATURE = "kernel"
    _medians: tuple[float | None, float | None] = None, None  # the bandwidth and Fisher's scale

    @documented
    def fit(self, X: Diagrams, y: Any = None) -> Any:
        """Keep a copy of the diagrams, and find any median.

        Returns:
            The estimator.
        """
        check_devices(self.device)
        kernel, (split,) = self._kernel(), as_collections({"X": X}, self.dim)
        self._medians = kernel.fitted(split, self._options(split))[1:3]
        self.bandwidth_ = self._medians[0]
        self._keep(split)
        return self

    def _compare(self, X: Any, Y: Any, device: Devices) -> Doubles:
        kernel = self._kernel()
        bandwidth, fisher_scale = self._medians
        kernel = kernel._replace(
            bandwidth=kernel.bandwidth or bandwidth,
            fisher_scale=kernel.fisher_scale or fisher_scale,
        )
        x, y = sides_of(X, Y, self.dim, as_frame=False)
        options = self._options(x)
        return kernel.fitted(y or x, options).matrix(x, y, options, Running(check_devices(device)))

    def _options(self, diagrams: SplitDiagrams) -> Options:
        options = check_options(essential=self.essential, threads=self.threads)
        return over_dimensions(options, self.dim, len(diagrams.dims))

    def _kernel(self) -> Kernel:
        raise NotImplementedError


@documented
class DiagramKernel(_Kernel):
    """Turns each diagram into a kernel's values against those seen in `fit`.

    That is what `SVC(kernel="precomputed")` takes. `pdgpu.kernel` defines the kernels.

    Args:
        method: "scale_space", "weighted_gaussian", "fisher" or "sliced".
        bandwidth: A positive number, or "median", which is found in `fit`.
        fisher_scale: For "fisher": a positive number, or "median".
        weight: For "weighted_gaussian": gives the weights of an `(n, 2)` array.
        essential: "drop", or a number to stand in for infinity. Only "sliced" can "match".

    Attributes:
        diagrams_: The diagrams seen in `fit`.
        bandwidth_: The bandwidth, as a number.

    Example:
        >>> x = [[[0, 4]], [[0, 5]], [[0, 30]]]
        >>> pdgpu.sklearn.DiagramKernel("sliced", directions=1).fit(x).bandwidth_
        17.0
    """

    def __init__(
        self,
        method: str = "sliced",
        *,
        bandwidth: float | str = "median",
        fisher_scale: float | str = "median",
        weight: Weight | None = None,
        directions: int = 50,
        essential: str | float = "match",
        dim: Dim = None,
        device: Devices = None,
        threads: int | None = None,
    ) -> None:
        self.method = method
        self.bandwidth = bandwidth
        self.fisher_scale = fisher_scale
        self.weight = weight
        self.directions = directions
        self.essential = essential
        self.dim = dim
        self.device = device
        self.threads = threads

    def _kernel(self) -> Kernel:
        return check_kernel(
            self.method, self.bandwidth, self.fisher_scale, self.weight, self.directions
        )


@documented
class SlicedWassersteinKernel(_Kernel):
    """`DiagramKernel("sliced")`, but with a default bandwidth of 1.

    That suits few collections, and gives a warning where the matrix is nearly the identity or
    nearly constant. Pass `bandwidth="median"`.

    Args:
        bandwidth: A positive number, or "median".

    Example:
        >>> x = [[[0, 4]], [[0, 5]], [[0, 30]]]
        >>> kernel = pdgpu.sklearn.SlicedWassersteinKernel(bandwidth="median")
        >>> kernel.fit_transform(x).diagonal().tolist()
        [1.0, 1.0, 1.0]

    References:
        Carrière, Cuturi and Oudot, Sliced Wasserstein Kernel for Persistence Diagrams.
    """

    def __init__(
        self,
        *,
        bandwidth: float | str = 1.0,
        directions: int = 50,
        essential: str | float = "match",
        dim: Dim = None,
        device: Devices = None,
        threads: int | None = None,
    ) -> None:
        self.bandwidth = bandwidth
        self.directions = directions
        self.essential = essential
        self.dim = dim
        self.device = device
        self.threads = threads

    def _kernel(self) -> Kernel:
        return check_kernel("sliced", self.bandwidth, "median", None, self.directions)

    def _compare(self, X: Any, Y: Any, device: Devices) -> Doubles:
        values = super()._compare(X, Y, device)
        others = values[values < 1] if self.bandwidth == 1 else np.empty(0)
        if len(others) and not 0.01 < (usual := np.median(others)) < 0.99:
            doubt = f"the kernel is nearly {'the identity' if usual < 0.5 else 'constant'}"
            warn(f"with bandwidth=1 {doubt}; pass bandwidth='median'", UserWarning)
        return values


@documented
class KNeighborsTransformer(_OnDiagrams):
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
        internal_p: float = 2,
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
        return self._graph(*self.index_.query(X, self._row_length(), candidates=self.candidates))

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


@documented
class KMeans(ClusterMixin, _OnDiagrams):  # type: ignore[misc]
    """Clusters diagrams round their barycenters, at order 2 in the Euclidean norm.

    It starts by k-means++. A cluster that becomes empty is seeded again.

    Args:
        n_clusters: The number of clusters.
        max_iter: The most steps from each start.
        tol: Stop once no label changes and the inertia falls by less than this share. It also
            prunes the centres, as in `pdgpu.barycenter`.
        n_init: The number of starts, of which the one of least inertia is kept.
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

    n_init = 1  # for one that was pickled without it

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        max_iter: int = 300,
        tol: float = 1e-4,
        n_init: int = 1,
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
        tol, n_init = check_tolerance(self.tol), check_integer("n_init", self.n_init, least=1)
        collection = as_collection(X, "X", self.dim)
        if clusters > (count := len(collection.diagrams)):
            raise ValueError(f"n_clusters={clusters} is more than the {count} diagrams")
        averager = Averager(collection, options, check_devices(self.device), tol)
        random = check_random_state(self.random_state)

        def attempt() -> tuple[Lloyd, int]:
            lloyd = Lloyd(collection.diagrams, averager)
            lloyd.seed(clusters, random)
            return lloyd, lloyd.run(max_iter, tol)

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
        return -float(np.sum(self.transform(X).min(axis=1) ** 2))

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
        check_is_fitted(self)
        options = {name: getattr(self, name) for name in ("essential", "dim", "device", "threads")}
        return np.asarray(pairwise(X, self._as_fitted(self.cluster_centers_), order=2, **options))

    @documented
    def predict(self, X: Diagrams) -> Longs:
        """Find each diagram's nearest centre.

        Returns:
            Their indices.
        """
        distances = self.transform(X)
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
