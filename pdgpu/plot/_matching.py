"""Two diagrams with their matching."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays import Diagram, Doubles
from .._comparison.essential import capped
from .._comparison.options import LocationColumns
from .._docs import documented
from .._extras import require
from .._input.diagrams import as_pairs
from .._input.dimensions import check_one_dim
from .._input.locations import check_locations
from .._pair.distances import solve
from .._pair.moves import lengths
from .._pair.result import Result, matching_of_points
from ._plane import (
    COLOURS,
    CROWD,
    draw_density,
    draw_frame,
    marker_sizes,
    metric_name,
    new_axes,
    segments,
)

_MARKERS = "o", "^"
_MOST_MOVES = 100  # in a crowd


@documented
def matching(
    A: Diagram,
    B: Diagram,
    result: Result | None = None,
    *,
    dim: int | None = None,
    labels: tuple[str, str] = ("A", "B"),
    ax: Any = None,
    locations: LocationColumns = None,
) -> Any:
    """Draw two diagrams with a line for each move of their matching, the longer the darker.

    A crowd is shown by its density, with only its longest moves. For the bottleneck distance, the
    move that sets it is marked. Essential points lie on dashed lines at the edges.

    Args:
        result: What `solve` gave for these diagrams. By default, `solve(A, B)`.
        labels: The diagrams' names in the legend.
        locations: The columns that `solve` took for locations, which are not drawn.

    Returns:
        The axes.

    Example:
        >>> plot.matching([[0, 4]], [[0, 5]]).get_title()
        'distance 1 (order 1, Euclidean norm)'
    """
    (given,) = as_pairs(A, B, check_one_dim(dim), check_locations(locations))
    if result is None:
        result = solve(*given, locations=list(range(2, given[0].shape[1])) or None)
    if tuple(map(len, result.rows or result.potentials)) != tuple(map(len, given)):
        raise ValueError("result is of other diagrams: its numbers of rows differ from A's and B's")
    ax = new_axes() if ax is None else ax

    diagrams = [points[:, :2] for points in given]
    drawn = draw_frame(ax, diagrams)
    _draw_moves(ax, diagrams, drawn, result)
    count = max(sum(map(len, drawn)), 1)
    sides = zip(diagrams, drawn, draw_density(ax, drawn), COLOURS, _MARKERS, labels, strict=True)
    for diagram, points, is_alone, colour, marker, label in sides:
        style = {"color": colour, "marker": marker, "linewidths": 0, "rasterized": count > CROWD}
        sizes = marker_sizes(diagram, count)[is_alone]
        ax.scatter(*points[is_alone].T, s=sizes, alpha=0.85, zorder=2, **style)
        name = f"{label} ({len(points):,} points)".replace("$", r"\$")
        ax.scatter([], [], s=28, label=f" {name}", **style)
    ax.legend(loc="lower right")
    ax.set(xlabel="birth", ylabel="death", title=_title(result))
    return ax


def _draw_moves(ax: Any, diagrams: list[Doubles], drawn: list[Doubles], result: Result) -> None:
    collections = require("matplotlib.collections", "plot")
    if (pairs := matching_of_points(result)) is None:
        return
    moves = segments(drawn[0], drawn[1], pairs)
    a, b = (capped(points, result.cap) for points in diagrams)
    length = lengths(a, b, pairs, result.internal_p or 2)
    if result.order == np.inf and result.distance:
        longest = moves[length.argmax()].T
        ax.plot(*longest, color="#cc0077", linewidth=2.5, zorder=4, label=" longest move")
    style: dict[str, Any] = {"linewidths": 0.9, "zorder": 1}
    if len(a) + len(b) > CROWD:
        moves = moves[np.argsort(-length, kind="stable")[:_MOST_MOVES]]
        label = f" the {len(moves)} longest of {len(length):,} moves"
        style = {"linewidths": 0.6, "zorder": 3, "rasterized": True, "label": label}
    on_paper = np.hypot(*(moves[:, 0] - moves[:, 1]).T)
    colours = np.zeros((len(moves), 4))
    colours[:, 3] = 0.35 + 0.5 * np.sqrt(on_paper / (on_paper.max(initial=0) or 1))
    ax.add_collection(collections.LineCollection(moves, colors=colours, **style))


def _title(result: Result) -> str:
    title = f"distance {result.distance:.6g}"
    if result.order is None or result.internal_p is None:  # an early release kept neither
        return title
    metric = metric_name(result.order, result.internal_p)
    return f"{title} ({metric}, locations)" if result.location_weight else f"{title} ({metric})"
