"""Features through time, by the matchings of consecutive frames."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Diagrams, Doubles, Longs
from .._comparison.essential import describe_difference, families
from .._comparison.options import Devices, LocationColumns, check_devices, check_options
from .._docs import documented
from .._input.diagrams import ByDimension, SplitDiagrams, as_collections
from .._input.dimensions import check_one_dim
from .._input.members import Members, members_of
from .._input.names import is_one_series, numeric_order
from .._matrix.matrix import Running
from .._measures.pair_list import PairList
from .._pair.moves import named_axes, records_of
from .._scheduling.executors import threads_for
from .listed import matchings_of


@documented
def track(
    frames: Diagrams,
    *,
    locations: LocationColumns = None,
    location_weight: float = 1.0,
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
        frames: The diagrams, in order. A folder's come in numeric order: t2 before t10.
        essential: By default such a point is matched as if it died at its frame's largest finite
            value, since the deepest feature changes from frame to frame. Or as in `distance`.

    Returns:
        A record for each point of each frame, which goes straight into a DataFrame: track, frame,
        row, birth and death, and then location0, location1 and so on. Tracks and frames count from
        0, and rows count in the arrays as they were given.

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
        location_weight=location_weight,
        min_persistence=min_persistence,
    )
    running = Running(check_devices(device), executor, progress=progress)
    members = _in_time(frames, members_of(frames, "frames", dim, options.locations))
    if not members.by_label:
        raise ValueError("frames is empty")
    (given,) = as_collections({"frames": members}, check_one_dim(dim), options.locations, True)
    compared = _with_finite_ends(given) if essential is None else given
    first = np.arange(max(len(given.diagrams) - 1, 1), dtype=np.int32)
    pairs = PairList(first, np.minimum(first + 1, len(given.diagrams) - 1))  # or one with itself
    found = matchings_of(compared, pairs, options, running)
    if np.isinf(found.distances).any():
        raise _unmatched(compared, int(found.distances.argmax()))
    return _table(given, _chained(found.each(), [len(points) for (points,) in given.diagrams]))


def _in_time(frames: Any, members: Members) -> Members:
    """Sorts the frames that a path holds. The order of any others is the caller's."""
    if not members.names:
        return members
    names = members.names
    order = sorted(range(len(names)), key=lambda k: numeric_order(names[k]))
    if isinstance(frames, str | os.PathLike) and (os.path.isdir(frames) or is_one_series(names)):
        return members.at(order)
    if order != sorted(order) and is_one_series(names):
        raise ValueError(
            f"the frames' names are not in numeric order, as {names[order[0]]!r}, "
            f"{names[order[1]]!r} and so on would be. Use read_many's sort='numeric'; or, to keep "
            "this order, pass a list"
        )
    return members


def _with_finite_ends(series: SplitDiagrams) -> SplitDiagrams:
    """Caps each frame at its own range. A point that this leaves flat takes a wider one."""
    ranges = np.array([_finite_range(points) for (points,) in series.diagrams])
    low, high = ranges[:, 0].min(), ranges[:, 1].max()
    low, high = (low, high) if low <= high else (0.0, 0.0)
    spread = (high - low) or abs(high) or 1
    frames: list[ByDimension] = []
    for (points,), own in zip(series.diagrams, ranges, strict=True):
        frame = points.copy()
        left = points[:, 0] != points[:, 1]
        for bounds in own, (low, high), (low - spread, high + spread):
            frame[left, :2] = points[left, :2].clip(*bounds)
            left &= frame[:, 0] == frame[:, 1]
        frames.append((frame,))
    return series._replace(diagrams=frames)


def _finite_range(points: Doubles) -> tuple[float, float]:
    values = points[:, :2][np.isfinite(points[:, :2])]
    return values.min(initial=np.inf), values.max(initial=-np.inf)


def _unmatched(series: SplitDiagrams, frame: int) -> ValueError:
    names = series.labels[frame], series.labels[frame + 1]
    ((a,), (b,)) = series.diagrams[frame : frame + 2]
    cause = describe_difference(names, families(a), families(b)) or "their cost is too large"
    return ValueError(f"{names[0]} and {names[1]} have no matching: {cause}")


def _chained(matchings: list[Longs], sizes: list[int]) -> list[Longs]:
    """The track of each point of each frame, or -1 for one that takes no part."""
    first = matchings[0][:, 0]
    arrivals = np.column_stack([np.full(len(first), -1), first])
    tracks, last, count = [], np.empty(0, np.int64), 0
    for size, matching in zip(sizes, [arrivals, *matchings], strict=False):
        i, j = matching[matching[:, 1] >= 0].T
        own = np.full(size, -1, np.int64)
        own[j[i >= 0]] = last[i[i >= 0]]
        new = np.sort(j[i < 0])
        own[new] = count + np.arange(len(new))
        count += len(new)
        tracks.append(last := own)
    return tracks


def _table(series: SplitDiagrams, tracks: list[Longs]) -> NDArray[Any]:
    points = np.concatenate([points for (points,) in series.diagrams])
    fields = {
        "track": np.concatenate(tracks),
        "frame": np.repeat(np.arange(len(tracks)), list(map(len, tracks))),
        "row": np.concatenate([rows for (rows,) in series.rows]),
        "birth": points[:, 0],
        "death": points[:, 1],
    }
    records = records_of(fields | named_axes(points))
    return records[records["track"] >= 0]
