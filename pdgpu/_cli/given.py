"""From the command's flags to the library's options and collections."""

import sys
from argparse import Namespace
from typing import Any

from .._input.files.collection import read_members
from .._input.locations import check_locations
from .._input.members import Members, named_members
from .._input.names import is_one_series, numeric_order
from .._input.read_options import ReadOptions, check_read_options
from .targets import Target, check_replacing, check_targets


def metric_options(given: Namespace) -> dict[str, Any]:
    return {k: getattr(given, k) for k in ("order", "internal_p", "essential", "threads", "seed")}


def read_options_of(given: Namespace) -> ReadOptions:
    options = check_read_options(given.format, given.columns, given.infinity, given.pattern)
    return options._replace(locations=check_locations(getattr(given, "locations", None)))


def point_options(given: Namespace) -> dict[str, Any]:
    return {k: getattr(given, k) for k in ("locations", "location_weight", "min_persistence")}


def is_watched() -> bool:
    return sys.stderr.isatty()


def collections_of(given: Namespace, outputs: list[Target], *sides: list[str]) -> list[Any]:
    """Each side's `Members`, once it is known that the outputs can be written."""
    named = [path for paths in sides for path in paths]
    check_targets(outputs, named)
    written = [name for name, _ in outputs if name is not None]
    found = [
        read_members(paths, given.by, given.dim, read_options_of(given), written, given.sort)
        for paths in sides
    ]
    members = [member for side in found for member in side]
    check_targets(outputs, {file for x in members for file in x.sources or [x.file]})
    check_replacing(outputs, given.overwrite, (len(found[0]), len(found[-1])))
    for side in found:
        names = [x.name_after(x.file) for x in side]
        # A shell lists t*.csv in alphabetical order. Any other order was typed.
        is_typed = len({x.file for x in side}) > 1 and names != sorted(names)
        is_series = given.is_series and len(sides) == 1 and is_one_series(names)
        is_sorted = given.sort is None and is_series and not is_typed
        if is_sorted or given.sort == "numeric":
            side.sort(key=lambda x: numeric_order(x.name_after(x.file)))
    return [
        named_members([(x.name_after(x.file), x.table) for x in members], side)
        for members, side in zip(found, "XY", strict=False)
    ]


def names_of(members: Members) -> list[str]:
    return list(map(str, members.names or ()))
