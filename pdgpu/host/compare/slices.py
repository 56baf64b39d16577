"""Diagrams projected on some directions, on a backend. See kernels/sliced.cu."""

import numpy as np

from ..._arrays import Doubles, Ints
from ..runtime import sources
from ..runtime.backend import Backend

GROUP = sources.constant("sliced.cu", "GROUP")
BYTES_PER_POINT = 32  # in each direction, on the host and the device together
LAUNCH_STEPS = 1 << 30  # about a second of one CPU core
LAUNCH_COSTS = 1 << 22


class Slices:
    """Of finite diagrams, each sorted once. Use it only while its backend is entered."""

    def __init__(self, backend: Backend, diagrams: list[Doubles], angles: Doubles) -> None:
        self._backend = backend
        self._directions = len(angles)
        self._groups = -(-len(angles) // GROUP)
        self._rows = np.array([2 * len(points) + 1 for points in diagrams], np.int64)
        grouped = np.resize(angles, (self._groups, GROUP, 1))
        cosines, sines = np.cos(grouped), np.sin(grouped)
        offsets = np.concatenate([[0], np.cumsum(self._rows)])
        runs = np.empty(offsets[-1] * grouped.size)
        for points, own in zip(diagrams, np.split(runs, offsets[1:] * grouped.size), strict=False):
            _project(points, cosines, sines, own.reshape(self._groups, -1, GROUP).swapaxes(1, 2))
        self._arrays = {"offsets": backend.upload(offsets), "runs": backend.upload(runs)}

    def add_costs(self, first: Ints, second: Ints, totals: Doubles) -> None:
        """In the order of the directions, so that taking those in parts changes no bit."""
        backend, width = self._backend, self._groups * GROUP
        most_steps = int((self._rows[first] + self._rows[second]).max(initial=1))
        step = max(min(LAUNCH_STEPS // most_steps, LAUNCH_COSTS) // width, 1)
        for start in range(0, len(first), step):
            part = slice(start, start + step)
            costs = backend.empty(len(first[part]) * width, np.float64)
            backend.launch(
                "match_slices",
                len(costs),
                firsts=backend.upload(first[part]),
                seconds=backend.upload(second[part]),
                groups=self._groups,
                costs=costs,
                **self._arrays,
            )
            for column in backend.download(costs).reshape(-1, width).T[: self._directions]:
                totals[part] += column


def _project(points: Doubles, cosines: Doubles, sines: Doubles, runs: Doubles) -> None:
    (births, deaths), count = points.T.copy(), len(points)
    rising = cosines * births
    rising += sines * deaths
    rising.sort()
    runs[..., :count] = rising
    runs[..., count] = np.finfo(np.float64).max
    middles = np.sort(births / 2 + deaths / 2)
    falling = np.where(cosines + sines < 0, middles, middles[::-1])
    np.multiply(cosines + sines, falling, out=runs[..., count + 1 :])
