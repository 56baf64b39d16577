"""The columns that say where each point is. They are set aside, and then follow its death."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays import Doubles
from .._checks import check_integer
from .account import InputError
from .numbers import LARGEST_DOUBLE
from .read_options import Cells, Locations, place_of

MAX_AXES = 6  # as in kernels/metric.cuh
CUBICAL_CELLS = "birth", "death"
CUBICAL_WIDTHS = 7, 9, 11  # a dimension, a birth, a death, and two cells of two to four axes


def check_locations(locations: Any) -> Locations:
    if locations is None or (isinstance(locations, str) and locations in (*CUBICAL_CELLS, "auto")):
        return locations
    if isinstance(locations, Mapping):
        if not locations or not all(x in CUBICAL_CELLS for x in locations.values()):
            raise ValueError(
                f"locations must map dimensions to 'birth' or 'death', not {locations}"
            )
        return {check_integer("a dimension", dim): cell for dim, cell in locations.items()}
    is_one = isinstance(locations, str) or not np.iterable(locations)
    columns = [locations] if is_one else list(locations)
    if any(isinstance(x, bool) or not isinstance(x, str | numbers.Integral) for x in columns):
        raise TypeError("locations must list columns of the diagrams, by name or by position")
    if not 0 < len(columns) <= MAX_AXES:
        raise ValueError(f"locations must list 1 to {MAX_AXES} columns, not {len(columns)}")
    return tuple(x if isinstance(x, str) else int(x) for x in columns)


def location_places(locations: Locations, names: Sequence[object]) -> list[int]:
    """Where the columns stand among these names."""
    if isinstance(locations, str | dict):
        raise _not_cubical(locations)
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


def cells_of(values: Doubles, cells: Cells) -> Doubles:
    """Each point's cell in CubicalRipser's rows. An infinite birth or death has none.

    Such a point is placed at its other cell, and one that is infinite at both ends at the origin.
    """
    if values.shape[1] not in CUBICAL_WIDTHS:
        raise _not_cubical(cells)
    dims, (of_births, of_deaths) = values[:, 0], np.hsplit(values[:, 3:], 2)
    is_at_death = np.full(len(dims), cells == "death") if cells in CUBICAL_CELLS else dims > 0
    for dim, cell in cells.items() if isinstance(cells, dict) else ():
        is_at_death[dims == dim] = cell == "death"
    has_birth, has_death = (np.abs(values[:, 1:3]) < LARGEST_DOUBLE).T
    is_at_death = has_death & (is_at_death | ~has_birth)
    return np.where(is_at_death[:, None], of_deaths, np.where(has_birth[:, None], of_births, 0))


def _not_cubical(cells: Cells) -> InputError:
    return InputError(
        f"locations={cells!r} is for CubicalRipser's nine or eleven bare columns. List the "
        "columns, as in locations=['x', 'y'] or [2, 3]"
    )


def set_aside(values: Doubles, locations: Locations) -> tuple[list[int], list[int]]:
    """The places of bare columns that are to be read as a diagram, and those of the locations."""
    every = range(values.shape[-1])
    places = location_places(locations, every)
    rest = [k for k in every if k not in places]
    is_cubical = len(every) in CUBICAL_WIDTHS and len(rest) > 3 and min(places) >= 3
    return list(every) if is_cubical else rest, places


def with_equal_axes(diagrams: Mapping[str, Doubles]) -> list[Doubles]:
    """Refuses a location that is missing. An empty diagram is given the others' columns."""
    widths = {points.shape[1]: name for name, points in diagrams.items() if len(points)}
    if 2 in widths:
        raise ValueError(f"{widths[2]} has no columns of locations")
    if len(widths) > 1:
        (i, first), (j, second), *_ = widths.items()
        raise ValueError(f"{first} has locations of {i - 2} coordinates, and {second} of {j - 2}")
    every = [points[:, 2:] for points in diagrams.values() if len(points)]
    are_sound = not every or (np.abs(np.concatenate(every)) < LARGEST_DOUBLE).all()
    for name, points in () if are_sound else diagrams.items():
        if not (is_sound := np.abs(points[:, 2:]) < LARGEST_DOUBLE).all():
            row = np.argwhere(~is_sound)[0, 0]
            raise ValueError(f"{name} has a location that is missing or not finite in row {row}")
    return [x if len(x) else np.empty((0, max(widths, default=3))) for x in diagrams.values()]
