"""Diagrams projected on some directions, on a backend. See kernels/sliced.cu."""

import numpy as np

from .._arrays import Doubles, Ints
from .._stop import raise_if_stopped
from ..host.runtime import sources
from ..host.runtime.backend import Backend

GROUP = sources.constant("sliced.cu", "GROUP")
BYTES_PER_POINT = 16  # in each direction
LAUNCH_STEPS = 1 << 29  # about a second of one CPU core
LAUNCH_COSTS = 1 << 22


class Slices:
    """Finite diagrams' sorted projections. Use it only while its backend is entered."""

    def __init__(self, backend: Backend, diagrams: list[Doubles], angles: Doubles) -> None:
        self._backend = backend
        self._directions = len(angles)
        self._width = -(-len(angles) // GROUP) * GROUP
        self._lengths = np.array([len(points) + 1 for points in diagrams], np.int64)
        padded = np.resize(angles, (self._width, 1))
        cosines, sines = np.cos(padded), np.sin(padded)
        offsets = np.concatenate([[0], np.cumsum(self._lengths)])
        runs = np.empty((2, self._width, offsets[-1]))
        for points, own in zip(diagrams, np.dsplit(runs, offsets[1:]), strict=False):
            _project(points, cosines, sines, own)
        self._arrays = {"offsets": backend.upload(offsets), "runs": backend.take_over(runs)}

    def add_costs(self, first: Ints, second: Ints, totals: Doubles) -> None:
        """Adds in the directions' order, so that taking those in parts changes no bit."""
        backend, width = self._backend, self._width
        most_steps = int((self._lengths[first] + self._lengths[second]).max(initial=1))
        step = max(min(LAUNCH_STEPS // most_steps, LAUNCH_COSTS) // width, 1)
        for start in range(0, len(first), step):
            raise_if_stopped()
            part = slice(start, start + step)
            costs = backend.empty(len(first[part]) * width, np.float64)
            backend.launch(
                "match_slices",
                len(costs),
                firsts=backend.upload(first[part]),
                seconds=backend.upload(second[part]),
                directions=width,
                length=int(self._lengths.sum()),
                costs=costs,
                **self._arrays,
            )
            for column in backend.download(costs).reshape(-1, width).T[: self._directions]:
                totals[part] += column


def _project(points: Doubles, cosines: Doubles, sines: Doubles, runs: Doubles) -> None:
    births, deaths = points.T.copy()
    rising, falling = runs[0, :, :-1], runs[1, :, 1:]
    runs[0, :, -1] = runs[1, :, 0] = np.finfo(np.float64).max
    np.add(cosines * births, sines * deaths, out=rising)
    rising.sort()
    middles = np.sort(births / 2 + deaths / 2)
    ordered = np.where(cosines + sines < 0, middles, middles[::-1])
    np.multiply(cosines + sines, ordered, out=falling)
