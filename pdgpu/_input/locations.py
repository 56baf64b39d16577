"""The columns that say where each point is. They are set aside, and then follow its death."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays import Doubles
from .account import InputError
from .numbers import LARGEST_DOUBLE
from .read_options import Locations, place_of

MAX_AXES = 6  # as in kernels/metric.cuh
CUBICAL_CELLS = "birth", "death"
_CUBICAL_WIDTHS = 7, 9, 11  # a dimension, a birth, a death, and two cells of two to four axes


def check_locations(locations: Any) -> Locations:
    if locations is None or (isinstance(locations, str) and locations in CUBICAL_CELLS):
        return locations
    is_one = isinstance(locations, str) or not np.iterable(locations)
    columns = [locations] if is_one else list(locations)
    if any(isinstance(x, bool) or not isinstance(x, str | numbers.Integral) for x in columns):
        raise TypeError("locations must list columns of the diagrams, by name or by position")
    if not 0 < len(columns) <= MAX_AXES:
        raise ValueError(f"locations must list 1 to {MAX_AXES} columns, not {len(columns)}")
    return tuple(x if isinstance(x, str) else int(x) for x in columns)


def location_places(locations: Locations, names: Sequence[object]) -> list[int]:
    """Where the columns stand among these names."""
    if isinstance(locations, str):
        if len(names) not in _CUBICAL_WIDTHS or list(names) != list(range(len(names))):
            raise InputError(
                f"locations={locations!r} is for CubicalRipser's nine or eleven bare columns. "
                "List the columns, as in locations=['x', 'y'] or [2, 3]"
            )
        axes = (len(names) - 3) // 2
        return [3 + axes * CUBICAL_CELLS.index(locations) + k for k in range(axes)]
    places = []
    for column in locations or ():
        is_from_the_end = isinstance(column, int) and -len(names) <= column < 0
        place = place_of(len(names) + int(column) if is_from_the_end else column, names)
        if place is None or place < 0:
            raise InputError(f"it has no column {column!r} for a location; it has {list(names)}")
        if place in places:
            raise InputError(f"locations lists its column {column!r} twice")
        places.append(place)
    return places


def set_aside(values: Doubles, locations: Locations) -> tuple[list[int], list[int]]:
    """The places of bare columns that are to be read as a diagram, and those of the locations."""
    every = range(values.shape[-1])
    places = location_places(locations, every)
    rest = [k for k in every if k not in places]
    is_cubical = len(every) in _CUBICAL_WIDTHS and len(rest) > 3 and min(places) >= 3
    return list(every) if is_cubical else rest, places


def with_equal_axes(diagrams: Mapping[str, Doubles]) -> list[Doubles]:
    """Refuses a location that is missing. An empty diagram is given the others' columns."""
    widths = {points.shape[1]: name for name, points in diagrams.items() if len(points)}
    if 2 in widths:
        raise ValueError(f"{widths[2]} has no columns of locations")
    if len(widths) > 1:
        (i, first), (j, second), *_ = widths.items()
        raise ValueError(f"{first} has locations of {i - 2} coordinates, and {second} of {j - 2}")
    for name, points in diagrams.items():
        if not (is_sound := np.abs(points[:, 2:]) < LARGEST_DOUBLE).all():
            row = np.argwhere(~is_sound)[0, 0]
            raise ValueError(f"{name} has a location that is missing or not finite in row {row}")
    return [x if len(x) else np.empty((0, max(widths, default=3))) for x in diagrams.values()]
