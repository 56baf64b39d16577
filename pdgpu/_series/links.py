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
    """A matching of the tracks that end in some frames with those that begin in a later one."""

    earlier: list[int]
    later: int


class Linker:
    def __init__(
        self, series: Series, max_step: float | None, options: Options, running: Running
    ) -> None:
        self._series, self._max_step = series, max_step or math.inf
        self._options, self._running = options, running
        self._times = np.repeat(series.times, list(map(len, series.frames)))
        self._is_finite = np.asarray(np.isfinite(series.points).all(axis=1))
        self._before = np.full(len(series.points), -1)
        self._is_continued = np.zeros(len(series.points), bool)

    def link(self, max_gap: int) -> Longs:
        """The point that each one continues, or -1.

        A hidden track competes with the seen ones for each frame's points, so with gaps the frames
        are matched in turn. What is left may then have moved a whole step in each hidden frame.
        """
        times = self._series.times
        oldest = np.searchsorted(times, times - min(max_gap, times[-1]) - 1)
        steps = [_Step(list(range(i, j)), j) for j, i in enumerate(oldest) if i < j]
        if not max_gap:
            self._match(steps, self._running)
            return self._before
        quiet = self._running._replace(progress=False)
        with pair_counter(self._running.progress, len(steps)) as count:
            for step in steps:
                self._match([step], quiet)
                count(1)
        by_span = collections.defaultdict(list)
        for earlier, later in steps:
            for k in earlier:
                by_span[int(times[later] - times[k])].append(_Step([k], later))
        for span in sorted(by_span.keys() - {1}):
            self._match(by_span[span], quiet, reach=span)
        return self._before

    def _match(self, steps: list[_Step], running: Running, reach: int = 1) -> None:
        if not steps:
            return
        series, metric = self._series, self._options.metric
        sides = list(map(self._matchable, steps))
        diagrams: list[ByDimension] = [(series.points[x],) for pair in sides for x in pair]
        labels = [series.labels[k] for step in steps for k in (step.earlier[-1], step.later)]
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

    def _loose(self, step: _Step) -> tuple[Longs, Longs]:
        ends = np.concatenate([self._series.frames[k] for k in step.earlier])
        starts = self._series.frames[step.later]
        return ends[~self._is_continued[ends]], starts[self._before[starts] < 0]

    def _matchable(self, step: _Step) -> tuple[Longs, Longs]:
        """Infinite points must be as many on both sides, which holds only of frames in a row."""
        (ends, starts), times = self._loose(step), self._series.times
        last_time = times[step.later] - 1
        ends = ends[self._is_finite[ends] | (self._times[ends] == last_time)]
        return ends, starts if times[step.earlier[-1]] == last_time else starts[
            self._is_finite[starts]
        ]

    def _join(self, ends: Longs, starts: Longs) -> None:
        locations, spans = self._series.points[:, 2:], self._times[starts] - self._times[ends]
        lengths = np.linalg.norm(locations[ends] - locations[starts], axis=1)
        is_near = lengths <= spans * self._max_step
        self._before[starts[is_near]] = ends[is_near]
        self._is_continued[ends[is_near]] = True

    def _join_essential(self, step: _Step) -> None:
        """The deepest feature does not end at the diagonal, however shallow its frame is."""
        last = _Step(step.earlier[-1:], step.later)
        ends, starts = (x[self._series.is_essential[x]] for x in self._loose(last))
        if len(ends) == len(starts) == 1:
            self._join(ends, starts)


def _unmatched(split: SplitDiagrams, first: int) -> ValueError:
    names = split.labels[first], split.labels[first + 1]
    ((a,), (b,)) = split.diagrams[first : first + 2]
    cause = describe_difference(names, families(a), families(b)) or "their cost is too large"
    return ValueError(f"{names[0]} and {names[1]} have no matching: {cause}")
