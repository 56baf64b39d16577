"""The sliced Wasserstein distance."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Doubles, Ints
from .._comparison.essential import families, under_policy
from .._input.diagrams import ByDimension
from ..host.compare.options import Options
from ..host.runtime.backend import Backend, CpuBackend
from ..host.runtime.cuda import CudaBackend
from ..host.runtime.job_devices import JobDevices
from .measure import CpuWorker, GpuWorker, Measure
from .pair_list import HeadStart, PairList
from .slices import BYTES_PER_POINT, GROUP, Slices

MOST_BYTES = 1 << 29  # of projections that are kept; a larger collection is sorted for each batch
PART_BYTES = 1 << 25  # of those that serve one batch, unless the fewest directions take more
# Sorting a diagram takes as long as four of its pairs. So its batches are longer by this factor.
SORTING_BATCH_FACTOR = 32
DIRECTIONS_PER_SOLVE = 400  # that take as long as an exact solve
LIMIT = 1e290  # on coordinates, so that no cost overflows


@dataclasses.dataclass(frozen=True)
class Sliced(Measure):
    directions: int
    skips_last_direction: bool = False  # as GUDHI does

    @property
    def angles(self) -> Doubles:
        steps = np.arange(self.directions - self.skips_last_direction)
        return np.pi * (steps / self.directions - 0.5)

    @property
    def cost_per_point(self) -> float:
        return self.directions / DIRECTIONS_PER_SOLVE

    @property
    def checkpoint_key(self) -> dict[str, Any]:
        return {"directions": self.directions}

    def cpu_worker(self, diagrams: list[ByDimension], devices: JobDevices) -> CpuWorker:
        each = [points for parts in diagrams for points in parts]
        return _SlicingCpuWorker(each, self.options, self.angles)

    def gpu_worker(self, backend: CudaBackend) -> GpuWorker:
        return _SlicingGpuWorker(backend, self.options, self.angles)


class _SlicingCpuWorker(CpuWorker):
    def __init__(self, diagrams: list[Doubles], options: Options, angles: Doubles) -> None:
        super().__init__(options)
        diagrams = [under_policy(points, options) for points in diagrams]
        self.diagrams = [x[np.isfinite(x).all(axis=1) & (x[:, 0] != x[:, 1])] for x in diagrams]
        if any(np.abs(points).max(initial=0) > LIMIT for points in self.diagrams):
            raise ValueError(f"the sliced distance needs finite coordinates to be within {LIMIT}")
        self._slicer = _Slicer(CpuBackend(options.threads), self.diagrams, angles)
        if not self._slicer.may_keep_all:
            self.speedup = SORTING_BATCH_FACTOR
        matched = options.essential == "match" and any(np.isinf(x).any() for x in diagrams)
        self._essential = _Essential(diagrams if matched else [])

    def _within_dimensions(self, pairs: PairList, head_start: HeadStart) -> Doubles:
        finite = self._slicer.costs(pairs) if head_start.values is None else head_start.values
        return finite + self._essential.costs(pairs.first, pairs.second)


class _SlicingGpuWorker(GpuWorker):
    def __init__(self, backend: CudaBackend, options: Options, angles: Doubles) -> None:
        super().__init__(backend, options)
        self._angles = angles
        self._slicer: _Slicer | None = None

    def _within_dimensions(
        self, diagrams: list[Doubles], pairs: PairList
    ) -> Callable[[], HeadStart]:
        self._slicer = self._slicer or _Slicer(self.backend, diagrams, self._angles)
        values = self._slicer.costs(pairs)
        return lambda: HeadStart(values)


class _Slicer:
    """The sliced distances between finite diagrams, on one backend."""

    def __init__(self, backend: Backend, diagrams: list[Doubles], angles: Doubles) -> None:
        self._backend, self._diagrams = backend, diagrams
        self._angles = angles
        self._slices: Slices | None = None
        self.may_keep_all = _directions_within(MOST_BYTES, diagrams) >= len(angles)
        # Keeping much repays only a second batch.
        self._keeps_all = _directions_within(PART_BYTES, diagrams) >= len(angles)

    def costs(self, pairs: PairList) -> Doubles:
        totals = np.zeros(pairs.size)
        if self._keeps_all:
            self._slices = self._slices or Slices(self._backend, self._diagrams, self._angles)
            self._slices.add_costs(pairs.first, pairs.second, totals)
        else:
            self._add_in_parts(pairs, totals)
            self._keeps_all = self.may_keep_all
        return totals / len(self._angles)

    def _add_in_parts(self, pairs: PairList, totals: Doubles) -> None:
        used = np.union1d(pairs.first, pairs.second)
        diagrams = [self._diagrams[k] for k in used]
        first, second = (
            np.searchsorted(used, x).astype(np.int32) for x in (pairs.first, pairs.second)
        )
        step = max(_directions_within(PART_BYTES, diagrams) // GROUP, 1) * GROUP
        for start in range(0, len(self._angles), step):
            angles = self._angles[start : start + step]
            Slices(self._backend, diagrams, angles).add_costs(first, second, totals)


def _directions_within(most_bytes: int, diagrams: list[Doubles]) -> int:
    return most_bytes // (BYTES_PER_POINT * sum(map(len, diagrams), 1))


class _Essential:
    """Such points have no projection. They match in order within their families, as at order 1."""

    def __init__(self, diagrams: list[Doubles]) -> None:
        numbers: dict[tuple[object, ...], int] = {}
        self._coordinates, kinds = [], []
        for found in map(families, diagrams):
            points = np.vstack([np.empty((0, 2)), *found.values()])
            self._coordinates.append(np.where(np.isinf(points), 0, points).sum(axis=1))
            counts = tuple((form, len(members)) for form, members in found.items())
            kinds.append(numbers.setdefault(counts, len(numbers)))
        self._kinds = np.array(kinds) if any(numbers) else None

    def costs(self, first: Ints, second: Ints) -> Doubles:
        if self._kinds is None:
            return np.zeros(len(first))
        costs = np.full(len(first), np.inf)
        alike = self._kinds[first] == self._kinds[second]
        for kind in np.unique(self._kinds[first[alike]]):
            chosen = alike & (self._kinds[first] == kind)
            a, b = (np.array([self._coordinates[k] for k in x[chosen]]) for x in (first, second))
            costs[chosen] = np.abs(a - b).sum(axis=1)
        return costs
