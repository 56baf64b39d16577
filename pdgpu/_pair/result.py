"""What `solve` returns."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from numpy.typing import NDArray

from .._arrays import Doubles, Longs
from ..host.bindings import _native
from ..host.compare.options import Options
from ..host.geometry.metric import Metric
from .moves import as_records

Ends: TypeAlias = tuple[Doubles, Doubles, Longs, Longs, float]


@dataclass(frozen=True)
class Stats:
    """How a solve went.

    Attributes:
        device: Where the kernels ran.
        nodes: The distinct points.
        arcs: The network's arcs with `s`, and otherwise the most that the solver held at once.
        pivots: The solver's steps.
        rounds: How often it looked for new arcs.
        seconds: The wall time of each stage.
    """

    device: str
    nodes: int
    arcs: int
    pivots: int
    rounds: int
    seconds: dict[str, float]


@dataclass(frozen=True, eq=False)
class Result:
    """A distance, with the matching and the potentials that prove its bounds.

    Attributes:
        distance: With `s`, the flow's value on the snapped points; otherwise `upper`.
        lower: A proved bound from below on the distance between the caller's diagrams.
        upper: One from above, which the matching costs.
        converged: Whether the bounds met. If a budget or rounding kept them apart, they still hold.
        matching: `(k, 2)` rows of A and B, with -1 for the diagonal. Every row that was not
            dropped appears once, and it costs `upper`. None when the distance is infinite.
            **Rows count among the points that were compared**, such as those of one dimension.
            To look a point up in the array as it was given, use `moves`.
        potentials: `(u, v)`, a value for each row. `u[i] + v[j]` never exceeds the cost of that
            pair, nor either one the cost of the diagonal. They sum to `lower ** order`, less the
            cost of the essential points, whose rows hold 0. For the bottleneck distance a move
            costs 1 if it is at least `lower` long, and they sum to 1 or more.
        stats: The device, the sizes and the time per stage.
    """

    distance: float
    lower: float
    upper: float
    converged: bool
    matching: Longs | None
    potentials: tuple[Doubles, Doubles]
    stats: Stats

    # `with_origin` sets these. As fields they would show in `dataclasses.astuple`, and in `help`.
    _metric: ClassVar[tuple[float, float] | None] = None  # the order and the norm
    _location_weight: ClassVar[float] = 0
    _cap: ClassVar[float] = math.inf  # what stood in for infinity
    _ends: ClassVar[Ends | None] = None  # the points, their rows in the caller's arrays, the norm

    @property
    def moves(self) -> NDArray[Any] | None:
        """A record for each move of the matching, which goes straight into a DataFrame.

        The fields are row_a, row_b, birth_a, death_a, birth_b, death_b and length. Rows count in
        the arrays as they were given. An end on the diagonal has row -1, and the coordinates where
        the point lands. With locations, location0_a, location1_a and so on follow, and then B's.
        None where `matching` is, and in a result pickled before there were moves.
        """
        if self.matching is None or self._ends is None:
            return None
        a, b, rows_a, rows_b, p = self._ends
        order = self._metric[0] if self._metric else 1  # which counts only beside locations
        metric = Metric(order, p, location_weight=self._location_weight)
        return as_records(a, b, rows_a, rows_b, metric, self.matching)


def with_origin(result: Result, options: Options, ends: Ends | None) -> Result:
    """Lets a result tell its moves, and be drawn."""
    metric = options.metric
    vars(result).update(_metric=(metric.order, metric.p), _cap=options.cap, _ends=ends)
    if metric.location_weight:
        vars(result).update(_location_weight=metric.location_weight)
    return result


def stats_of(solution: _native.Solution, device: str, seconds: dict[str, float]) -> Stats:
    native = solution.stats
    seconds = seconds | {stage: native[stage] for stage in ("levels", "pricing", "simplex")}
    counts = {name: native[name] for name in ("nodes", "arcs", "pivots", "rounds")}
    return Stats(device if native["used_device"] else "cpu", seconds=seconds, **counts)
