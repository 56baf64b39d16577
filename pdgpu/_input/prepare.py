"""Checked diagrams in the form that the solvers take: capped, sorted, and with repeats counted."""

from .._arrays import Doubles, Longs
from ..host.bindings import _native
from ..host.compare.options import Options
from .diagrams import ByDimension
from .essential import under_policy

POINTS_FOR_A_THREAD = 4096  # to sort, which takes as long as starting it


def prepare(points: Doubles, options: Options) -> _native.Diagram:
    drop = options.essential == "drop"
    return _native.Diagram(under_policy(points, options), drop, options.threads)


def prepare_all(diagrams: list[ByDimension], options: Options) -> list[_native.Diagram]:
    return [prepare(points, options) for by_dimension in diagrams for points in by_dimension]


def prepare_spans(points: Doubles, spans: Longs, options: Options) -> list[_native.Diagram]:
    """A diagram of each span of rows, from one native call."""
    threads = min(options.threads, 1 + len(points) // POINTS_FOR_A_THREAD)
    drop = options.essential == "drop"
    return _native.prepare_spans(under_policy(points, options), spans, drop, threads)
