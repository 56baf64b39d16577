"""Lloyd's algorithm on diagrams."""

import math
from collections.abc import Iterable

import numpy as np

from .._arrays import Doubles, Longs
from ..host.compare.options import Device, Options
from .averager import Averager, Candidate


class Lloyd:
    """The matchings that assign the diagrams also take each centre one step towards its mean."""

    def __init__(self, diagrams: list[Doubles], options: Options, devices: list[Device]) -> None:
        self._diagrams, self._averager = diagrams, Averager(diagrams, options, devices)
        self._centres: list[Candidate] = []

    @property
    def centres(self) -> list[Doubles]:
        return [centre.points for centre in self._centres]

    @property
    def labels(self) -> Longs:
        return np.asarray(np.argmin([x.found.distances for x in self._centres], axis=0))

    @property
    def inertia(self) -> float:
        return float(np.sum(self._nearest**2))

    def seed(self, count: int, random: np.random.RandomState) -> None:
        """By Arthur and Vassilvitskii's greedy k-means++: a centre is the best of a few draws."""
        draws = 2 + int(np.log(count))
        self._add_best_of([random.choice(len(self._diagrams))])
        for _ in range(count - 1):
            farthest = self._nearest.max()
            odds = (self._nearest / farthest) ** 2 if farthest else np.ones(len(self._diagrams))
            self._add_best_of(random.choice(len(odds), draws, p=odds / odds.sum()))

    def run(self, max_iter: int, tol: float) -> int:
        """Returns the number of iterations."""
        for iteration in range(1, max_iter + 1):
            labels, inertia = self.labels, self.inertia
            self._move_centres(labels)
            if np.array_equal(labels, self.labels) and self.inertia >= (1 - tol) * inertia:
                return iteration
        return max_iter

    def _add_best_of(self, candidates: Iterable[int]) -> None:
        nearest = self._nearest if self._centres else np.inf

        def root_inertia(centre: Candidate) -> float:
            return math.hypot(*np.minimum(nearest, centre.found.distances))

        self._centres.append(min(map(self._centre_at, candidates), key=root_inertia))

    def _move_centres(self, labels: Longs) -> None:
        outliers = iter(np.argsort(-self._nearest, kind="stable"))
        for k, centre in enumerate(self._centres):
            if (members := labels == k).any():
                self._centres[k] = self._averager.improve(centre, members / members.sum())
            else:
                self._centres[k] = self._centre_at(next(outliers))

    def _centre_at(self, index: int) -> Candidate:
        alone = (np.arange(len(self._diagrams)) == index).astype(np.float64)
        return self._averager.start_from(self._diagrams[index], alone)

    @property
    def _nearest(self) -> Doubles:
        return np.asarray(np.min([x.found.distances for x in self._centres], axis=0))
