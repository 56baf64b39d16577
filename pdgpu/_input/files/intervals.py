"""Intervals such as [0.5, 2), in sections, as Ripser, flagser, JavaPlex and Julia print them."""

import re

import numpy as np

from ..account import InputError, Note
from ..table import Table
from .cells import NUMBER, mended
from .remarks import MOST_READ, is_about_dimensions
from .sections import HEAD

_RIPSER_HEAD = re.compile(r"persistence intervals in dim (\d{1,2}):", re.IGNORECASE)
_JULIA_HEAD = re.compile(r"\d+-element (\d{1,2})-dimensional PersistenceDiagram:", re.IGNORECASE)
# A representative cycle may follow an interval.
_INTERVAL = re.compile(rf"(?:\[|\((?= *-inf)) *({NUMBER}) *, *({NUMBER})? *\)(?: *:.*)?", re.I)
_SIGNS = re.compile(r"""persistence intervals in dim|^[ \t"]*\[[^\n,]*,[^\n,]*\)""", re.I | re.M)


def recognises(text: str) -> bool:
    return _SIGNS.search(re.sub("#.*", "", text[: 1 << 16])) is not None


def parse(text: str) -> Table:
    births, deaths, dimensions, sections = [], [], [], list[int]()
    notes: list[Note] = []
    between = None  # a line since the last interval that may head a section
    for number, raw in enumerate(text.split("\n"), 1):
        line = mended(raw).replace("\xa0", " ").partition("#")[0].strip(' \t";,')
        if interval := _INTERVAL.fullmatch(line):
            if between:
                raise InputError(
                    f"{between[0][:60]!r} seems to head a section. Write it as 'Dimension: 1'",
                    between[1],
                )
            births.append(interval[1])
            deaths.append(interval[2] or "inf")
            dimensions.append(sections[-1] if sections else -1)
        elif section := _RIPSER_HEAD.match(line) or _JULIA_HEAD.match(line) or HEAD.fullmatch(raw):
            if int(section[1]) in sections or (births and not sections):
                raise InputError("the output of a second run begins; keep one to a file", number)
            sections.append(int(section[1]))
            between = None
        elif line.startswith("[?"):  # flagser's mark for intervals that it skipped
            notes.append(Note(f"line {number}, which is no interval", harmless=True))
        elif line.startswith("[") or ((sections or births) and _is_stray(line)):
            raise InputError(f"{line[:60]!r} is not an interval such as [0.5,2) or [0, )", number)
        elif (
            births
            and (not sections or dimensions[-1] == sections[-1])
            and (is_about_dimensions(raw) or (line and not sections))
        ):
            between = raw.strip(), number
        elif raw.strip() and len(notes) < MOST_READ:
            notes.append(_of_log_line(raw.strip(), number, bool(sections), bool(births)))
    if not (sections or births):
        raise InputError("it has no line 'persistence intervals in dim K:' and no interval")
    points = np.column_stack([np.array(births, float), np.array(deaths, float)])
    # Ripser lists every dimension that it computed. The others leave out the empty ones.
    computed = tuple(sections) if _RIPSER_HEAD.search(text) else ()
    table = Table(points, np.array(dimensions, float) if sections else None, computed)
    notes = [note for note in notes if note.dimension is None or not sections]
    return table.noting(*notes)


def _of_log_line(line: str, number: int, in_a_section: bool, after_rows: bool) -> Note:
    if after_rows and not in_a_section:
        return Note(f"its intervals are pooled, but the comment on line {number} may part them")
    if is_about_dimensions(line):
        return Note(f"dim is not applied, though line {number} speaks of one", dimension=-1)
    return Note(f"line {number}, {line[:60]!r}", harmless=True)


def _is_stray(line: str) -> bool:
    """Log lines, which Ripser++ prints between sections too, begin with a word or a rule."""
    return bool(re.match(r"[-+]?\.?\d|\(|.{0,3}\[", line))
