"""Features through time, by the matchings of consecutive frames."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Diagrams, Doubles, Longs
from .._checks import check_integer, check_number
from .._comparison.essential import under_policy
from .._comparison.options import Devices, LocationColumns, check_devices, check_options
from .._docs import documented
from .._input.diagrams import as_collections
from .._input.dimensions import check_one_dim
from .._matrix.matrix import Running
from .._pair.moves import named_axes, records_of
from .._scheduling.executors import threads_for
from ..host.compare.options import Options
from .frames import frames_of
from .links import Linker, Series, usual_weight


@documented
def track(
    frames: Diagrams,
    *,
    locations: LocationColumns = None,
    location_weight: float | None = None,
    max_step: float | None = None,
    max_gap: int = 0,
    by: str | None = None,
    min_persistence: float = 0.0,
    order: float = 2,
    internal_p: float | None = None,
    essential: str | float | None = None,
    dim: int | None = None,
    rtol: float = 0.0,
    device: Devices = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool = False,
) -> NDArray[Any]:
    """Follow features through a series, by matching each frame with the next.

    A track ends where its point goes to the diagonal, and begins where one comes from there.

    Args:
        frames: The diagrams, in order; or a folder, or a long table with a row for each feature.
            Those come in numeric order, and a table's frames with no rows are gaps.
        location_weight: What a unit of location counts for. By default it is the median
            persistence over `max_step`, or else over the typical distance between neighbours.
        max_step: The farthest that a feature moves in a frame, in the locations' units.
        max_gap: How many frames in a row a track may miss.
        by: The column of a long table that has the frames, unless its name is such as frame.
        min_persistence: Leave out the finite points whose `|death - birth|` is below it.
        essential: By default such a point is matched as if it died at its frame's largest finite
            value, since the deepest feature changes from frame to frame. Or as in `distance`.

    Returns:
        A record for each point of each frame, which goes straight into a DataFrame: track, frame,
        row, birth and death, and then location0, location1 and so on. Tracks and frames count from
        0, and rows count within each frame as it was given. CubicalRipser's cells are integers.

    Example:
        >>> frames = [[[0, 4, 10], [0, 5, 50]], [[0, 5, 11], [0, 4, 51]]]  # birth, death and x
        >>> track(frames, locations=[2])[["track", "frame", "location0"]].tolist()
        [(0, 0, 10.0), (1, 0, 50.0), (0, 1, 11.0), (1, 1, 51.0)]

    References:
        Soler, Plainchault, Conche and Tierny, Lifted Wasserstein Matcher for Fast and Robust
        Topology Tracking.
    """
    options = check_options(
        rtol=rtol,
        order=order,
        internal_p=internal_p,
        essential="match" if essential is None else essential,
        threads=threads_for(threads, executor),
        locations=locations,
        location_weight=1.0 if location_weight is None else location_weight,
        min_persistence=min_persistence,
    )
    running = Running(check_devices(device), executor, progress=progress)
    max_step, max_gap = _check_step(max_step, locations), check_integer("max_gap", max_gap)
    members, times = frames_of(frames, by, dim, options.locations)
    (given,) = as_collections({"frames": members}, check_one_dim(dim), options.locations, True)
    whole = [points for (points,) in given.diagrams]
    compared = (
        _with_finite_ends(whole) if essential is None else [under_policy(x, options) for x in whole]
    )
    kept = [np.flatnonzero(_takes_part(x, options)) for x in whole]

    def joined(arrays: list[Any]) -> Any:
        return np.concatenate([array[rows] for array, rows in zip(arrays, kept, strict=True)])

    points, sizes = joined(whole), list(map(len, kept))
    places = np.split(np.arange(len(points)), np.cumsum(sizes)[:-1])
    series = Series(joined(compared), np.isinf(points).any(axis=1), places, times, given.labels)
    if locations is not None and location_weight is None:
        metric = options.metric._replace(location_weight=usual_weight(series, max_step))
        options = options._replace(metric=metric)
    linker = Linker(series, max_step, max_gap, options._replace(min_persistence=0.0))

    are_cells = isinstance(options.locations, str | dict)
    fields = {
        "track": _numbered(linker.link(running), places),
        "frame": np.repeat(times, sizes),
        "row": joined([rows for (rows,) in given.rows]),
        "birth": points[:, 0],
        "death": points[:, 1],
    }
    axes = {name: x.astype(np.int64) if are_cells else x for name, x in named_axes(points).items()}
    return records_of(fields | axes)


def _check_step(max_step: Any, locations: Any) -> float | None:
    if max_step is None:
        return None
    if locations is None:
        raise ValueError("max_step needs locations, in whose units it is")
    if not 0 < (step := check_number("max_step", max_step)) < math.inf:
        raise ValueError(f"max_step must be positive and finite, not {step}")
    return step


def _takes_part(points: Doubles, options: Options) -> NDArray[np.bool_]:
    births, deaths = points.T[:2]
    with np.errstate(over="ignore", invalid="ignore"):
        is_high = np.abs(deaths - births) >= options.min_persistence
    return np.asarray(is_high & (np.isfinite(points).all(axis=1) | (options.essential != "drop")))


def _with_finite_ends(frames: list[Doubles]) -> list[Doubles]:
    """Caps each frame at its own range. A point that this leaves flat takes a wider one."""
    ranges = np.array(list(map(_finite_range, frames)))
    low, high = ranges[:, 0].min(), ranges[:, 1].max()
    low, high = (low, high) if low <= high else (0.0, 0.0)
    spread = (high - low) or abs(high) or 1
    capped = [points.copy() for points in frames]
    for points, frame, own in zip(frames, capped, ranges, strict=True):
        left = points[:, 0] != points[:, 1]
        for bounds in own, (low, high), (low - spread, high + spread):
            frame[left, :2] = points[left, :2].clip(*bounds)
            left &= frame[:, 0] == frame[:, 1]
    return capped


def _finite_range(points: Doubles) -> tuple[float, float]:
    values = points[:, :2][np.isfinite(points[:, :2])]
    return values.min(initial=np.inf), values.max(initial=-np.inf)


def _numbered(before: Longs, frames: list[Longs]) -> Longs:
    """The track of each point, in the order in which the tracks begin."""
    tracks = np.cumsum(before < 0) - 1
    for frame in frames:
        continuing = frame[before[frame] >= 0]
        tracks[continuing] = tracks[before[continuing]]
    return tracks
