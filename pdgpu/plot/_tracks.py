"""Features through time."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays import Doubles
from .._docs import documented
from .._extras import require
from ._plane import new_axes

_COLOURED = 20  # tracks
_MOST_TRACKS = 300


@documented
def tracks(table: Any, *, indices: bool | None = None, ax: Any = None) -> Any:
    """Draw each track as a line: among the locations, or else as persistence against the frame.

    The leading tracks, by their summed persistence, are coloured, and numbered where they end.

    Args:
        table: What `track` gave, or a DataFrame of it, or some of its rows.
        indices: Whether the locations are an image's row and column, and not x and y. The tracks
            then lie over `imshow` of a frame. By default they are if they are integers, as
            CubicalRipser's cells are.

    Returns:
        The axes.

    Example:
        >>> plot.tracks(track([[[0, 4]], [[0, 5]]])).get_title()
        '1 of 1 tracks, through 2 frames'
    """
    collections = require("matplotlib.collections", "plot")
    names = list(table.columns if hasattr(table, "columns") else table.dtype.names or ())
    if not {"track", "frame", "birth", "death"} <= set(names):
        raise ValueError("table must have the fields track, frame, birth and death, as track gives")
    in_turn = np.lexsort((table["frame"], table["track"]))
    columns = {name: np.asarray(table[name])[in_turn] for name in names}
    columns["persistence"] = _persistence(columns["birth"], columns["death"])
    ax = new_axes() if ax is None else ax
    axes = [name for name in names if str(name).startswith("location")]
    varying = [name for name in axes if len(set(columns[name])) > 1]
    plane = varying[:2] if varying[1:] else axes[:2] if ax.images and axes[1:] else []
    across, up = plane or ("frame", *(varying or ["persistence"]))
    if plane and (columns[across].dtype.kind == "i" if indices is None else indices):
        across, up = up, across
        ax.yaxis.set_inverted(ax.yaxis_inverted() or not ax.images)

    numbers, starts = np.unique(columns["track"], return_index=True)
    paths = np.split(np.column_stack([columns[across], columns[up]]), starts[1:])
    weights = np.bincount(np.searchsorted(numbers, columns["track"]), columns["persistence"])
    shown = np.argsort(-weights, kind="stable")[:_MOST_TRACKS]
    faint = {"colors": "0.7", "linewidths": 0.5, "zorder": 1}
    ax.add_collection(collections.LineCollection([paths[k] for k in shown[_COLOURED:]], **faint))
    for k in shown[:_COLOURED]:
        (line,) = ax.plot(*paths[k].T, marker="o", markersize=4, markevery=[-1], linewidth=1.4)
        beside = {"xytext": (4, 3), "textcoords": "offset points", "fontsize": "small"}
        ax.annotate(str(numbers[k]), paths[k][-1], color=line.get_color(), **beside)
    title = (
        f"{len(shown):,} of {len(numbers):,} tracks, through {len(set(columns['frame'])):,} frames"
    )
    ax.set(xlabel=across, ylabel=up, title=title, aspect="equal" if plane else "auto")
    return ax


def _persistence(births: Doubles, deaths: Doubles) -> Doubles:
    """An essential point dies at the table's largest finite value."""
    values = np.append(births, deaths)
    finite = values[np.isfinite(values)]
    bounds = (finite.min(), finite.max()) if len(finite) else (0, 1)
    return np.asarray(np.abs(deaths.clip(*bounds) - births.clip(*bounds)))
