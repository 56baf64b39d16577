"""Sums of Gaussians, from which three of the kernels follow. See kernels/gaussian.cu."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Doubles, Ints, Longs
from .._input.diagrams import ByDimension
from .._stop import raise_if_stopped
from ..host.runtime import sources
from ..host.runtime.backend import Backend, Buffer, CpuBackend
from ..host.runtime.cuda import CudaBackend
from ..host.runtime.job_devices import JobDevices
from .measure import CpuWorker, GpuWorker, Measure
from .pair_list import HeadStart, PairList
from .parts import parts_of

GROUP = sources.constant("gaussian.cu", "TARGET_GROUP")
LAUNCH_TERMS = 1 << 29  # under a second of one CPU core
PART_POINTS = 1 << 20  # of the pairs whose sums are held at once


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
        return _GaussianCpuWorker([points for parts in diagrams for points in parts], self)

    def gpu_worker(self, backend: CudaBackend) -> GpuWorker:
        return _GaussianGpuWorker(backend, self)


class _GaussianCpuWorker(CpuWorker):
    def __init__(self, diagrams: list[Doubles], measure: Gaussians) -> None:
        super().__init__(measure.options)
        self.diagrams = diagrams
        backend = CpuBackend(measure.options.threads)
        self._sums = GaussianSums(backend, diagrams, measure.method, measure.width)

    def _within_dimensions(self, pairs: PairList, head_start: HeadStart) -> Doubles:
        if head_start.values is not None:
            return head_start.values
        return self._sums.values(pairs.first, pairs.second)


class _GaussianGpuWorker(GpuWorker):
    def __init__(self, backend: CudaBackend, measure: Gaussians) -> None:
        super().__init__(backend, measure.options)
        self._measure = measure
        self._sums: GaussianSums | None = None

    def _within_dimensions(
        self, diagrams: list[Doubles], pairs: PairList
    ) -> Callable[[], HeadStart]:
        method, width = self._measure.method, self._measure.width
        self._sums = self._sums or GaussianSums(self.backend, diagrams, method, width)
        values = self._sums.values(pairs.first, pairs.second)
        return lambda: HeadStart(values)


class GaussianSums:
    """Sums of Gaussians at finite, weighted points. Use it only while its backend is entered.

    Each diagram's points are followed by their mirror images for the scale-space kernel, and by
    their images on the diagonal for Fisher's.
    """

    def __init__(
        self, backend: Backend, diagrams: list[Doubles], method: str, width: float
    ) -> None:
        self._backend, self._method = backend, method
        self._scale = 1 / (math.sqrt(2) * width)
        self._sizes = np.array(list(map(len, diagrams)), np.int64)
        parts = [_with_images(points, self._method) for points in diagrams]
        self._offsets = np.cumsum([0, *map(len, parts)], dtype=np.int64)
        columns = np.vstack([*parts, np.zeros((GROUP, 3))]).T
        names = "births", "deaths", "weights"
        self._points = dict(zip(names, map(backend.upload, columns), strict=True))
        # Any order of the diagrams will do that depends on them alone, for a symmetric value.
        order = sorted(
            range(len(diagrams)), key=lambda k: (len(diagrams[k]), diagrams[k].tobytes())
        )
        self._ranks = np.argsort(order)
        self._own = self._own_sums() if self._method == "fisher" else None

    def values(self, first: Ints, second: Ints) -> Doubles:
        swapped = self._ranks[first] < self._ranks[second]
        a, b = np.where(swapped, second, first), np.where(swapped, first, second)
        values = np.empty(len(a))
        of = self._fisher_distances if self._method == "fisher" else self._inner_products
        for part in parts_of(self._sizes[a] + GROUP, PART_POINTS):
            values[part] = of(a[part], b[part])
        return values

    def _inner_products(self, a: Ints, b: Ints) -> Doubles:
        places = np.column_stack([self._offsets[a], self._offsets[b], self._offsets[b + 1]])
        tasks = self._summed(places, self._sizes[a])
        return self._reduced("inner_products", len(a), weights=self._points["weights"], **tasks)

    def _fisher_distances(self, a: Ints, b: Ints) -> Doubles:
        places = np.hstack([self._halves(a, b), self._halves(b, a)]).reshape(-1, 3)
        tasks = self._summed(places, 2 * self._sizes[np.column_stack([a, a, b, b]).ravel()])
        length = int(self._offsets[-1])
        chords = self._reduced("fisher_chords", len(a), own=self._own, length=length, **tasks)
        return np.asarray(2 * np.arcsin(np.sqrt(chords) / 2))  # exact where arccos is not

    def _halves(self, targets: Ints, others: Ints) -> Longs:
        """Two tasks in each row: from the others' points, and from their images."""
        own, begin = self._offsets[targets], self._offsets[others]
        middle, end = begin + self._sizes[others], self._offsets[others + 1]
        return np.column_stack([own, begin, middle, own, middle, end])

    def _own_sums(self) -> Buffer:
        own = np.zeros((2, self._offsets[-1]))
        for part in parts_of(self._sizes + GROUP, PART_POINTS):
            each = np.arange(len(self._sizes), dtype=np.int32)[part]
            sizes = np.repeat(2 * self._sizes[each], 2)
            tasks = self._summed(self._halves(each, each).reshape(-1, 3), sizes)
            sums, starts = (self._backend.download(tasks[name]) for name in ("sums", "starts"))
            for task, (start, size) in enumerate(zip(starts, sizes, strict=False)):
                offset = self._offsets[each[task // 2]]
                own[task % 2, offset : offset + size] = sums[start : start + size]
        return self._backend.upload(np.append(own, 0))

    def _summed(self, places: Longs, sizes: Longs) -> dict[str, Buffer]:
        """Each task's sum at each of its `sizes` targets, with what finds them."""
        backend = self._backend
        starts = np.cumsum(np.append(0, -(-sizes // GROUP) * GROUP))
        items, most_sources = int(starts[-1]), int((places[:, 2] - places[:, 1]).max())
        arrays = {
            "starts": backend.upload(starts),
            "places": backend.upload(places),
            "sums": backend.empty(items + 1, np.float64),
        }
        step = max(LAUNCH_TERMS // max(most_sources, 1) // GROUP, 1) * GROUP
        for first in range(0, items, step):
            raise_if_stopped()
            given = {"first": first, "tasks": len(sizes), "scale": self._scale}
            backend.launch(
                "sum_gaussians", min(step, items - first), **given, **arrays, **self._points
            )
            backend.download(arrays["sums"][first : first + 1])  # waits, so Ctrl-C finds no queue
        return {**arrays, "sizes": backend.upload(sizes)}

    def _reduced(self, kernel: str, count: int, **arguments: Buffer) -> Doubles:
        values = self._backend.empty(count, np.float64)
        self._backend.launch(kernel, count, values=values, **arguments)
        return self._backend.download(values)


def _with_images(points: Doubles, method: str) -> Doubles:
    births, deaths, weights = points.T
    if method == "scale_space":
        low, high = np.minimum(births, deaths), np.maximum(births, deaths)
        return np.hstack([[low, high, weights], [high, low, -weights]]).T
    if method == "fisher":
        middles = births / 2 + deaths / 2
        return np.vstack([points, np.column_stack([middles, middles, weights])])
    return points
