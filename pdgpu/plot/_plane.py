"""The plane of births and deaths, and points in it, few or many."""

from typing import Any

import numpy as np

from .._arrays import Doubles, Longs, Mask
from .._extras import require

COLOURS = "#0072b2", "#d55e00"  # told apart with any colour vision
CROWD = 2000  # more points than this are drawn as a density, where they are dense
_CELLS = 110  # along each axis
_MOST_IN_A_CELL = 3  # that are still drawn one by one
_LEADING = 50
_FAR = 1000  # a coordinate this many ranges beyond the rest stands in for infinity


def new_axes() -> Any:
    return require("matplotlib.pyplot", "plot").subplots(figsize=(6, 6), layout="constrained")[1]


def metric_name(order: float, p: float) -> str:
    norm = {2.0: "Euclidean norm", np.inf: "maximum norm"}.get(p, f"{p:g}-norm")
    return f"bottleneck, {norm}" if order == np.inf else f"order {order:g}, {norm}"


def draw_density(ax: Any, sides: list[Doubles]) -> list[Mask]:
    """Shades the crowded cells, and returns which points of one or two sides lie outside them.

    A cell has the colour of the side that has more points there, and is grey where they are level.
    """
    low, high = ax.get_xlim()
    if sum(map(len, sides)) <= CROWD:
        return [np.ones(len(points), bool) for points in sides]
    places = [((x - low) / (high - low) * _CELLS).astype(int).clip(0, _CELLS - 1) for x in sides]
    cells = [x[:, 1] * _CELLS + x[:, 0] for x in places]
    counts = [np.bincount(own, minlength=_CELLS**2) for own in cells]
    total = np.sum(counts, axis=0)
    is_crowded = total > _MOST_IN_A_CELL
    colours = require("matplotlib.colors", "plot").LinearSegmentedColormap.from_list(
        "sides", [COLOURS[1], "0.45", COLOURS[0]]
    )
    pixels = colours(counts[0] / np.maximum(total, 1))
    pixels[:, 3] = is_crowded * (0.1 + 0.75 * np.log1p(total) / np.log1p(total.max()))
    place = {"extent": (low, high, low, high), "origin": "lower", "interpolation": "nearest"}
    ax.imshow(pixels.reshape(_CELLS, _CELLS, 4), zorder=0.5, **place)
    return [~is_crowded[own] for own in cells]


def marker_sizes(diagram: Doubles, count: int) -> Doubles:
    """Markers shrink as the crowd grows, except for the few most persistent points."""
    sizes = np.full(len(diagram), np.clip(1200 / count**0.7, 0.8, 28))
    with np.errstate(invalid="ignore", over="ignore"):
        leading = np.argsort(-np.abs(diagram[:, 1] - diagram[:, 0]))[:_LEADING]
    sizes[leading] = np.maximum(sizes[leading], 12)
    return sizes


def draw_frame(ax: Any, diagrams: list[Doubles]) -> list[Doubles]:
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


def segments(a: Doubles, b: Doubles, pairs: Longs) -> Doubles:
    """(k, 2, 2): each move's two ends."""
    i, j = pairs.T
    starts, ends = (np.vstack([x, [0, 0]])[k] for x, k in ((a, i), (b, j)))
    starts[i < 0] = ends[i < 0].mean(axis=1, keepdims=True)
    ends[j < 0] = starts[j < 0].mean(axis=1, keepdims=True)
    return np.stack([starts, ends], axis=1)
