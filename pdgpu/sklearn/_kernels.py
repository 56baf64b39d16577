"""Kernels' values as features."""

from __future__ import annotations

from typing import Any

from .._arrays import Diagrams, Doubles
from .._comparison.options import Devices, check_devices, check_options, over_dimensions
from .._docs import documented
from .._input.diagrams import (
    SplitDiagrams,
    as_collections,
)
from .._input.dimensions import Dim
from .._matrix.kernels import Kernel, Weight, check_kernel
from .._matrix.labelled import sides_of
from .._matrix.matrix import Running
from ..host.compare.options import Options
from ._base import AgainstFitted


class _Kernel(AgainstFitted):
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
        fitted = kernel.fitted(split, self._options(split))
        self._medians = fitted.bandwidth, fitted.fisher_scale
        self.bandwidth_ = fitted.bandwidth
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
    """`DiagramKernel("sliced")`, with only the parameters of that kernel.

    Args:
        bandwidth: A positive number, or "median", which is found in `fit`.

    Example:
        >>> x = [[[0, 4]], [[0, 5]], [[0, 30]]]
        >>> kernel = pdgpu.sklearn.SlicedWassersteinKernel()
        >>> kernel.fit_transform(x).diagonal().tolist()
        [1.0, 1.0, 1.0]

    References:
        Carrière, Cuturi and Oudot, Sliced Wasserstein Kernel for Persistence Diagrams.
    """

    def __init__(
        self,
        *,
        bandwidth: float | str = "median",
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
