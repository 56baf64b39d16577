"""The distances of some pairs of a batch, with their derivatives."""

from typing import Any

import numpy as np

from .._arrays import Doubles, Ints
from .._comparison.essential import capped, explain_infinity, under_policy
from .._comparison.options import over_dimensions
from .._comparison.prepare import prepare_spans
from .._input.diagrams import sizes_of
from .._input.dimensions import Dim
from .._measures.measure import Measure
from .._measures.pair_list import PairList
from .._measures.prepared import PreparedCollection
from .._measures.sliced import Sliced
from .._measures.wasserstein import Matchings, Wasserstein
from .._pair.moves import location_lengths
from .._scheduling.scheduler import DISTANCES, MATCHINGS, Scheduler
from .._series.listed import moves_of
from ..host.compare.options import Options
from ..host.geometry.metric import Metric
from ..host.runtime.job_devices import Device
from ._batch import TensorBatch, like_given
from ._gradients import Gradients, Moves, from_gradients, from_moves
from ._slices import gradients_of
from ._tensors import constant, torch


def losses(
    batch: TensorBatch,
    first: Ints,
    second: Ints,
    dim: Dim,
    measure: Measure,
    devices: list[Device],
    return_moves: bool = False,
) -> Any:
    """`first` and `second` are positions of diagrams. Their shapes broadcast to the result's."""
    try:
        first, second = np.broadcast_arrays(first, second)
    except ValueError:
        counts = (" by ".join(map(str, side.shape)) for side in (first, second))
        raise ValueError("As has {} diagrams and Bs has {}".format(*counts)) from None
    pairs = PairList(first.ravel().astype(np.int32), second.ravel().astype(np.int32))
    options = over_dimensions(measure.options, dim, batch.dimensions)
    each = pairs.in_each_dimension(options)
    weights = np.resize(options.weights or 1.0, each.size)
    points = _finite_points(batch, options)
    if isinstance(measure, Sliced):
        values = _sliced(batch, pairs, measure.with_options(options), devices)
        result = from_gradients(
            values, points, _gradients(batch, each, weights, values, options, measure.angles)
        )
    else:
        found = _matchings(batch, each, options, devices)
        values = options.joint(found.distances.reshape(-1, batch.dimensions))
        moves = _among_all(batch, each, weights, found, options.metric)
        result = from_moves(values, points, moves, options.metric)
    if np.isinf(values).any():
        i, j = (side[values.argmax()] for side in (pairs.first, pairs.second))
        by_dimension = list(zip(_diagram(batch, i), _diagram(batch, j), strict=True))
        explain_infinity((batch.names[i], batch.names[j]), by_dimension, options)
    result = like_given(result, values, batch).reshape(first.shape)
    if not return_moves:
        return result
    assert batch.split is not None
    return result, moves_of(batch.split, pairs, found, options)


def _matchings(
    batch: TensorBatch, each: PairList, options: Options, devices: list[Device]
) -> Matchings:
    apart = options._replace(dimensions=1, weights=())
    diagrams = PreparedCollection(prepare_spans(batch.values, batch.spans, apart))
    with Scheduler(Wasserstein(apart), diagrams, devices) as scheduler:
        return scheduler.solve(each._replace(wants_matchings=True), diagrams.sizes, MATCHINGS)


def _among_all(
    batch: TensorBatch, each: PairList, weights: Doubles, found: Matchings, metric: Metric
) -> Moves:
    """The moves, between rows of all the points."""
    i, j = (
        np.where(rows < 0, -1, rows + np.repeat(batch.spans[side, 0], found.counts))
        for rows, side in zip(found.moves.T, (each.first, each.second), strict=True)
    )
    pairs = np.repeat(np.arange(each.size) // batch.dimensions, found.counts)
    apart = np.zeros(len(pairs))
    if metric.location_weight:
        both = np.minimum(i, j) >= 0
        apart[both] = location_lengths(batch.values[i[both]], batch.values[j[both]], metric)
    return Moves(i, j, pairs, np.repeat(weights, found.counts), apart)


def _sliced(
    batch: TensorBatch, pairs: PairList, measure: Measure, devices: list[Device]
) -> Doubles:
    diagrams = [_diagram(batch, k) for k in range(len(batch.names))]
    with Scheduler(measure, diagrams, devices) as scheduler:
        return scheduler.solve(pairs, sizes_of(diagrams), DISTANCES)


def _gradients(
    batch: TensorBatch,
    each: PairList,
    weights: Doubles,
    values: Doubles,
    options: Options,
    angles: Doubles,
) -> Gradients:
    points = under_policy(batch.values, options)
    parts = [Gradients(np.empty(0, np.int64), np.empty((0, 2)), np.empty(0, np.int64))]
    for k in np.flatnonzero(np.repeat(values < np.inf, batch.dimensions)):
        a, b = (np.arange(*batch.spans[side[k]]) for side in (each.first, each.second))
        rows, gradients = gradients_of(points[a], points[b], angles, options.essential == "match")
        pair = np.full(len(rows), k // batch.dimensions)
        parts.append(Gradients(np.append(a, b)[rows], weights[k] * gradients, pair))
    return Gradients(*map(np.concatenate, zip(*parts, strict=True)))


def _diagram(batch: TensorBatch, position: int) -> tuple[Doubles, ...]:
    spans = batch.spans.reshape(-1, batch.dimensions, 2)[position]
    return tuple(batch.values[begin:end] for begin, end in spans)


def _finite_points(batch: TensorBatch, options: Options) -> Any:
    """An infinite coordinate that is not capped only ever meets its like, so it counts as 0."""
    given = batch.values[:, :2]
    values = under_policy(given, options)
    replaced = np.isinf(values) | ((values != given) & ~np.isnan(values))
    if not replaced.any():
        return batch.points
    stand_ins = constant(capped(values, 0))
    return torch.where(constant(replaced), stand_ins, batch.points)
