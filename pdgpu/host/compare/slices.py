"""Diagrams as step functions along some directions, on a backend. See kernels/sliced.cu."""

import numpy as np

from ..._arrays import Doubles, Ints
from ..runtime.backend import Backend

BYTES_PER_POINT = 40  # in each direction, while its steps are built
LAUNCH_STEPS = 1 << 30  # about a second of one CPU core
LAUNCH_AREAS = 1 << 22


class Slices:
    """Of finite diagrams, each sorted once. Use it only while its backend is entered."""

    def __init__(self, backend: Backend, diagrams: list[Doubles], angles: Doubles) -> None:
        self._backend, self._directions = backend, len(angles)
        self._steps = np.array([2 * len(points) + 1 for points in diagrams], np.int64)
        offsets = np.concatenate([[0], np.cumsum(self._steps)])
        cosines, sines = np.cos(angles)[:, None], np.sin(angles)[:, None]
        ends = np.zeros(offsets[-1] * len(angles))
        for points, run in zip(diagrams, np.split(ends, offsets[1:-1] * len(angles)), strict=False):
            (births, deaths), runs = points.T, run.reshape(len(angles), -1)
            rises, falls = runs[:, : len(points)], runs[:, len(points) : -1]
            rises[:] = cosines * births + sines * deaths
            rises.sort()
            middles = np.sort(births / 2 + deaths / 2)
            falls[:] = (cosines + sines) * np.where(cosines + sines < 0, middles[::-1], middles)
        self._arrays = {
            "offsets": backend.upload(offsets),
            "directions": len(angles),
            "places": backend.empty(len(ends), np.float64),
            "levels": backend.empty(len(ends), np.int32),
        }
        count = len(diagrams) * len(angles)
        backend.launch("build_steps", count, ends=backend.upload(ends), **self._arrays)

    def add_areas(self, first: Ints, second: Ints, totals: Doubles) -> None:
        """In the order of the directions, so that taking those in parts changes no bit."""
        backend, width = self._backend, -(-self._directions // 4) * 4
        most_steps = int((self._steps[first] + self._steps[second]).max(initial=1))
        step = max(min(LAUNCH_STEPS // most_steps, LAUNCH_AREAS) // width, 1)
        for start in range(0, len(first), step):
            part = slice(start, start + step)
            areas = backend.empty(len(first[part]) * width, np.float64)
            backend.launch(
                "area_between",
                len(areas),
                firsts=backend.upload(first[part]),
                seconds=backend.upload(second[part]),
                width=width,
                areas=areas,
                **self._arrays,
            )
            for column in backend.download(areas).reshape(-1, width).T[: self._directions]:
                totals[part] += column
