"""Checked diagrams in the form that the solvers take: capped, sorted, and with repeats counted."""

import numpy as np

from .._arrays import Doubles, Longs
from .._input.diagrams import ByDimension
from ..host.bindings import _native
from ..host.compare.options import Options
from .essential import under_policy

POINTS_FOR_A_THREAD = 4096  # to sort, which takes as long as starting it


def prepare(points: Doubles, options: Options) -> _native.Diagram:
    drop = options.essential == "drop"
    return _native.Diagram(
        _compared(points, options), drop, options.threads, options.min_persistence
    )


def prepare_all(diagrams: list[ByDimension], options: Options) -> list[_native.Diagram]:
    return [prepare(points, options) for by_dimension in diagrams for points in by_dimension]


def prepare_spans(points: Doubles, spans: Longs, options: Options) -> list[_native.Diagram]:
    """A diagram of each span of rows, from one native call."""
    threads = min(options.threads, 1 + len(points) // POINTS_FOR_A_THREAD)
    drop = options.essential == "drop"
    return _native.prepare_spans(
        _compared(points, options), spans, drop, threads, options.min_persistence
    )


def _compared(points: Doubles, options: Options) -> Doubles:
    if options.locations is not None and not options.metric.location_weight:
        points = np.ascontiguousarray(points[:, :2])
    return under_policy(points, options)
