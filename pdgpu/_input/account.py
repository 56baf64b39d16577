"""How an input was understood, which `pdgpu inspect` prints, and why one was refused."""

from collections.abc import Mapping
from typing import NamedTuple

# What settles a doubt about a file. A table in memory takes no options, and has its own advice.
NAME_THE_COLUMNS = (
    "Say which is which with read's columns= (--columns), by name or by position from 0, as in "
    "columns={'birth': 0, 'death': 1}"
)
OR_THE_FORMAT = (
    "; or pass format= (--format): 'gudhi' for [field] dim birth death, 'giotto' for birth death "
    "dim, 'indexed' for a row number first"
)
NO_DIMENSION = "pass columns={'dim': None} (--columns dim=)"
NO_SAMPLES = "pass columns={'sample': None} (--columns sample=)"
NO_COUNTS = "pass columns={'count': None} (--columns count=)"
_IN_MEMORY = {
    NAME_THE_COLUMNS: "Name them, as in dict(birth=x[:, 0], death=x[:, 1])",
    OR_THE_FORMAT: "",
    **dict.fromkeys((NO_DIMENSION, NO_SAMPLES, NO_COUNTS), "leave that column out"),
}


class InputError(Exception):
    """An input's fault or doubt, before its name is known."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line

    def for_memory(self) -> str:
        message = str(self)
        for advice, in_memory in _IN_MEMORY.items():
            message = message.replace(advice, in_memory)
        return message


class Account(NamedTuple):
    format: str = ""
    columns: Mapping[str, str] = {}  # the column that gave each of birth, death and so on
    passed_over: tuple[str, ...] = ()  # each of which changes nothing


def listed(names: list[str], most: int = 5) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")
