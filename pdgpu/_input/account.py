"""How an input was understood. The warnings and `pdgpu inspect` both come from this record."""

from collections.abc import Mapping
from typing import NamedTuple

from .._warnings import warn


class InputError(Exception):
    """An input's fault, before its name is known."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Note(NamedTuple):
    """Something that was passed over, or that could have been read another way."""

    text: str
    harmless: bool = False
    # A dimension that it seems to give the points, or -1 for an unclear one. Such a note matters
    # only to a call that asks for another.
    dimension: int | None = None

    def matters(self, asked: tuple[int, ...] | str | None) -> bool:
        if self.dimension is None:
            return not self.harmless
        if isinstance(asked, tuple):
            return self.dimension not in asked
        return bool(asked) and self.dimension < 0


class Account(NamedTuple):
    format: str = ""
    columns: Mapping[str, str] = {}  # the column that gave each of birth, death and so on
    notes: tuple[Note, ...] = ()


def listed(names: list[str], most: int = 5) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def warn_once_each(messages: Mapping[str, list[str]]) -> None:
    """Warns of each named input's messages. One that several inputs share is given once."""
    names_of: dict[str, list[str]] = {}
    for name, own in messages.items():
        for message in own:
            names_of.setdefault(message, []).append(name)
    for message, names in names_of.items():
        warn(f"{listed(names)}: {message}", UserWarning)
