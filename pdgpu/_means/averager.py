"""The steps towards a mean of diagrams, which the barycenter and k-means share."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Ints, Longs, Mask
from .._comparison.essential import describe_difference, families, under_policy
from .._comparison.prepare import prepare
from .._input.diagrams import OneDimension
from .._measures.pair_list import PairList
from .._measures.prepared import PreparedCollection
from .._measures.starts import Starts
from .._measures.wasserstein import Matchings, Wasserstein
from .._pair.moves import lengths
from .._scheduling.scheduler import MATCHINGS, Scheduler
from ..host.bindings import _native
from ..host.compare.options import Options
from ..host.compare.pair import comparison
from ..host.runtime.backend import CpuBackend
from ..host.runtime.job_devices import Device


class Candidate(NamedTuple):
    """A mean so far, with its matchings to some of the diagrams."""

    points: Doubles  # the finite ones first
    prepared: _native.Diagram
    members: Ints
    found: Matchings  # with each member

    def root_energy(self, shares: Doubles) -> float:
        """The energy's square root, which stays in range at any scale."""
        return math.hypot(*np.sqrt(shares[self.members]) * self.found.distances)


class Averager:
    """`shares` weigh all the diagrams, and sum to 1.

    A mean gains a point for every unmatched point of every diagram, most of them very near the
    diagonal. With the matchings fixed, a point lowers the energy by its squared distance from
    there. So unless `tol` is 0, a step drops the lowest points, up to that share of the energy, and
    admits only as many new ones as a diagram usually has.
    """

    def __init__(
        self, collection: OneDimension, options: Options, devices: list[Device], tol: float
    ) -> None:
        diagrams = collection.diagrams
        self._options, self._tol = options, tol
        sizes = list(map(len, diagrams))
        self._prepared = [prepare(points, options) for points in diagrams]
        self._scheduler = Scheduler(Wasserstein(options), PreparedCollection([]), devices)
        self._points = np.ascontiguousarray(under_policy(np.concatenate(diagrams), options))
        self._first_rows = np.cumsum([0, *sizes], dtype=np.int64)[:-1]
        self._essential = _essential(
            diagrams if options.essential == "match" else [], collection.labels
        )
        self._most_new = math.ceil(max(np.median(sizes), np.mean(sizes)))
        self.everyone = np.arange(len(diagrams), dtype=np.int32)

    def __enter__(self) -> "Averager":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._scheduler.__exit__(kind, error, trace)

    def start_from(self, diagram: Doubles, shares: Doubles) -> Candidate:
        """A candidate of this diagram's finite points, and the mean of all the essential ones."""
        points = under_policy(diagram, self._options)
        finite = points[np.isfinite(points).all(axis=1) & (points[:, 0] != points[:, 1])]
        mean = self._with_essential(finite, shares)
        prepared = prepare(mean, self._options)
        return Candidate(mean, prepared, self.everyone, self._match(prepared, self.everyone))

    def improve(self, candidate: Candidate, shares: Doubles, members: Ints) -> Candidate:
        """Move each point to the mean of its partners, and match some of its members again."""
        finite, old_rows = self._moved(candidate, shares)
        mean = self._with_essential(finite, shares)
        if np.array_equal(mean, candidate.points):
            return candidate
        prepared = prepare(mean, self._options)
        point_now = np.full(max(len(candidate.points), old_rows.max(initial=0) + 1), -1, np.int32)
        point_now[old_rows[prepared.first_rows()]] = np.arange(prepared.size)
        starts = candidate.found.starts
        if len(members) < len(candidate.members):
            places = np.flatnonzero(np.isin(candidate.members, members))
            members, starts = candidate.members[places], starts.part(places)
        else:
            members = candidate.members
        starts = starts.renumbered(point_now[candidate.prepared.first_rows()])
        return Candidate(mean, prepared, members, self._match(prepared, members, starts))

    def with_more(self, candidate: Candidate, members: Ints) -> Candidate:
        if not len(members := members[~np.isin(members, candidate.members)]):
            return candidate
        found = Matchings.joined([candidate.found, self._match(candidate.prepared, members)])
        return candidate._replace(members=np.append(candidate.members, members), found=found)

    def apart(self, first: Candidate, second: Candidate) -> float:
        compare = comparison(self._options, CpuBackend(self._options.threads))
        return compare.pair(first.prepared, second.prepared)

    def spread(self, candidate: Candidate, shares: Doubles) -> tuple[Doubles, Doubles]:
        """For each point: the share of the diagrams with a partner, and its mean squared move."""
        counts, (own, other) = candidate.found.counts, candidate.found.moves.T
        rows = np.where(
            other < 0, -1, other + np.repeat(self._first_rows[candidate.members], counts)
        )
        kept = own >= 0
        own, rows = own[kept], rows[kept]
        weights = np.repeat(shares[candidate.members], counts)[kept]
        steps = lengths(candidate.points, self._points, np.column_stack([own, rows]), 2)
        is_real = np.append(self._points[:, 0] != self._points[:, 1], False)[rows]
        with np.errstate(over="ignore"):
            parts = weights * is_real, weights * steps * steps
        support, variance = (np.bincount(own, x, len(candidate.points)) for x in parts)
        return np.minimum(support, 1.0), variance.astype(np.float64)

    def _match(
        self, mean: _native.Diagram, members: Ints, starts: Starts | None = None
    ) -> Matchings:
        first = np.full(len(members), len(self._prepared), np.int32)
        starts = starts or Starts.none(len(members))
        diagrams = PreparedCollection([*self._prepared, mean])
        self._scheduler.load(diagrams)
        pairs = PairList(first, members, starts, wants_matchings=True)
        found = self._scheduler.solve(pairs, diagrams.sizes, MATCHINGS)
        if np.isinf(found.distances).any():
            raise ValueError("the diagrams are too far apart for a double to hold their distance")
        return found

    def _moved(self, candidate: Candidate, shares: Doubles) -> tuple[Doubles, Longs]:
        """The finite points and their old rows. A partner of the diagonal gets a new point."""
        found, finite = candidate.found, len(candidate.points) - self._essential.shape[1]
        first_rows, weights = self._first_rows[candidate.members], shares[candidate.members]
        totals, firsts, offsets = _native.partner_sums(
            self._points, first_rows, found.moves, found.counts, weights, finite
        )
        rows = np.flatnonzero(totals)
        totals = totals[rows, None]
        partners = firsts[rows] + offsets[rows] / totals

        # Along the diagonal only real partners count. Across it, a missing one counts as 0.
        on_diagonal = (partners / 2).sum(axis=1, keepdims=True)
        drawn_in = on_diagonal + totals * (partners - on_diagonal)
        moved = np.where(totals > 1 - 1e-12, partners, drawn_in)
        heights = np.abs(moved[:, 1] / 2 - moved[:, 0] / 2) * math.sqrt(2)
        kept = heights > 0
        if self._tol:
            kept &= self._worth_keeping(heights, rows >= finite, candidate.root_energy(shares))
        return moved[kept], rows[kept]

    def _worth_keeping(self, heights: Doubles, is_new: Mask, root_energy: float) -> Mask:
        """A new point starts very low, and is judged only once it has found its partners."""
        kept, old, new = ~is_new, np.flatnonzero(~is_new), np.flatnonzero(is_new)
        kept[new[np.argsort(-heights[new], kind="stable")[: self._most_new]]] = True
        lowest = old[np.argsort(heights[old], kind="stable")]
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            kept[lowest[np.cumsum((heights[lowest] / root_energy) ** 2) < self._tol]] = False
        return kept

    def _with_essential(self, finite: Doubles, shares: Doubles) -> Doubles:
        if not self._essential.size:
            return finite
        infinite = np.isinf(self._essential[0])
        finite_parts = np.where(infinite, 0, self._essential)
        first = finite_parts[shares.argmax()]
        means = first + np.tensordot(shares, finite_parts - first, 1)
        return np.vstack([finite, np.where(infinite, self._essential[0], means)])


def _essential(diagrams: list[Doubles], labels: list[str]) -> Doubles:
    """(diagrams, points, 2), in the order in which they match."""
    if not any(np.isinf(points).any() for points in diagrams):
        return np.empty((len(diagrams), 0, 2))
    each = [families(points) for points in diagrams]
    for k, own in enumerate(each):
        if difference := describe_difference((labels[0], labels[k]), each[0], own):
            raise ValueError(f"there is no mean, because {difference}")
    return np.array([np.vstack([np.empty((0, 2)), *own.values()]) for own in each])
