"""What `solve` returns."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles, Longs
from ..host.bindings import _native
from ..host.geometry.metric import Metric
from .moves import as_records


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
        matching: `(k, 2)` rows of A and B as they were given, with -1 for the diagonal. Every row
            that was compared appears once, and it costs `upper`. None when the distance is
            infinite.
        potentials: `(u, v)`, a value for each row of A and B. Among the rows that were compared,
            `u[i] + v[j]` never exceeds the cost of that pair, nor either one the cost of the
            diagonal. Any other row holds 0. They sum to `lower ** order`, less the cost of the
            essential points, whose rows hold 0 too. For the bottleneck distance a move costs 1 if
            it is at least `lower` long, and they sum to 1 or more.
        stats: The device, the sizes and the time per stage.
        order: The order of the distance. None in the earliest stored results, as the next is.
        internal_p: Its norm.
        location_weight: What a unit of location counted for, or 0 without locations.
        cap: What stood in for infinity, or inf.
        points: A's and B's points in the dimension that was compared, under the cap, and then any
            locations. None in a result that was stored without them, as the next is.
        rows: The row of each of those points in A and B as they were given.
    """

    distance: float
    lower: float
    upper: float
    converged: bool
    matching: Longs | None
    potentials: tuple[Doubles, Doubles]
    stats: Stats
    order: float | None = None
    internal_p: float | None = None
    location_weight: float = 0
    cap: float = math.inf
    points: tuple[Doubles, Doubles] | None = field(default=None, repr=False)
    rows: tuple[Longs, Longs] | None = field(default=None, repr=False)

    @property
    def moves(self) -> NDArray[Any] | None:
        """A record for each move of the matching, which goes straight into a DataFrame.

        The fields are row_a, row_b, birth_a, death_a, birth_b, death_b and length. An end on the
        diagonal has row -1, and the coordinates where the point lands. With locations,
        location0_a, location1_a and so on follow, and then B's. None where `matching` or `points`
        is.
        """
        matching = matching_of_points(self)
        if matching is None or self.points is None or self.rows is None:
            return None
        metric = Metric(self.order or 1, self.internal_p or 2, location_weight=self.location_weight)
        return as_records(*self.points, *self.rows, metric, matching)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "rows" in state else _from_hidden_attributes(state))


def matching_of_points(result: Result) -> Longs | None:
    """Its matching, by the places of the points among those that were compared."""
    if result.matching is None or result.rows is None:
        return result.matching
    places = map(np.searchsorted, result.rows, result.matching.T)
    return np.where(result.matching < 0, -1, np.column_stack(list(places)))


def in_callers_rows(
    matching: Longs | None,
    potentials: tuple[Doubles, Doubles],
    rows: tuple[Longs, Longs],
    row_counts: tuple[int, int],
) -> tuple[Longs | None, tuple[Doubles, Doubles]]:
    """From the places of the points among those that were compared. `rows` must rise."""
    if all(
        np.array_equal(own, np.arange(count)) for own, count in zip(rows, row_counts, strict=True)
    ):
        return matching, potentials
    spread = np.zeros(row_counts[0]), np.zeros(row_counts[1])
    for side in (0, 1):
        spread[side][rows[side]] = potentials[side]
    if matching is not None:
        matching = np.column_stack([np.append(rows[k], -1)[matching[:, k]] for k in (0, 1)])
    return matching, spread


def _from_hidden_attributes(old: dict[str, Any]) -> dict[str, Any]:
    """Up to version 0.2.0, rows counted among the compared points, and these were no fields."""
    state = {name: value for name, value in old.items() if not name.startswith("_")}
    state["order"], state["internal_p"] = old.get("_metric") or (None, None)
    state["location_weight"] = old.get("_location_weight", 0)
    state["cap"] = old.get("_cap", math.inf)
    state["points"] = state["rows"] = None
    if old.get("_ends"):
        a, b, rows_a, rows_b, state["internal_p"] = old["_ends"]
        state["points"], state["rows"] = (a, b), (rows_a, rows_b)
        row_counts = int(rows_a.max(initial=-1)) + 1, int(rows_b.max(initial=-1)) + 1
        state["matching"], state["potentials"] = in_callers_rows(
            old["matching"], old["potentials"], state["rows"], row_counts
        )
    return state


def stats_of(solution: _native.Solution, device: str, seconds: dict[str, float]) -> Stats:
    native = solution.stats
    seconds = seconds | {stage: native[stage] for stage in ("levels", "pricing", "simplex")}
    counts = {name: native[name] for name in ("nodes", "arcs", "pivots", "rounds")}
    return Stats(device if native["used_device"] else "cpu", seconds=seconds, **counts)
