"""The commands for listed pairs, and for a series of frames."""

import re
from argparse import Namespace
from collections.abc import Hashable

import numpy as np

from .. import plot
from .._input.members import Members
from .._series.frames import times_of
from .._series.paired import pair_up
from .._series.paired import paired as distances_of
from .._series.track import track as tracks_of
from .given import collections_of, is_watched, metric_options, names_of, point_options
from .output import check_picture, write_picture, write_table
from .targets import Target


def paired(given: Namespace) -> int:
    paths = filter(None, (given.files, given.against))
    x, *against = collections_of(given, [Target(given.output, "list of distances")], *paths)
    if against:
        (y,) = against
        own, partners = (None if given.by_position else _own_names(side) for side in (x, y))
        first, second = pair_up(own, partners, len(x.by_label), len(y.by_label))
    elif len(x.by_label) > 1:
        y, frames = x, np.arange(len(x.by_label))
        first, second = frames[:-1], frames[1:]
    else:
        raise ValueError("there is one frame; give two or more, or others with --against")
    options = {name: getattr(given, name) for name in ("s", "rtol", "dim", "device")}
    options |= metric_options(given) | point_options(given)
    sides = (x.at(np.unique(first)), y.at(second[: len(set(second))]))
    values = distances_of(
        *(side._replace(names=None) for side in sides), progress=is_watched(), **options
    )
    names, others = names_of(x), names_of(y)
    rows = zip([names[k] for k in first], [others[k] for k in second], values.tolist(), strict=True)
    write_table(given.output, given.json, ("first", "second", "distance"), rows)
    return 0


def _own_names(side: Members) -> list[Hashable]:
    """Without the folder or the archive that they share."""
    paths = [re.split(r"[/\\:]", name) for name in names_of(side)]
    is_shared = len({tuple(path[:-1]) for path in paths}) == 1
    return [path[-1] if is_shared else "/".join(path) for path in paths]


def track(given: Namespace) -> int:
    check_picture(given.plot)
    targets = [Target(given.output, "table of tracks"), Target(given.plot, "picture")]
    (frames,) = collections_of(given, targets, given.files)
    names = (
        "rtol",
        "order",
        "internal_p",
        "essential",
        "dim",
        "device",
        "threads",
        "max_step",
        "max_gap",
    )
    options = {name: getattr(given, name) for name in names} | point_options(given)
    files = names_of(frames)
    times = times_of(_own_names(frames)).tolist()
    table = tracks_of(frames._replace(names=times), progress=is_watched(), **options)
    file_at = dict(zip(times, files, strict=True))
    rows = ((*row, file_at[time]) for row, time in zip(table.tolist(), table["frame"], strict=True))
    write_table(given.output, given.json, (*(table.dtype.names or ()), "name"), rows)
    if given.plot:
        write_picture(given.plot, lambda ax: plot.tracks(table, ax=ax))
    return 0
