"""The worker for the sliced distance."""

import numpy as np

from .._arrays import Doubles, Ints
from .._input.essential import capped, families
from ..host.compare.options import Device, Options
from ..host.runtime.backend import Backend
from .slices import BYTES_PER_POINT, Slices
from .worker import Worker

MOST_BYTES = 1 << 30  # of projections at once; a larger collection is sorted anew for each tile
LIMIT = 1e290  # on coordinates, so that no cost overflows


class SlicingWorker(Worker):
    def __init__(self, diagrams: list[Doubles], options: Options, device: Device) -> None:
        super().__init__(options, device)
        diagrams = [capped(points, options.cap) for points in diagrams]
        self._finite = [x[np.isfinite(x).all(axis=1) & (x[:, 0] != x[:, 1])] for x in diagrams]
        if any(np.abs(points).max(initial=0) > LIMIT for points in self._finite):
            raise ValueError(f"the sliced distance needs finite coordinates to be within {LIMIT}")
        self._angles = np.pi * (np.arange(options.directions) / options.directions - 0.5)
        self._slices: Slices | None = None
        matched = options.essential == "match" and any(np.isinf(x).any() for x in diagrams)
        self._essential = _Essential(diagrams if matched else [])

    def _within_dimensions(
        self, first: Ints, second: Ints, method: str, options: Options
    ) -> Doubles:
        def work(backend: Backend) -> Doubles:
            totals = np.zeros(len(first))
            if self._directions_at_once(self._finite) < len(self._angles):
                self._add_in_parts(backend, first, second, totals)
            else:
                self._slices = self._slices or Slices(backend, self._finite, self._angles)
                self._slices.add_costs(first, second, totals)
            return totals / len(self._angles)

        return self.run(0, work) + self._essential.costs(first, second)

    def _add_in_parts(self, backend: Backend, first: Ints, second: Ints, totals: Doubles) -> None:
        used = np.union1d(first, second)
        diagrams = [self._finite[k] for k in used]
        first, second = (np.searchsorted(used, x).astype(np.int32) for x in (first, second))
        step = max(self._directions_at_once(diagrams), 1)
        for start in range(0, len(self._angles), step):
            Slices(backend, diagrams, self._angles[start : start + step]).add_costs(
                first, second, totals
            )

    @staticmethod
    def _directions_at_once(diagrams: list[Doubles]) -> int:
        return MOST_BYTES // (BYTES_PER_POINT * sum(map(len, diagrams), 1))

    def _leave_the_gpu(self) -> None:
        self._slices = None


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
