"""Which point of a series continues which: by matchings of frames, and then across gaps."""

import collections
import math
from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Longs, Mask
from .._comparison.essential import describe_difference, families
from .._input.diagrams import ByDimension, SplitDiagrams
from .._matrix.matrix import Running
from .._measures.pair_list import PairList
from .._progress import pair_counter
from ..host.compare.options import Options
from .listed import matchings_of

_SAMPLED_FRAMES, _SAMPLED_POINTS = 16, 64  # for the distance to a neighbour


class Series(NamedTuple):
    points: Doubles  # of every frame in turn, as they are compared
    is_essential: Mask
    frames: list[Longs]  # the places of each one's points
    times: Longs
    labels: list[str]


def usual_weight(series: Series, max_step: float | None) -> float:
    """With it, two points of a typical persistence are linked over a step or a typical spacing."""
    persistences = np.abs(series.points[:, 1] - series.points[:, 0])
    persistences = persistences[(persistences > 0) & (persistences < math.inf)]
    typical = np.median(persistences) if len(persistences) else 1.0
    return float(typical / (max_step or _spacing(series)))


def _spacing(series: Series) -> float:
    """Between a point and its nearest neighbour; or, where each is alone, across the series."""
    locations, nearest = series.points[:, 2:], []
    crowded = [frame for frame in series.frames if len(frame) > 1]
    for frame in crowded[:: len(crowded) // _SAMPLED_FRAMES + 1]:
        own = locations[frame]
        for point in own[:: len(own) // _SAMPLED_POINTS + 1]:
            lengths = np.linalg.norm(own - point, axis=1)
            nearest += [lengths[lengths > 0].min()] if lengths.any() else []
    if nearest:
        return float(np.median(nearest))
    return float(len(locations) and 2 * np.linalg.norm(np.ptp(locations, axis=0))) or 1.0


class _Step(NamedTuple):
    """A matching of the tracks that end in some frames with those that begin in later ones."""

    earlier: list[int]
    later: list[int]


class Linker:
    def __init__(
        self, series: Series, max_step: float | None, max_gap: int, options: Options
    ) -> None:
        self._series, self._options = series, options
        self._max_step = max_step or math.inf
        self._max_span = min(max_gap, int(series.times[-1])) + 1
        self._times = np.repeat(series.times, list(map(len, series.frames)))
        self._is_finite = np.asarray(np.isfinite(series.points).all(axis=1))
        self._before = np.full(len(series.points), -1)
        self._is_continued = np.zeros(len(series.points), bool)

    def link(self, running: Running) -> Longs:
        """The point that each one continues, or -1.

        A hidden track competes with the seen ones for each frame's points, so with gaps the frames
        are matched in turn. It may take a point whose own track is hidden later, so the links
        across each moment are then matched again, with the later frames in view. What is left may
        have moved a whole step in each hidden frame.
        """
        times = self._series.times
        oldest = np.searchsorted(times, times - self._max_span)
        steps = [_Step(list(range(i, j)), [j]) for j, i in enumerate(oldest) if i < j]
        if self._max_span == 1:
            self._match(steps, running)
            return self._before
        quiet = running._replace(progress=False)
        with pair_counter(running.progress, 2 * len(steps)) as count:
            for step in steps:
                self._match([step], quiet)
                count(1)
            for step in map(self._looking_ahead, steps):
                self._cut(step)
                self._match([step], quiet)
                count(1)
        by_span = collections.defaultdict(list)
        for earlier, later in steps:
            for k in earlier:
                by_span[int(times[later[0]] - times[k])].append(_Step([k], later))
        for span in sorted(by_span.keys() - {1}):
            self._match(by_span[span], quiet, reach=span)
        return self._before

    def _looking_ahead(self, step: _Step) -> _Step:
        times = self._series.times
        end = np.searchsorted(times, times[step.earlier[-1]] + self._max_span, side="right")
        return _Step(step.earlier, list(range(step.later[0], end)))

    def _cut(self, step: _Step) -> None:
        """Undoes the links between its two sides, but for those of essential points."""
        series, starts = self._series, self._points_of(step.later)
        starts = starts[self._before[starts] >= 0]
        ends = self._before[starts]
        is_across = self._times[ends] < series.times[step.later[0]]
        is_undone = is_across & ~series.is_essential[ends] & ~series.is_essential[starts]
        self._before[starts[is_undone]] = -1
        self._is_continued[ends[is_undone]] = False

    def _match(self, steps: list[_Step], running: Running, reach: int = 1) -> None:
        if not steps:
            return
        series, metric = self._series, self._options.metric
        sides = list(map(self._matchable, steps))
        diagrams: list[ByDimension] = [(series.points[x],) for pair in sides for x in pair]
        labels = [series.labels[k] for step in steps for k in (step.earlier[-1], step.later[0])]
        split = SplitDiagrams((None,), diagrams, labels)
        first = np.arange(0, len(diagrams), 2, dtype=np.int32)
        metric = metric._replace(location_weight=metric.location_weight / reach)
        options = self._options._replace(metric=metric)
        found = matchings_of(split, PairList(first, first + 1), options, running)
        if np.isinf(found.distances).any():
            raise _unmatched(split, 2 * int(found.distances.argmax()))
        for step, (ends, starts), matching in zip(steps, sides, found.each(), strict=True):
            i, j = matching[(matching >= 0).all(axis=1)].T
            self._join(ends[i], starts[j])
            self._join_essential(step)

    def _points_of(self, frames: list[int]) -> Longs:
        return np.concatenate([self._series.frames[k] for k in frames])

    def _loose(self, step: _Step) -> tuple[Longs, Longs]:
        ends, starts = map(self._points_of, step)
        return ends[~self._is_continued[ends]], starts[self._before[starts] < 0]

    def _matchable(self, step: _Step) -> tuple[Longs, Longs]:
        """Infinite points must be as many on both sides, which holds only of frames in a row."""
        (ends, starts), times = self._loose(step), self._series.times
        is_in_a_row = self._times[ends] == times[step.later[0]] - 1
        ends = ends[self._is_finite[ends] | is_in_a_row]
        is_in_a_row = self._times[starts] == times[step.earlier[-1]] + 1
        return ends, starts[self._is_finite[starts] | is_in_a_row]

    def _join(self, ends: Longs, starts: Longs) -> None:
        locations, spans = self._series.points[:, 2:], self._times[starts] - self._times[ends]
        lengths = np.linalg.norm(locations[ends] - locations[starts], axis=1)
        is_near = (spans <= self._max_span) & (lengths <= spans * self._max_step)
        self._before[starts[is_near]] = ends[is_near]
        self._is_continued[ends[is_near]] = True

    def _join_essential(self, step: _Step) -> None:
        """The deepest feature does not end at the diagonal, however shallow its frame is."""
        nearest = _Step(step.earlier[-1:], step.later[:1])
        ends, starts = (x[self._series.is_essential[x]] for x in self._loose(nearest))
        if len(ends) == len(starts) == 1:
            self._join(ends, starts)


def _unmatched(split: SplitDiagrams, first: int) -> ValueError:
    names = split.labels[first], split.labels[first + 1]
    ((a,), (b,)) = split.diagrams[first : first + 2]
    cause = describe_difference(names, families(a), families(b)) or "their cost is too large"
    return ValueError(f"{names[0]} and {names[1]} have no matching: {cause}")
