"""Sums of Gaussians, from which three of the kernels follow."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Ints
from .._input.diagrams import ByDimension
from ..host.compare.options import Options
from ..host.runtime.backend import Backend, CpuBackend
from ..host.runtime.cuda import CudaBackend
from ..host.runtime.job_devices import JobDevices
from .gaussian_sums import GaussianSums
from .lattice import Lattice, Tiling
from .measure import CpuWorker, GpuWorker, Measure
from .pair_list import HeadStart, PairList

LATTICE_SPEEDUP = 100  # over an exact solve: measured at 100 for 70 points, and 3,000 for 3,000


@dataclasses.dataclass(frozen=True)
class Gaussians(Measure):
    """Its diagrams have their points' weights in a third column."""

    method: str  # "scale_space" or "weighted_gaussian", an inner product; or "fisher", a distance
    width: float

    @property
    def is_distance(self) -> bool:
        return self.method == "fisher"

    @property
    def checkpoint_key(self) -> dict[str, Any]:
        return {"gaussians": [self.method, self.width]}

    def cpu_worker(self, diagrams: list[ByDimension], devices: JobDevices) -> CpuWorker:
        each = [points for parts in diagrams for points in parts]
        return _GaussianCpuWorker(GaussianDiagrams.of(each, self.method, self.width), self.options)

    def gpu_worker(self, backend: CudaBackend) -> GpuWorker:
        return _GaussianGpuWorker(backend, self.options)


class GaussianDiagrams(NamedTuple):
    points: list[Doubles]
    method: str
    scale: float  # of a difference, so that a Gaussian is exp(-difference**2)
    tiling: Tiling | None  # Fisher's distance has no lattice

    @staticmethod
    def of(points: list[Doubles], method: str, width: float) -> "GaussianDiagrams":
        scale = 1 / (math.sqrt(2) * width)
        tiling = None if method == "fisher" else Tiling(points, scale, method == "scale_space")
        return GaussianDiagrams(points, method, scale, tiling)


class GaussianValues:
    """Takes each pair to the lattice, or else to the direct sum, on one backend."""

    def __init__(self, backend: Backend, diagrams: GaussianDiagrams) -> None:
        self._backend, self._diagrams = backend, diagrams

    def of(self, pairs: PairList) -> Doubles:
        first, second, tiling = pairs.first, pairs.second, self._diagrams.tiling
        is_sampled = tiling.takes(first, second) if tiling else np.zeros(pairs.size, bool)
        values = np.empty(pairs.size)
        if is_sampled.any():
            values[is_sampled] = self._sampled(first[is_sampled], second[is_sampled])
        if (is_direct := ~is_sampled).any():
            values[is_direct] = self._sums.values(first[is_direct], second[is_direct])
        return values

    def _sampled(self, first: Ints, second: Ints) -> Doubles:
        values, has_far = self._lattice.values(first, second), self._tiling.has_far
        if has_far.any() and (both := has_far[first] & has_far[second]).any():
            values[both] += self._far_sums.values(first[both], second[both])
        return values

    @property
    def _tiling(self) -> Tiling:
        assert self._diagrams.tiling
        return self._diagrams.tiling

    @functools.cached_property
    def _lattice(self) -> Lattice:
        return Lattice(self._backend, self._tiling)

    @functools.cached_property
    def _sums(self) -> GaussianSums:
        return self._sums_over(self._diagrams.points)

    @functools.cached_property
    def _far_sums(self) -> GaussianSums:
        return self._sums_over(self._tiling.far)

    def _sums_over(self, points: list[Doubles]) -> GaussianSums:
        return GaussianSums(self._backend, points, self._diagrams.method, self._diagrams.scale)


class _GaussianCpuWorker(CpuWorker):
    def __init__(self, diagrams: GaussianDiagrams, options: Options) -> None:
        super().__init__(options)
        self.diagrams = diagrams
        self._values = GaussianValues(CpuBackend(options.threads), diagrams)
        if diagrams.tiling:
            direct_share = diagrams.tiling.sparse_share()
            self.speedup = 1 / max(direct_share, 1 / LATTICE_SPEEDUP)

    def _within_dimensions(self, pairs: PairList, head_start: HeadStart) -> Doubles:
        return self._values.of(pairs) if head_start.values is None else head_start.values


class _GaussianGpuWorker(GpuWorker):
    _values: GaussianValues | None = None

    def _within_dimensions(
        self, diagrams: GaussianDiagrams, pairs: PairList
    ) -> Callable[[], HeadStart]:
        self._values = self._values or GaussianValues(self.backend, diagrams)
        values = self._values.of(pairs)
        return lambda: HeadStart(values)
