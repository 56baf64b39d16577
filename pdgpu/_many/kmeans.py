"""Lloyd's algorithm on diagrams."""

from collections.abc import Iterable

import numpy as np

from .._arrays import Doubles, Longs
from ..host.compare.options import Device, Options
from .averager import Averager
from .matchings import Matchings


class Lloyd:
    """The matchings that assign the diagrams also take each centre one step towards its mean."""

    def __init__(self, diagrams: list[Doubles], options: Options, devices: list[Device]) -> None:
        self._diagrams, self._averager = diagrams, Averager(diagrams, options, devices)
        self.centres: list[Doubles] = []
        self._found: list[Matchings] = []  # of each centre with every diagram

    @property
    def labels(self) -> Longs:
        return np.asarray(np.argmin([found.distances for found in self._found], axis=0))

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
        nearest = self._nearest if self.centres else np.inf
        centres = [self._centre_at(index) for index in candidates]
        found = [self._averager.match(centre) for centre in centres]
        best = np.argmin([np.hypot.reduce(np.minimum(nearest, x.distances)) for x in found])
        self.centres.append(centres[best])
        self._found.append(found[best])

    def _move_centres(self, labels: Longs) -> None:
        outliers = iter(np.argsort(-self._nearest, kind="stable"))
        for k, (centre, found) in enumerate(zip(self.centres, self._found, strict=True)):
            if (members := labels == k).any():
                self.centres[k] = self._averager.moved(centre, found, members / members.sum())
            else:
                self.centres[k] = self._centre_at(next(outliers))
            if not np.array_equal(self.centres[k], centre):
                self._found[k] = self._averager.match(self.centres[k])

    def _centre_at(self, index: int) -> Doubles:
        alone = (np.arange(len(self._diagrams)) == index).astype(np.float64)
        return self._averager.start_from(self._diagrams[index], alone)

    @property
    def _nearest(self) -> Doubles:
        return np.asarray(np.min([found.distances for found in self._found], axis=0))
