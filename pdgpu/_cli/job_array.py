"""Sharing a matrix among the tasks of a job array, and joining what they leave."""

import os
from argparse import Namespace
from collections.abc import Iterator

from .._input.members import Members
from .._matrix import checkpoint
from .output import whole_file
from .targets import Target, check_targets


def blocks_of_part(
    rows: Members, columns: Members | None, part: int, parts: int
) -> Iterator[tuple[Members, Members | None]]:
    """The rows and columns of a task's blocks. Over all the tasks, each pair comes once.

    Diagram k belongs to task k mod `parts`. In a square matrix a task takes its own diagrams with
    each other, and with those of half of the other tasks.
    """
    count = len(rows.by_label)
    own = rows.at(range(part, count, parts))
    yield own, columns
    if columns is None:
        yield own, rows.at([k for k in range(count) if _takes(part, k % parts, parts)])


def _takes(part: int, other: int, parts: int) -> bool:
    ahead, behind = (other - part) % parts, (part - other) % parts
    return (ahead, part) < (behind, other)


def join(given: Namespace) -> int:
    check_targets([Target(given.output, "checkpoint")], given.files)
    if os.path.exists(given.output):
        raise ValueError(f"{given.output} exists, and may hold work; name another file")
    with whole_file(given.output) as file:
        checkpoint.join(given.files, file)
    return 0
