"""The steps towards a mean of diagrams, which the barycenter and k-means share."""

from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Ints, Longs
from .._input.essential import describe_difference, families, under_policy
from .._input.prepare import prepare
from .._workers.pair_list import PairList
from .._workers.solving import Matchings
from .._workers.staff import choose_devices, match_all, solving_staff
from .._workers.starts import Starts
from ..host.bindings import _native
from ..host.compare.options import Device, Options

USUAL_STEPS = 20  # for judging whether a GPU repays


class Candidate(NamedTuple):
    """A mean so far, with its matchings."""

    points: Doubles  # the finite ones first
    found: Matchings  # with each diagram
    first_rows: Ints  # of its distinct points, which `found.starts` numbers


class Averager:
    """`shares` weigh the diagrams, and sum to 1."""

    def __init__(self, diagrams: list[Doubles], options: Options, devices: list[Device]) -> None:
        self._options = options
        devices = choose_devices(devices, options, 2 * USUAL_STEPS * sum(map(len, diagrams)))
        self._prepared = [prepare(points, options) for points in diagrams]
        self._staff = solving_staff(self._prepared, options, devices)
        self._points = np.ascontiguousarray(under_policy(np.concatenate(diagrams), options))
        self._first_rows = np.cumsum([0, *map(len, diagrams)], dtype=np.int64)[:-1]
        self._essential = _essential(diagrams if options.essential == "match" else [])

    def start_from(self, diagram: Doubles, shares: Doubles) -> Candidate:
        """Its finite points, with the mean of the diagrams' essential ones."""
        points = under_policy(diagram, self._options)
        finite = points[np.isfinite(points).all(axis=1) & (points[:, 0] != points[:, 1])]
        mean = self._with_essential(finite, shares)
        starts = Starts.none(len(self._prepared))
        return self._match(mean, prepare(mean, self._options), starts)

    def improve(self, candidate: Candidate, shares: Doubles) -> Candidate:
        """Move each point to the mean of its partners. Returns the same object if none moves."""
        finite, old_rows = self._moved(candidate, shares)
        mean = self._with_essential(finite, shares)
        if np.array_equal(mean, candidate.points):
            return candidate
        prepared = prepare(mean, self._options)
        point_now = np.full(max(len(candidate.points), old_rows.max(initial=0) + 1), -1, np.int32)
        point_now[old_rows[prepared.first_rows()]] = np.arange(prepared.size)
        starts = candidate.found.starts.renumbered(point_now[candidate.first_rows])
        return self._match(mean, prepared, starts)

    def _match(self, mean: Doubles, prepared: _native.Diagram, starts: Starts) -> Candidate:
        count = len(self._prepared)
        pairs = PairList(np.full(count, count, np.int32), np.arange(count, dtype=np.int32), starts)
        self._staff.worker.diagrams.load([*self._prepared, prepared])
        found = match_all(self._staff, pairs)
        if np.isinf(found.distances).any():
            raise ValueError("the diagrams are too far apart for a double to hold their distance")
        return Candidate(mean, found, prepared.first_rows())

    def _moved(self, candidate: Candidate, shares: Doubles) -> tuple[Doubles, Longs]:
        """The finite points and their old rows. A partner of the diagonal gets a new point."""
        found, finite = candidate.found, len(candidate.points) - self._essential.shape[1]
        totals, firsts, offsets = _native.partner_sums(
            self._points, self._first_rows, found.moves, found.counts, shares, finite
        )
        rows = np.flatnonzero(totals)
        totals = totals[rows, None]
        partners = firsts[rows] + offsets[rows] / totals

        # Along the diagonal only real partners count. Across it, a missing one counts as 0.
        on_diagonal = (partners / 2).sum(axis=1, keepdims=True)
        moved = np.where(
            totals > 1 - 1e-12, partners, on_diagonal + totals * (partners - on_diagonal)
        )
        kept = moved[:, 0] != moved[:, 1]
        return moved[kept], rows[kept]

    def _with_essential(self, finite: Doubles, shares: Doubles) -> Doubles:
        if not self._essential.size:
            return finite
        infinite = np.isinf(self._essential[0])
        finite_parts = np.where(infinite, 0, self._essential)
        first = finite_parts[shares.argmax()]
        means = first + np.tensordot(shares, finite_parts - first, 1)
        return np.vstack([finite, np.where(infinite, self._essential[0], means)])


def _essential(diagrams: list[Doubles]) -> Doubles:
    """(diagrams, points, 2), in the order in which they match."""
    if not any(np.isinf(points).any() for points in diagrams):
        return np.empty((len(diagrams), 0, 2))
    each = [families(points) for points in diagrams]
    for k, own in enumerate(each):
        if difference := describe_difference(("diagram 0", f"diagram {k}"), each[0], own):
            raise ValueError(f"there is no mean, because {difference}")
    return np.array([np.vstack([np.empty((0, 2)), *own.values()]) for own in each])
