"""The classes of `gudhi.representations`, with their parameters, defaults and scaling."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Diagrams, Doubles
from .._comparison.options import check_directions, check_options
from .._docs import documented
from .._extras import require
from .._matrix.kernels import check_width, weighted
from .._matrix.labelled import compute_and_warn, distance_matrix, sides_of
from .._matrix.matrix import Running
from .._matrix.pairwise import pairwise
from .._measures.gaussian import Gaussians
from .._measures.sliced import Sliced
from .._pickles import publish

if not TYPE_CHECKING:
    require("sklearn", "sklearn")
from sklearn.base import BaseEstimator, TransformerMixin


def _one(point: Doubles) -> float:
    return 1


class _AsInGudhi(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """`n_jobs` is a number of threads. By default every core is used."""

    @documented
    def fit(self, X: Diagrams, y: Any = None) -> Any:
        """Keep the diagrams.

        Returns:
            The estimator.
        """
        self.diagrams_ = X
        return self

    @documented
    def transform(self, X: Diagrams) -> Doubles:
        """Compare each diagram with those seen in `fit`.

        Returns:
            A row for each diagram, and a column for each fitted one.
        """
        return self._matrix(X, None if X is self.diagrams_ else self.diagrams_)

    def __call__(self, diag1: Any, diag2: Any) -> float:
        return float(self._matrix([diag1], [diag2]).item())

    def _matrix(self, X: Diagrams, Y: Any) -> Doubles:
        raise NotImplementedError

    @property
    def _threads(self) -> int | None:
        return None if self.n_jobs is None or self.n_jobs < 0 else self.n_jobs

    def _sliced(self, X: Diagrams, Y: Any) -> Doubles:
        if (count := check_directions(self.num_directions)) < 2:
            raise ValueError("num_directions must be at least 2, since GUDHI leaves one out")
        measure = Sliced(check_options(threads=self._threads), count, skips_last_direction=True)
        return np.asarray(distance_matrix(X, Y, None, measure, Running([None]), None, False))

    def _gaussians(
        self, X: Any, Y: Any, method: str, width: float, weight: Callable[[Doubles], float] = _one
    ) -> Doubles:
        if self.kernel_approx is not None:
            raise ValueError(
                "kernel_approx is not taken, since the exact sums are quick; pass None"
            )
        options = check_options(threads=self._threads)
        measure = Gaussians(options, method, check_width("bandwidth", width))

        def weights(points: Doubles) -> Any:
            return np.ones(len(points)) if weight is _one else list(map(weight, points))

        x, y = sides_of(X, Y, None, as_frame=False)
        y = y and weighted(y, options, weights, keeps_diagonal=True)
        x = weighted(x, options, weights, keeps_diagonal=True)
        sums = compute_and_warn(x, y, measure, Running([None]), None)
        return sums if method == "fisher" else sums / (math.sqrt(2 * math.pi) * width)


@documented
class WassersteinDistance(_AsInGudhi):
    """In place of GUDHI's.

    Args:
        mode: "hera" for an answer within `delta`, or "pot" for the exact one.
        delta: The relative error, which is proved.

    Example:
        >>> round(pdgpu.compat.WassersteinDistance()([[0, 4]], [[0, 5]]), 3)
        1.0
    """

    def __init__(
        self,
        order: float = 1,
        internal_p: float = math.inf,
        mode: str = "hera",
        delta: float = 0.01,
        n_jobs: int | None = None,
    ) -> None:
        self.order = order
        self.internal_p = internal_p
        self.mode = mode
        self.delta = delta
        self.n_jobs = n_jobs

    def _matrix(self, X: Diagrams, Y: Any) -> Doubles:
        if self.mode not in ("hera", "pot"):
            raise ValueError(f"mode must be 'hera' or 'pot', not {self.mode!r}")
        metric: dict[str, Any] = {"order": self.order, "internal_p": self.internal_p}
        rtol = self.delta if self.mode == "hera" else 0
        return np.asarray(pairwise(X, Y, rtol=rtol, threads=self._threads, **metric))


@documented
class BottleneckDistance(_AsInGudhi):
    """In place of GUDHI's.

    Args:
        e: Unused: the answer is exact, and so within any error.
        epsilon: GUDHI's older name for `e`.

    Example:
        >>> round(pdgpu.compat.BottleneckDistance()([[0, 4]], [[0, 5]]), 3)
        1.0
    """

    def __init__(
        self, e: float | None = None, n_jobs: int | None = None, epsilon: float | None = None
    ) -> None:
        self.e = e
        self.n_jobs = n_jobs
        self.epsilon = epsilon

    def _matrix(self, X: Diagrams, Y: Any) -> Doubles:
        return np.asarray(
            pairwise(X, Y, order=math.inf, internal_p=math.inf, threads=self._threads)
        )


@documented
class SlicedWassersteinDistance(_AsInGudhi):
    """In place of GUDHI's, which leaves out the last of its directions, as this does.

    Example:
        >>> round(pdgpu.compat.SlicedWassersteinDistance(2)([[0, 4]], [[0, 5]]), 3)
        1.5
    """

    def __init__(self, num_directions: int = 10, n_jobs: int | None = None) -> None:
        self.num_directions = num_directions
        self.n_jobs = n_jobs

    def _matrix(self, X: Diagrams, Y: Any) -> Doubles:
        return self._sliced(X, Y)


@documented
class SlicedWassersteinKernel(_AsInGudhi):
    """In place of GUDHI's: `exp(-SlicedWassersteinDistance / bandwidth)`.

    Example:
        >>> round(pdgpu.compat.SlicedWassersteinKernel(2)([[0, 4]], [[0, 5]]), 3)
        0.223
    """

    def __init__(
        self, num_directions: int = 10, bandwidth: float = 1.0, n_jobs: int | None = None
    ) -> None:
        self.num_directions = num_directions
        self.bandwidth = bandwidth
        self.n_jobs = n_jobs

    def _matrix(self, X: Diagrams, Y: Any) -> Doubles:
        return np.exp(self._sliced(X, Y) / -check_width("bandwidth", self.bandwidth))


class _OfOneWidth(_AsInGudhi):
    def __init__(
        self, bandwidth: float = 1.0, kernel_approx: Any = None, n_jobs: int | None = None
    ) -> None:
        self.bandwidth = bandwidth
        self.kernel_approx = kernel_approx
        self.n_jobs = n_jobs


@documented
class PersistenceScaleSpaceKernel(_OfOneWidth):
    """In place of GUDHI's, which divides the sum by `sqrt(2 * pi) * bandwidth`.

    Example:
        >>> round(pdgpu.compat.PersistenceScaleSpaceKernel()([[0, 4]], [[0, 5]]), 3)
        0.242
    """

    def _matrix(self, X: Diagrams, Y: Any) -> Doubles:
        return self._gaussians(X, Y, "scale_space", self.bandwidth)


@documented
class PersistenceFisherDistance(_OfOneWidth):
    """In place of GUDHI's.

    Example:
        >>> pdgpu.compat.PersistenceFisherDistance()([[0, 4]], [[0, 4]])
        0.0
    """

    def _matrix(self, X: Diagrams, Y: Any) -> Doubles:
        return self._gaussians(X, Y, "fisher", self.bandwidth)


@documented
class PersistenceWeightedGaussianKernel(_AsInGudhi):
    """In place of GUDHI's.

    Args:
        weight: Gives the weight of one point.

    Example:
        >>> round(pdgpu.compat.PersistenceWeightedGaussianKernel()([[0, 4]], [[0, 5]]), 3)
        0.242
    """

    def __init__(
        self,
        bandwidth: float = 1.0,
        weight: Callable[[Doubles], float] = _one,
        kernel_approx: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.bandwidth = bandwidth
        self.weight = weight
        self.kernel_approx = kernel_approx
        self.n_jobs = n_jobs

    def _matrix(self, X: Diagrams, Y: Any) -> Doubles:
        return self._gaussians(X, Y, "weighted_gaussian", self.bandwidth, self.weight)


@documented
class PersistenceFisherKernel(_AsInGudhi):
    """In place of GUDHI's: `exp(-PersistenceFisherDistance(bandwidth_fisher) / bandwidth)`.

    Args:
        bandwidth_fisher: The width of the Gaussians.

    Example:
        >>> pdgpu.compat.PersistenceFisherKernel()([[0, 4]], [[0, 4]])
        1.0
    """

    def __init__(
        self,
        bandwidth_fisher: float = 1.0,
        bandwidth: float = 1.0,
        kernel_approx: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.bandwidth_fisher = bandwidth_fisher
        self.bandwidth = bandwidth
        self.kernel_approx = kernel_approx
        self.n_jobs = n_jobs

    def _matrix(self, X: Diagrams, Y: Any) -> Doubles:
        distances = self._gaussians(X, Y, "fisher", self.bandwidth_fisher)
        return np.exp(distances / -check_width("bandwidth", self.bandwidth))


for _public in (_one, *_AsInGudhi.__subclasses__(), *_OfOneWidth.__subclasses__()):
    publish(_public, "pdgpu.compat")
