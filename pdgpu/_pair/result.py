"""What `solve` returns."""

import math
from dataclasses import InitVar, dataclass, field
from typing import Any, ClassVar, TypeAlias

from numpy.typing import NDArray

from .._arrays import Doubles, Longs
from ..host.bindings import _native
from ..host.compare.options import Options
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

    # For drawing a bottleneck matching: its order and norm, and what stood in for infinity. As
    # fields they would show in `dataclasses.astuple`.
    _metric: ClassVar[tuple[float, float] | None] = None
    _cap: ClassVar[float] = math.inf
    _options: InitVar[Options | None] = field(default=None, kw_only=True)
    # For `moves`: the points, their rows in the caller's arrays, and the norm.
    _ends: ClassVar[Ends | None] = None
    _of: InitVar[Ends | None] = field(default=None, kw_only=True)

    @property
    def moves(self) -> NDArray[Any] | None:
        """A record for each move of the matching, which goes straight into a DataFrame.

        The fields are row_a, row_b, birth_a, death_a, birth_b, death_b and length. Rows count in
        the arrays as they were given. An end on the diagonal has row -1, and the coordinates where
        the point lands. None where `matching` is, and in a result pickled before there were moves.
        """
        if self.matching is None or self._ends is None:
            return None
        return as_records(*self._ends, self.matching)

    def __post_init__(self, options: Options | None, ends: Ends | None) -> None:
        object.__setattr__(self, "_ends", ends)
        if options is not None and options.metric.order == math.inf:
            object.__setattr__(self, "_metric", (options.metric.order, options.metric.p))
            object.__setattr__(self, "_cap", options.cap)


def stats_of(solution: _native.Solution, device: str, seconds: dict[str, float]) -> Stats:
    native = solution.stats
    seconds = seconds | {stage: native[stage] for stage in ("levels", "pricing", "simplex")}
    counts = {name: native[name] for name in ("nodes", "arcs", "pivots", "rounds")}
    return Stats(device if native["used_device"] else "cpu", seconds=seconds, **counts)
