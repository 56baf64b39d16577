"""A few hundred numbers for each diagram, whose L1 distance ranks its neighbours.

Along one direction, the sliced distance is the L1 distance between two step functions. Each is the
count of a diagram's points below t, less that of their images on the diagonal. A sketch has that
function's integrals over some bins, in each of some directions.
"""

import math

import numpy as np

from .._arrays import Doubles, Floats, Longs
from .._comparison.essential import under_policy
from .._input.diagrams import ByDimension, sizes_of
from .._measures.parts import parts_of
from ..host.compare.options import Options

# On patches, these hold 92% of the 16 nearest among 64 candidates, and 8 directions of 32 bins 89%.
DIRECTIONS, BINS = 4, 64
ANGLES = np.radians([80, 117, 153, 190])  # near the diagonal, at 45, a point hides its image
SAMPLE_POINTS, PART_POINTS = 100_000, 1 << 16
REACH = 1000  # of the outer bins, in spans of the collection; a gap as wide ends a span
FAMILIES, MISMATCH = 9, 2.0**60  # by whether a birth and a death are -inf, finite or inf
GRID = 2.0**-60  # of the features, so that no difference is a denormal, which CuPy would flush


class Bins:
    """The bins of one dimension, from a sample of a collection's points."""

    def __init__(self, sample: Doubles, centre: float, span: float, options: Options) -> None:
        self._options, self._centre, self._span = options, centre, span
        # A move costs its length to the power of the order, and the long moves are of high points.
        self.power = 1 - 1 / options.metric.order
        points, is_finite = self._scaled(sample), np.isfinite(sample).all(axis=1)
        inside = points[is_finite & (np.abs(points) < REACH).all(axis=1)]
        weights = np.tile(np.abs(inside[:, 1] - inside[:, 0]) ** 0.25 * self._weights(inside), 2)
        self._edges = [_edges(np.append(*_projected(inside, x)), weights, BINS) for x in ANGLES]
        ends = _finite_ends(points[~is_finite])
        self._essential_edges = _edges(ends, np.ones(len(ends)), BINS - FAMILIES)

    def sketches(self, diagrams: list[Doubles], scale: float, with_essential: bool) -> Doubles:
        """Each diagram's sketch, in spans to the power `1 + power`, times the scale."""
        count = len(diagrams)
        given = under_policy(np.vstack([np.empty((0, 2)), *diagrams]), self._options)
        owners = np.repeat(np.arange(count), list(map(len, diagrams)))
        points, is_finite = self._scaled(given), np.isfinite(given).all(axis=1)
        finite, both = points[is_finite], np.tile(owners[is_finite], 2)
        weights = scale * self._weights(finite) / DIRECTIONS
        steps = np.append(weights, -weights)
        parts = [
            _integrals(np.append(*_projected(finite, angle)), steps, both, count, edges)
            for angle, edges in zip(ANGLES, self._edges, strict=True)
        ]
        if with_essential:
            is_essential = ~is_finite & (given[:, 0] != given[:, 1])
            parts += self._of_essential(points[is_essential], owners[is_essential], count, scale)
        return np.hstack(parts)

    def _of_essential(
        self, points: Doubles, owners: Longs, count: int, scale: float
    ) -> list[Doubles]:
        """Essential points match in order, and diagrams with other counts are infinitely far."""
        ends = _finite_ends(points)
        steps = np.full(len(ends), scale * 0.1**self.power)
        families = (np.where(np.isinf(points), np.sign(points), 0).astype(int) + 1) @ [3, 1]
        counts = np.bincount(owners * FAMILIES + families, minlength=count * FAMILIES)
        integrals = _integrals(ends, steps, owners, count, self._essential_edges)
        return [integrals, np.asarray(MISMATCH * counts.reshape(count, FAMILIES))]

    def _scaled(self, points: Doubles) -> Doubles:
        with np.errstate(over="ignore"):
            scaled = np.clip((points - self._centre) / self._span, -REACH, REACH)
        return np.where(np.isinf(points), points, scaled)

    def _weights(self, points: Doubles) -> Doubles:
        return np.minimum(np.abs(points[:, 1] - points[:, 0]), 2) ** self.power


class Sketcher:
    """The sketches of diagrams in each of their dimensions, side by side."""

    def __init__(self, diagrams: list[ByDimension], options: Options, with_essential: bool) -> None:
        self._with_essential = with_essential
        samples = [_sample([x[k] for x in diagrams], options) for k in range(options.dimensions)]
        centres, spans = np.transpose([_range_of(x[np.isfinite(x)]) for x in samples])
        spans[spans == 0] = spans.max() or 1  # so that an empty dimension sets no scale
        self._bins = [Bins(*own, options) for own in zip(samples, centres, spans, strict=True)]
        weights = options.weights or np.ones(options.dimensions)
        scales = spans / spans.max() * weights
        self.unit = float(spans.max() * scales.max())
        self._scales = (scales / scales.max()) ** (1 + self._bins[0].power)

    def sketches(self, diagrams: list[ByDimension]) -> Floats:
        width = len(self._bins) * BINS * (DIRECTIONS + self._with_essential)
        sketches = np.empty((len(diagrams), width), np.float32)
        for part in parts_of(BINS + sizes_of(diagrams), PART_POINTS):
            each = [
                bins.sketches([x[k] for x in diagrams[part]], scale, self._with_essential)
                for k, (bins, scale) in enumerate(zip(self._bins, self._scales, strict=True))
            ]
            sketches[part] = np.round(np.hstack(each) / GRID) * GRID
        return sketches

    def distances(self, query: Floats, members: Floats) -> Doubles:
        """The distances between sketches, in the diagrams' units."""
        totals = np.abs(members.astype(np.float64) - query).sum(axis=1)
        with np.errstate(over="ignore"):
            lengths = self.unit * totals ** (1 / (1 + self._bins[0].power))
        return np.where(totals < MISMATCH / 2, lengths, np.inf)


def _sample(diagrams: list[Doubles], options: Options) -> Doubles:
    """The points of some whole diagrams."""
    step = max(sum(map(len, diagrams)) // SAMPLE_POINTS, 1)
    chosen = np.random.default_rng(0).permutation(len(diagrams))[::step]
    return under_policy(np.vstack([np.empty((0, 2)), *(diagrams[k] for k in chosen)]), options)


def _range_of(values: Doubles) -> tuple[float, float]:
    """A centre and a span, without the values that stand in for infinity."""
    values = np.unique(values)
    if len(values) < 2:
        return (float(values[0]) if len(values) else 0.0), 0.0
    centre = values[(len(values) - 1) // 2]
    offsets = np.sort(np.abs(values / 2 - centre / 2))[len(values) // 2 :]
    gaps = np.flatnonzero(offsets[1:] / REACH > offsets[:-1])
    return float(centre), float(offsets[gaps[0] if len(gaps) else -1])


def _finite_ends(points: Doubles) -> Doubles:
    return np.asarray(np.where(np.isinf(points), 0, points).sum(axis=1))


def _projected(points: Doubles, angle: float) -> tuple[Doubles, Doubles]:
    """The points, and their images on the diagonal."""
    (births, deaths), cosine, sine = points.T, math.cos(angle), math.sin(angle)
    return cosine * births + sine * deaths, (cosine + sine) / 2 * (births + deaths)


def _edges(values: Doubles, weights: Doubles, bins: int) -> Doubles:
    """Weighted quantiles, with the outer two stretched to take in every point."""
    if not weights.any():
        return np.hstack([-2 * REACH, np.linspace(-1, 1, bins - 1), 2 * REACH])
    order = np.argsort(values, kind="stable")
    shares = np.cumsum(weights[order]) / weights.sum()
    inner = values[order][np.searchsorted(shares, np.arange(1, bins) / bins)]
    return np.hstack([-2 * REACH, inner, 2 * REACH])


def _integrals(
    places: Doubles, steps: Doubles, owners: Longs, count: int, edges: Doubles
) -> Doubles:
    """The integral of each owner's step function over each bin."""
    bins = len(edges) - 1
    ends = np.searchsorted(edges, places)
    cells = owners * bins + ends - 1
    risen, within = (
        np.bincount(cells, x, count * bins).reshape(count, bins)
        for x in (steps, steps * (edges[ends] - places))
    )
    return np.asarray((np.cumsum(risen, axis=1) - risen) * np.diff(edges) + within)
