"""A cohort, by its matrix of distances."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._arrays import Doubles, Longs
from .._docs import documented
from .._input.names import as_label
from .._statistics.model import inner_products
from .._statistics.samples import named_matrix, samples_of
from ._plane import new_axes

_MOST_NAMES = 40  # along an axis
_MOST_POINT_NAMES = 20
_MOST_PIXELS = 2000  # along an axis; of a larger matrix, evenly spaced rows are drawn
_LONGEST_NAME = 24
# Okabe and Ito's, told apart with any colour vision. With the markers they make 56 kinds.
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"
_MARKERS = "os^DvP<X"
_MOST_IN_LEGEND = 24


@documented
def matrix(matrix: Any, groups: Any = None, *, ax: Any = None) -> Any:
    """Draw a matrix of distances as an image, with its samples' names if they are few.

    Args:
        matrix: Distances as `pairwise` gives them. An infinite one is grey.
        groups: Each diagram's label, as in `group_test`. Each group is then drawn together.

    Returns:
        The axes.

    Example:
        >>> plot.matrix(pairwise([[[0, 4]], [[0, 6]]])).get_title()
        'distances of 2 by 2 diagrams'
    """
    if groups is None:
        distances, names = named_matrix(matrix)
        if distances.ndim != 2 or not distances.size:
            raise ValueError(f"matrix must have rows and columns, not shape {distances.shape}")
        others = list(getattr(matrix, "columns", names or ()))
        is_one_collection = set(others) == set(names or ())
        ticks = [_named_ticks(x) for x in (names if is_one_collection else others, names)]
    else:
        samples = samples_of(matrix, groups)
        labels, kinds = samples.groups(groups)
        order, ends = np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels)) - 0.5
        distances = samples.distances[np.ix_(order, order)]
        ticks = [_named_ticks(kinds, ends - np.bincount(labels) / 2)] * 2
    ax = new_axes() if ax is None else ax
    _draw_image(ax, distances)
    for end in ends[:-1] if groups is not None and len(ends) <= _MOST_NAMES else ():
        ax.axhline(end, color="white", linewidth=1)
        ax.axvline(end, color="white", linewidth=1)
    for axis, own, rotation in zip((ax.xaxis, ax.yaxis), ticks, (90, 0), strict=True):
        axis.get_major_locator().set_params(integer=True)
        if own:
            axis.set_ticks(*own, fontsize=8, rotation=rotation)
    ax.set_title("distances of {:,} by {:,} diagrams".format(*distances.shape))
    return ax


def _draw_image(ax: Any, distances: Doubles) -> None:
    rows, columns = distances.shape
    shown = distances[:: -(-rows // _MOST_PIXELS), :: -(-columns // _MOST_PIXELS)]
    place = {"extent": (-0.5, columns - 0.5, rows - 0.5, -0.5), "aspect": "auto"}
    image = ax.imshow(np.ma.masked_invalid(shown), vmin=0, **place)
    ax.set(facecolor="0.8", box_aspect=1)
    ax.figure.colorbar(image, ax=ax, shrink=0.7, label="distance")


def _named_ticks(
    names: Sequence[Hashable] | None, places: Any = None
) -> tuple[Any, list[str]] | None:
    if not names or len(names) > _MOST_NAMES:
        return None
    return range(len(names)) if places is None else places, _short(names)


def _short(names: Sequence[Hashable]) -> list[str]:
    """Without the folder that they share, and as text that Matplotlib takes for no formula."""
    texts = list(map(as_label, names))
    parts = [re.split(r"[/\\:](?=[^/\\:]*$)", text) for text in texts]
    if len({tuple(x[:-1]) for x in parts}) == 1:
        texts = [x[-1] for x in parts]
    texts = [x if len(x) <= _LONGEST_NAME else f"…{x[1 - _LONGEST_NAME :]}" for x in texts]
    return [text.replace("$", r"\$") for text in texts]


@documented
def ordination(matrix: Any, groups: Any = None, *, values: Any = None, ax: Any = None) -> Any:
    """Draw each diagram as a point, on the first two principal coordinates of their distances.

    Each axis gives its share of the spread that a Euclidean space can hold.

    Args:
        groups: Each diagram's label, as in `group_test`, for its colour and marker.
        values: Or each diagram's number, as in `trend_test`, for its colour.

    Returns:
        The axes.

    Example:
        >>> plot.ordination(pairwise([[[0, 4]], [[0, 5]], [[0, 7]]])).get_xlabel()
        'coordinate 1 (100%)'

    References:
        Gower, Some Distance Properties of Latent Root and Vector Methods Used in Multivariate
        Analysis.
    """
    if groups is not None and values is not None:
        raise ValueError("pass groups or values, not both")
    samples = samples_of(matrix, values if groups is None else groups)
    points, shares = _principal_coordinates(samples.distances)
    ax = new_axes() if ax is None else ax
    is_crowd = len(points) > 200
    style = {
        "s": np.clip(900 / len(points) ** 0.6, 6, 60),
        "linewidths": 0,
        "alpha": 0.6 if is_crowd else 1,
    }
    if groups is not None:
        _draw_groups(ax, points, *samples.groups(groups), style)
    elif values is not None:
        dots = ax.scatter(*points.T, c=samples.values(values), **style)
        ax.figure.colorbar(dots, ax=ax, shrink=0.7, label="value")
    else:
        ax.scatter(*points.T, color=_COLOURS[0], **style)
    if samples.names and len(points) <= _MOST_POINT_NAMES:
        for name, point in zip(
            _short([samples.names[k] for k in samples.kept]), points, strict=True
        ):
            ax.annotate(name, point, (4, 4), textcoords="offset points", fontsize=7, color="0.3")
    first, second = (f"coordinate {k} ({share:.0%})" for k, share in enumerate(shares, 1))
    ax.set(xlabel=first, ylabel=second, title=f"{len(points):,} diagrams")
    ax.margins(0.1)
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def _principal_coordinates(distances: Doubles) -> tuple[Doubles, Doubles]:
    scale = distances.max()
    sizes, vectors = np.linalg.eigh(inner_products(np.square(distances / scale)))
    sizes, vectors = sizes[::-1].clip(min=0), vectors[:, :-3:-1]
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), [0, 1]])  # the same on every machine
    return scale * vectors * signs * np.sqrt(sizes[:2]), sizes[:2] / sizes.sum()


def _draw_groups(
    ax: Any, points: Doubles, labels: Longs, kinds: list[Any], style: dict[str, Any]
) -> None:
    sizes, drawn = np.bincount(labels), []
    for k, size in enumerate(sizes):
        look = {"color": _COLOURS[k % len(_COLOURS)], "marker": _MARKERS[k % len(_MARKERS)]}
        drawn.append(ax.scatter(*points[labels == k].T, zorder=2 + 1 / size, **look, **style))
    if len(kinds) <= _MOST_IN_LEGEND:
        # Matplotlib leaves out a label that begins with an underscore.
        texts = [f" {name} ({size:,})" for name, size in zip(_short(kinds), sizes, strict=True)]
        scale = (40 / style["s"]) ** 0.5
        ax.legend(
            drawn, texts, markerscale=scale, fontsize=8, handletextpad=0, ncols=1 + len(kinds) // 13
        )
