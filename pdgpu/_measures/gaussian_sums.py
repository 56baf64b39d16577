"""Sums of Gaussians, a pair of points at a time. See kernels/gaussian.cu."""

import numpy as np

from .._arrays import Doubles, Ints, Longs
from .._stop import raise_if_stopped
from ..host.runtime import sources
from ..host.runtime.backend import Backend, Buffer
from .parts import parts_of

GROUP = sources.constant("gaussian.cu", "TARGET_GROUP")
LAUNCH_TERMS = 1 << 29  # under a second of one CPU core
FEW_SOURCES = sources.constant("gaussian.cu", "FEW_SOURCES")
PART_POINTS = 1 << 20  # of the pairs whose sums are held at once


class GaussianSums:
    """Sums of Gaussians at finite, weighted points. Use it only while its backend is entered.

    For Fisher's distance, each diagram's points are followed by their images on the diagonal.
    """

    def __init__(
        self, backend: Backend, diagrams: list[Doubles], method: str, scale: float
    ) -> None:
        self._backend, self._method, self._scale = backend, method, scale
        self._sizes = np.array(list(map(len, diagrams)), np.int64)
        diagrams = list(map(_along_the_diagonal, diagrams))
        parts = list(map(_with_images, diagrams)) if method == "fisher" else diagrams
        self._offsets = np.cumsum([0, *map(len, parts)], dtype=np.int64)
        columns = np.vstack([*parts, np.zeros((GROUP, 3))]).T
        if method == "scale_space":  # a point below the diagonal counts as its mirror image
            columns[:2] = np.minimum(*columns[:2]), np.maximum(*columns[:2])
        arrays = dict(zip(("births", "deaths", "weights"), columns, strict=True))
        arrays["middles"] = _middles(columns.T)
        self._points = {name: backend.upload(array) for name, array in arrays.items()}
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
        mirrored = int(self._method == "scale_space")
        given = {"tasks": len(sizes), "scale": self._scale, "mirrored": mirrored} | self._points
        for first in range(0, items, step):
            raise_if_stopped()
            backend.launch(
                "sum_gaussians", min(step, items - first), first=first, **given, **arrays
            )
            backend.download(arrays["sums"][first : first + 1])  # waits, so Ctrl-C finds no queue
        return {**arrays, "sizes": backend.upload(sizes)}

    def _reduced(self, kernel: str, count: int, **arguments: Buffer) -> Doubles:
        values = self._backend.empty(count, np.float64)
        self._backend.launch(kernel, count, values=values, **arguments)
        return self._backend.download(values)


def _middles(points: Doubles) -> Doubles:
    return points[:, 0] / 2 + points[:, 1] / 2


def _along_the_diagonal(points: Doubles) -> Doubles:
    """In the order in which the kernel searches them, if it does."""
    if len(points) <= FEW_SOURCES:
        return points
    return points[np.argsort(_middles(points), kind="stable")]


def _with_images(points: Doubles) -> Doubles:
    middles = _middles(points)
    return np.vstack([points, np.column_stack([middles, middles, points[:, 2]])])
