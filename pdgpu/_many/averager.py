"""The steps towards a mean of diagrams, which the barycenter and k-means share."""

import numpy as np

from .._arrays import Doubles
from .._diagram import prepare
from .._essential import capped, describe_difference, families
from ..host.compare.options import Device, Options
from .matchings import Matchings, match_all
from .queue import sharing

USUAL_STEPS = 20  # for judging whether a GPU repays


class Averager:
    """A mean has its finite points first. `shares` weigh the diagrams, and sum to 1."""

    def __init__(self, diagrams: list[Doubles], options: Options, devices: list[Device]) -> None:
        self._options = options
        self._devices = sharing(devices, options, 2 * USUAL_STEPS * sum(map(len, diagrams)))
        self._prepared = [prepare(points, "a diagram", options) for points in diagrams]
        self._points = capped(np.concatenate(diagrams), options)
        self._first_rows = np.cumsum([0, *map(len, diagrams)])
        matched = options.essential == "match" and np.isinf(self._points).any()
        self._essential = _essential(diagrams) if matched else np.empty((len(diagrams), 0, 2))

    def start_from(self, diagram: Doubles, shares: Doubles) -> Doubles:
        """Its finite points, with the mean of the diagrams' essential ones."""
        points = capped(diagram, self._options)
        finite = points[np.isfinite(points).all(axis=1) & (points[:, 0] != points[:, 1])]
        infinite = np.isinf(self._essential[0])
        means = np.tensordot(shares, np.where(infinite, 0, self._essential), 1)
        return np.vstack([finite, np.where(infinite, self._essential[0], means)])

    def match(self, mean: Doubles) -> Matchings:
        count = len(self._prepared)
        diagrams = [*self._prepared, prepare(mean, "the mean", self._options)]
        found = match_all(
            diagrams, np.full(count, count), np.arange(count), self._options, self._devices
        )
        if np.isinf(found.distances).any():
            raise ValueError("the diagrams are too far apart for a double to hold their distance")
        return found

    def moved(self, mean: Doubles, found: Matchings, shares: Doubles) -> Doubles:
        """Each point at the mean of its partners, and a new one for each point that had none."""
        finite = len(mean) - self._essential.shape[1]
        own, other = found.moves.T
        real = (other >= 0) & (own < finite)
        own, pairs = own[real], found.pairs[real]
        partners, weights = self._points[self._first_rows[pairs] + other[real]], shares[pairs]
        counted = (weights > 0) & (partners[:, 0] != partners[:, 1])
        own, partners, weights = own[counted], partners[counted], weights[counted]
        own[own < 0] = finite + np.arange(np.count_nonzero(own < 0))

        # Along the diagonal only real partners count. Across it, a missing one counts as 0.
        total = np.bincount(own, weights)
        births, deaths = (np.bincount(own, weights * x)[total > 0] for x in partners.T)
        total = total[total > 0]
        missing = np.where(1 - total < 1e-12, 0, 1 - total) / total * (births / 2 + deaths / 2)
        moved = np.column_stack([births + missing, deaths + missing])
        return self.start_from(moved, shares)


def _essential(diagrams: list[Doubles]) -> Doubles:
    """(diagrams, points, 2), in the order in which they match."""
    each = [families(points) for points in diagrams]
    for k, own in enumerate(each):
        if difference := describe_difference(("diagram 0", f"diagram {k}"), each[0], own):
            raise ValueError(f"there is no mean, because {difference}")
    return np.array([np.vstack([np.empty((0, 2)), *own.values()]) for own in each])
