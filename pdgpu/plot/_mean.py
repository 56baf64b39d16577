"""A mean among its diagrams."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays import Diagrams, Doubles, Longs
from .._docs import documented
from .._extras import require
from .._input.diagrams import as_collection
from .._means.barycenter import Barycenter
from .._means.barycenter import barycenter as mean_of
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

_MOST_CIRCLES = 12
_MOST_POINTS = 150  # of the mean, in a crowd


@documented
def barycenter(
    diagrams: Diagrams,
    mean: Barycenter | None = None,
    *,
    dim: int | None = None,
    ax: Any = None,
) -> Any:
    """Draw the mean among its diagrams.

    A point of the mean is as large as its support. The leading ones have a circle as wide as the
    root of their variance. Among few points, a line goes to each partner. A crowd is shown by its
    density, with only the leading points of the mean.

    Args:
        mean: What `pdgpu.barycenter` gave for these diagrams. By default it is computed.

    Returns:
        The axes.

    Example:
        >>> plot.barycenter([[[0, 4]], [[0, 6]]]).get_title()
        'energy 1 (order 2, Euclidean norm)'
    """
    collections = require("matplotlib.collections", "plot")
    members = as_collection(diagrams, "diagrams", dim).diagrams
    mean = mean_of(members) if mean is None else mean
    rows = [matching[:, 1].max(initial=-1) for matching in mean.matchings]
    if len(rows) != len(members) or any(
        row >= len(x) for row, x in zip(rows, members, strict=True)
    ):
        raise ValueError("mean is of other diagrams: its matchings do not fit these")
    ax = new_axes() if ax is None else ax

    centre, *drawn = draw_frame(ax, [mean.diagram, *members])
    points = np.concatenate(drawn)
    crowded = len(points) > CROWD
    if not crowded:
        partners = (pairs[(pairs >= 0).all(axis=1)] for pairs in mean.matchings)
        moves = np.concatenate([segments(centre, *x) for x in zip(drawn, partners, strict=True)])
        faint = {"colors": "0.4", "linewidths": 0.4, "alpha": 0.5, "zorder": 1}
        ax.add_collection(collections.LineCollection(moves, **faint))
    (is_alone,) = draw_density(ax, [points])
    sizes = marker_sizes(np.concatenate(members), max(len(points), 1))[is_alone]
    style = {"color": COLOURS[0], "alpha": 0.5, "rasterized": crowded, "linewidths": 0}
    ax.scatter(*points[is_alone].T, s=sizes, label=f"{len(members):,} diagrams", **style)
    _draw_mean(ax, centre, mean, _MOST_POINTS if crowded else None)
    ax.legend(loc="lower right")
    title = f"energy {mean.energy:.6g} ({metric_name(2, 2)})"
    ax.set(xlabel="birth", ylabel="death", title=title)
    return ax


def _draw_mean(ax: Any, centre: Doubles, mean: Barycenter, most: int | None) -> None:
    collections = require("matplotlib.collections", "plot")
    support = np.ones(len(centre)) if mean.support is None else mean.support
    shown = np.argsort(-np.abs(centre[:, 1] - centre[:, 0]) * support, kind="stable")[:most]
    if mean.variance is not None:
        radii = np.sqrt(mean.variance)
        circled = _clear_of_each_other(centre, radii, shown[: 2 * _MOST_CIRCLES])[:_MOST_CIRCLES]
        widths = 2 * radii[circled]
        place = {"units": "xy", "offsets": centre[circled], "offset_transform": ax.transData}
        ring = {"facecolors": "none", "edgecolors": COLOURS[1], "linewidths": 0.8, "zorder": 2}
        circles = collections.EllipseCollection(widths, widths, 0, **place, **ring)
        ax.add_collection(circles, autolim=False)
    style = {"color": COLOURS[1], "edgecolors": "white", "linewidths": 0.3, "zorder": 3}
    sizes = 2 + 38 * support[shown] * min(1, (50 / max(len(shown), 1)) ** 0.5)
    part = f" ({len(shown)} of {len(centre):,} points)" * (len(shown) < len(centre))
    ax.scatter(*centre[shown].T, s=sizes, label=f"mean, by support{part}", **style)


def _clear_of_each_other(centres: Doubles, radii: Doubles, candidates: Longs) -> list[int]:
    """Those candidates whose circle meets none that was taken before it."""
    taken: list[int] = []
    for k in candidates:
        if (np.hypot(*(centres[taken] - centres[k]).T) > radii[taken] + radii[k]).all():
            taken.append(k)
    return taken
