"""What Ripser and Ripser++ print."""

import re

import numpy as np

from .._input.table import Broken, Table
from .dialect import NUMBER

_SECTION = re.compile(r"persistence intervals in dim (\d{1,2}):", re.IGNORECASE)
# A representative cycle may follow an interval.
_INTERVAL = re.compile(rf"\[ *({NUMBER}) *, *({NUMBER})? *\)(?::.*)?", re.IGNORECASE)
_SIGNS = re.compile(r"""persistence intervals in dim|^[ \t"]*\[[^\n,]*,[^\n,]*\)""", re.I | re.M)


def recognises(text: str) -> bool:
    return _SIGNS.search(re.sub("#.*", "", text[: 1 << 16])) is not None


def parse(text: str) -> Table:
    births, deaths, dimensions, sections = [], [], [], list[int]()
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("#")[0].strip(' \t";')
        if interval := _INTERVAL.fullmatch(line):
            births.append(interval[1])
            deaths.append(interval[2] or "inf")
            dimensions.append(sections[-1] if sections else -1)
        elif section := _SECTION.match(line):
            if int(section[1]) in sections or (births and not sections):
                raise Broken("the output of a second run begins; keep one to a file", number)
            sections.append(int(section[1]))
        elif line.startswith("[") or ((sections or births) and _is_stray(line)):
            raise Broken(f"{line[:60]!r} is not an interval such as [0.5,2) or [0, )", number)
    if not (sections or births):
        raise Broken("it has no line 'persistence intervals in dim K:' and no interval")
    points = np.column_stack([np.array(births, float), np.array(deaths, float)])
    return Table(points, np.array(dimensions, float) if sections else None, tuple(sections))


def _is_stray(line: str) -> bool:
    """Log lines, which Ripser++ prints between sections too, begin with a word or a rule."""
    return bool(re.match(r"[-+]?\.?\d|\(|.{0,3}\[", line))
