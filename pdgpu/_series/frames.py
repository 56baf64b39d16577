"""The frames of a series, in the order of time, and the time of each."""

import os
import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._arrays import Longs
from .._input.columns import has_word
from .._input.dimensions import Dim
from .._input.members import Members, is_one_diagram, members_of, named_members
from .._input.names import as_label, is_one_series, numeric_order
from .._input.read_options import Locations, ReadOptions
from .._input.table import By


def frames_of(frames: Any, by: By, dim: Dim, locations: Locations) -> tuple[Members, Longs]:
    """A path's frames and numbered ones are sorted. The order of any others is the caller's."""
    from .._input.files.collection import read_frame, read_source  # much of the standard library

    options, is_path = ReadOptions(locations=locations), isinstance(frames, str | os.PathLike)
    is_table = hasattr(frames, "columns") or (is_one_diagram(frames) and not _is_bare(frames))
    if is_path or is_table:
        by = by if is_path or by is not None else _frame_column(frames)
        tables = (read_source if is_path else read_frame)(frames, by, dim, options)
        members = named_members(list(tables.items()), "frames")
    elif by is not None:
        raise ValueError("by is for a long table, and these frames are apart already")
    else:
        members = members_of(frames, "frames", dim, locations)
    if not members.by_label:
        raise ValueError("frames is empty")
    if members.names and is_one_series(members.names):
        members = _in_numeric_order(members, members.names, is_path or is_table)
    return members, times_of(members.names or list(range(len(members.by_label))))


def _frame_column(table: Any) -> str | None:
    """It outranks any other column of samples."""
    names = getattr(getattr(table, "dtype", None), "names", None) or getattr(
        table, "columns", table
    )
    return next((x for x in names if isinstance(x, str) and has_word(x, "frames?")), None)


def _is_bare(diagram: Any) -> bool:
    return isinstance(diagram, list | tuple) or (
        isinstance(diagram, np.ndarray) and diagram.ndim > 1
    )


def _in_numeric_order(members: Members, names: list[Hashable], may_sort: bool) -> Members:
    order = sorted(range(len(names)), key=lambda k: numeric_order(names[k]))
    if order != sorted(order) and not (may_sort or numeric_order(names[0])[::2] == ["", ""]):
        raise ValueError(
            f"the frames' names are not in numeric order, as {names[order[0]]!r}, "
            f"{names[order[1]]!r} and so on would be. Use read_many's sort='numeric'; or, to keep "
            "this order, pass a list"
        )
    return members.at(order)


def times_of(names: list[Hashable]) -> Longs:
    """From 0. Whole numbers that mostly rise by one step leave gaps where they rise by several."""
    labels, in_turn = list(map(as_label, names)), np.arange(len(names))
    if len(labels) < 3 or not all(re.fullmatch(r"-?\d{1,15}", label) for label in labels):
        return in_turn
    numbers = np.array(labels, np.int64)
    steps = np.diff(numbers)
    if (step := steps.min()) < 1 or (steps % step).any() or np.mean(steps == step) < 0.5:
        return in_turn
    return np.asarray((numbers - numbers[0]) // step)
