"""Lloyd's algorithm on diagrams."""

import math
from collections.abc import Iterable

import numpy as np

from .._arrays import Doubles, Longs
from .averager import Averager, Candidate

MARGIN = 1 + 1e-9  # more than the error of an exact solve


class Lloyd:
    """The matchings that assign the diagrams also take each centre one step towards its mean.

    As in Elkan's method, a distance falls by no more than its centre moves. A diagram is matched to
    another centre than its own only once that bound no longer rules it out.
    """

    def __init__(self, diagrams: list[Doubles], averager: Averager) -> None:
        self._diagrams, self._averager = diagrams, averager
        self._centres: list[Candidate] = []
        self._bounds = np.empty((0, len(diagrams)))  # from below; the least of a column is exact

    @property
    def centres(self) -> list[Doubles]:
        return [centre.points for centre in self._centres]

    @property
    def labels(self) -> Longs:
        return np.asarray(self._bounds.argmin(axis=0))

    @property
    def inertia(self) -> float:
        return float(np.sum(self._nearest**2))

    def seed(self, count: int, random: np.random.RandomState) -> None:
        """Chooses the centres by Arthur and Vassilvitskii's greedy k-means++."""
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
            self._reassign(labels)
            least_gain = tol if iteration > 1 else 0  # new points gain little until they have moved
            if np.array_equal(labels, self.labels) and self.inertia >= (1 - least_gain) * inertia:
                return iteration
        return max_iter

    def _add_best_of(self, candidates: Iterable[int]) -> None:
        nearest = self._nearest

        def root_inertia(centre: Candidate) -> float:
            return math.hypot(*np.minimum(nearest, centre.found.distances))

        self._centres.append(min(map(self._centre_at, candidates), key=root_inertia))
        self._bounds = np.vstack([self._bounds, self._centres[-1].found.distances])

    def _move_centres(self, labels: Longs) -> None:
        outliers = iter(np.argsort(-self._nearest, kind="stable"))
        for k, old in enumerate(self._centres):
            if (is_member := labels == k).any():
                members = self._averager.everyone[is_member]
                new = self._averager.improve(old, is_member / len(members), members)
                self._bounds[k] = self._bounds[k] / MARGIN - self._averager.apart(old, new) * MARGIN
            else:
                new = self._centre_at(next(outliers))
            self._take(k, new)

    def _reassign(self, labels: Longs) -> None:
        everyone = self._averager.everyone
        best = self._bounds[labels, everyone]
        for k, centre in enumerate(self._centres):
            self._take(k, self._averager.with_more(centre, everyone[self._bounds[k] <= best]))
            best = np.minimum(best, self._bounds[k])

    def _take(self, k: int, centre: Candidate) -> None:
        self._centres[k] = centre
        self._bounds[k, centre.members] = centre.found.distances

    def _centre_at(self, index: int) -> Candidate:
        alone = (np.arange(len(self._diagrams)) == index).astype(np.float64)
        return self._averager.start_from(self._diagrams[index], alone)

    @property
    def _nearest(self) -> Doubles:
        return np.asarray(self._bounds.min(axis=0, initial=np.inf))
