"""Pictures of diagrams with their matching, or with their mean."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._arrays import Diagram, Diagrams, Doubles, Longs
from ._docs import documented
from ._extras import require
from ._input.diagrams import as_collection, as_pair
from ._input.essential import capped
from ._means.barycenter import Barycenter
from ._means.barycenter import barycenter as mean_of
from ._pair.distances import solve
from ._pair.moves import lengths
from ._pair.result import Result

__all__ = ["barycenter", "matching"]

_COLOURS = "#0072b2", "#d55e00"  # told apart with any colour vision
_MARKERS = "o", "^"
_MOST_CIRCLES = 12  # about the mean's most persistent points
_CROWD = 2000  # more points than this are drawn as pixels, in a vector format too
_LEADING = 50
_FAR = 1000  # a coordinate this many ranges beyond the rest stands in for infinity


@documented
def matching(
    A: Diagram,
    B: Diagram,
    result: Result | None = None,
    *,
    dim: int | None = None,
    labels: tuple[str, str] = ("A", "B"),
    ax: Any = None,
) -> Any:
    """Draw two diagrams with a line for each move of their matching.

    Longer moves are drawn darker, so that those that make up the distance stand out of a crowd.
    For the bottleneck distance, the move that sets it is marked.
    Essential points lie on dashed lines at the edges.

    Args:
        result: What `solve` gave for these diagrams. By default, `solve(A, B)`.
        labels: The diagrams' names in the legend.

    Returns:
        The axes.

    Example:
        >>> plot.matching([[0, 4]], [[0, 5]]).get_title()
        'distance 1'
    """
    collections = require("matplotlib.collections", "plot")
    diagrams = as_pair(A, B, dim)
    result = solve(*diagrams) if result is None else result
    if tuple(map(len, result.potentials)) != tuple(map(len, diagrams)):
        raise ValueError("result is of other diagrams: its numbers of rows differ from A's and B's")
    ax = _new_axes() if ax is None else ax

    a, b = _frame(ax, diagrams)
    count = max(len(a) + len(b), 1)
    crowded = count > _CROWD
    if result.matching is not None:
        moves = _moves(a, b, result.matching)
        drawn = np.hypot(*(moves[:, 0] - moves[:, 1]).T)
        weight = np.sqrt(drawn / (drawn.max(initial=0) or 1))
        colours = np.zeros((len(moves), 4))
        colours[:, 3] = 0.04 + 0.8 * weight**2 if crowded else 0.35 + 0.5 * weight
        width = 0.5 if crowded else 0.9
        ax.add_collection(
            collections.LineCollection(
                moves,
                colors=colours,
                linewidths=width,
                rasterized=crowded,
                zorder=3 if crowded else 1,
            )
        )

    if result.matching is not None and (longest := _bottleneck_move(diagrams, result)) is not None:
        ax.plot(*moves[longest].T, color="#cc0077", linewidth=2.5, zorder=4, label=" longest move")

    # In a crowd the two diagrams take turns, so that neither hides the other.
    turns = 16 if crowded else 1
    sides = zip(diagrams, (a, b), _COLOURS, _MARKERS, labels, strict=True)
    for diagram, points, colour, marker, label in sides:
        style = {"color": colour, "marker": marker, "linewidths": 0, "rasterized": crowded}
        sizes = _sizes(diagram, count)
        for turn in range(turns):
            some = slice(turn, None, turns)
            ax.scatter(*points[some].T, s=sizes[some], alpha=0.85, zorder=2 + turn / turns, **style)
        name = f"{label} ({len(points):,} points)".replace("$", r"\$")
        ax.scatter([], [], s=28, label=f" {name}", **style)
    ax.legend(loc="lower right")
    ax.set(xlabel="birth", ylabel="death", title=f"distance {result.distance:.6g}")
    return ax


@documented
def barycenter(
    diagrams: Diagrams,
    mean: Barycenter | None = None,
    *,
    dim: int | None = None,
    ax: Any = None,
) -> Any:
    """Draw the mean among its diagrams.

    A point of the mean is as large as its support, within a circle as wide as the root of its
    variance. Among few points, a line goes to each partner.

    Args:
        mean: What `pdgpu.barycenter` gave for these diagrams. By default it is computed.

    Returns:
        The axes.

    Example:
        >>> plot.barycenter([[[0, 4]], [[0, 6]]]).get_title()
        'energy 1'
    """
    collections = require("matplotlib.collections", "plot")
    members = as_collection(diagrams, "diagrams", dim).diagrams
    mean = mean_of(members) if mean is None else mean
    rows = [matching[:, 1].max(initial=-1) for matching in mean.matchings]
    if len(rows) != len(members) or any(
        row >= len(x) for row, x in zip(rows, members, strict=True)
    ):
        raise ValueError("mean is of other diagrams: its matchings do not fit these")
    ax = _new_axes() if ax is None else ax

    centre, *drawn = _frame(ax, (mean.diagram, *members))
    points = np.concatenate(drawn)
    crowded = len(points) > _CROWD
    if not crowded:
        partners = (pairs[(pairs >= 0).all(axis=1)] for pairs in mean.matchings)
        moves = np.concatenate([_moves(centre, *x) for x in zip(drawn, partners, strict=True)])
        faint = {"colors": "0.4", "linewidths": 0.4, "alpha": 0.5, "zorder": 1}
        ax.add_collection(collections.LineCollection(moves, **faint))
    sizes = _sizes(np.concatenate(members), max(len(points), 1))
    style = {"color": _COLOURS[0], "alpha": 0.2 if crowded else 0.5, "rasterized": crowded}
    ax.scatter(*points.T, s=sizes, linewidths=0, label=f"{len(members):,} diagrams", **style)

    support = np.ones(len(centre)) if mean.support is None else mean.support
    if mean.variance is not None:
        shown = np.argsort(-np.abs(centre[:, 1] - centre[:, 0]) * support, kind="stable")[
            :_MOST_CIRCLES
        ]
        widths = 2 * np.sqrt(mean.variance[shown])
        place = {"units": "xy", "offsets": centre[shown], "offset_transform": ax.transData}
        ring = {"facecolors": "none", "edgecolors": _COLOURS[1], "linewidths": 0.8, "zorder": 2}
        ax.add_collection(
            collections.EllipseCollection(widths, widths, 0, **place, **ring), autolim=False
        )
    style = {"color": _COLOURS[1], "edgecolors": "white", "linewidths": 0.3, "zorder": 3}
    sizes = 2 + 38 * support * min(1, (100 / max(len(centre), 1)) ** 0.5)
    ax.scatter(*centre.T, s=sizes, label="mean, by support", **style)
    ax.legend(loc="lower right")
    ax.set(xlabel="birth", ylabel="death", title=f"energy {mean.energy:.6g}")
    return ax


def _new_axes() -> Any:
    return require("matplotlib.pyplot", "plot").subplots(figsize=(6, 6), layout="constrained")[1]


def _bottleneck_move(diagrams: tuple[Doubles, Doubles], result: Result) -> int | None:
    metric, cap = result._metric, result._cap
    if metric is None or metric[0] < np.inf or result.matching is None or not result.distance:
        return None
    a, b = (capped(x, cap) for x in diagrams)
    return int(lengths(a, b, result.matching, metric[1]).argmax())


def _sizes(diagram: Doubles, count: int) -> Doubles:
    """Markers shrink as the crowd grows, except for the few most persistent points."""
    sizes = np.full(len(diagram), np.clip(1200 / count**0.7, 0.8, 28))
    with np.errstate(invalid="ignore", over="ignore"):
        leading = np.argsort(-np.abs(diagram[:, 1] - diagram[:, 0]))[:_LEADING]
    sizes[leading] = np.maximum(sizes[leading], 12)
    return sizes


def _frame(ax: Any, diagrams: tuple[Doubles, ...]) -> list[Doubles]:
    """Set the limits, draw the diagonal and the edges, and return the points as they are drawn."""
    values = np.concatenate(diagrams).ravel()
    low, high = _extent(values[np.isfinite(values)])
    margin = 0.07 * (high - low)
    limits = [low - 0.5 * margin, high + 0.5 * margin]
    for end, edge, beyond in ((0, low - margin, values < low), (1, high + margin, values > high)):
        if not beyond.any():
            continue
        limits[end] += (2 * end - 1) * 1.3 * margin
        nearest = values[beyond].min() if end else values[beyond].max()
        sign = ("≤", "≥")[end]
        name = ("−∞", "∞")[end] if np.isinf(nearest) else f"{sign} {nearest:.3g}"
        births, deaths = beyond[0::2].any(), beyond[1::2].any()
        style = {"color": "0.55", "linestyle": "--", "linewidth": 0.8, "zorder": 0}
        if births:
            ax.axvline(edge, **style)
            ax.text(edge, 0.3, f" {name}", transform=ax.get_xaxis_transform())
        if deaths:
            ax.axhline(edge, **style)
            ax.text(0.85, edge, name, transform=ax.get_yaxis_transform(), va="bottom")
    ax.plot(limits, limits, color="0.55", linewidth=0.8, zorder=0)
    ax.set(xlim=limits, ylim=limits, aspect="equal")
    return [np.where(x > high, high + margin, np.where(x < low, low - margin, x)) for x in diagrams]


def _extent(values: Doubles) -> tuple[float, float]:
    """The range of the coordinates, without any that stand in for infinity."""
    values = np.unique(values[np.abs(values) < 1e300])
    if len(values) < 2:
        middle = float(values[0]) if len(values) else 0.5
        return middle - max(0.5, abs(middle) / 8), middle + max(0.5, abs(middle) / 8)
    centre = (len(values) - 1) // 2
    first, last = 0, len(values) - 1
    spans = values[centre:-1] - values[centre // 2]
    gaps = np.flatnonzero((np.diff(values[centre:]) > _FAR * spans) & (spans > 0))
    if len(gaps):
        last = centre + int(gaps[0])
    gaps = np.flatnonzero(
        np.diff(values[: centre + 1]) > _FAR * (values[last] - values[1 : centre + 1])
    )
    if len(gaps):
        first = int(gaps[-1]) + 1
    return float(values[first]), float(values[last])


def _moves(a: Doubles, b: Doubles, pairs: Longs) -> Doubles:
    """(k, 2, 2): each move's two ends."""
    i, j = pairs.T
    starts, ends = (np.vstack([x, [0, 0]])[k] for x, k in ((a, i), (b, j)))
    starts[i < 0] = ends[i < 0].mean(axis=1, keepdims=True)
    ends[j < 0] = starts[j < 0].mean(axis=1, keepdims=True)
    return np.stack([starts, ends], axis=1)
