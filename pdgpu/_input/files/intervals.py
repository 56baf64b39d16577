"""Intervals such as [0.5, 2), in sections, as Ripser, flagser, JavaPlex and Julia print them."""

import re

import numpy as np

from ..account import InputError
from ..read_options import ReadOptions
from ..table import Table
from .cells import NUMBER, Line, mended
from .sections import HEAD
from .titles import MOST_LISTED, dimensions_named, held_to, passing_over

_RIPSER_HEAD = re.compile(r"persistence intervals in dim (?P<dim>\d{1,2}):", re.IGNORECASE)
_JULIA_HEAD = re.compile(
    r"(?P<count>\d+)-element (?P<dim>\d{1,2})-dimensional PersistenceDiagram:", re.IGNORECASE
)
# A representative cycle may follow an interval.
_INTERVAL = re.compile(rf"(?:\[|\((?= *-inf)) *({NUMBER}) *, *({NUMBER})? *\)(?: *:.*)?", re.I)
_SIGNS = re.compile(r"""persistence intervals in dim|^[ \t"]*\[[^\n,]*,[^\n,]*\)""", re.I | re.M)


def recognises(text: str) -> bool:
    return _SIGNS.search(re.sub("#.*", "", text[: 1 << 16])) is not None


def parse(text: str, options: ReadOptions) -> Table:
    births, deaths, dimensions, sections = [], [], [], list[int]()
    announced: dict[int, Line] = {}  # the count of each section that has one
    log: list[Line] = []
    between = None  # a line since the last interval that may head a section
    for number, raw in enumerate(text.split("\n"), 1):
        line = mended(raw).replace("\xa0", " ").partition("#")[0].strip(' \t";,')
        if interval := _INTERVAL.fullmatch(line):
            if between:
                cause = f"{between.text[:60]!r} seems to head a section. Write it as 'Dimension: 1'"
                raise InputError(cause, between.number)
            births.append(interval[1])
            deaths.append(interval[2] or "inf")
            dimensions.append(sections[-1] if sections else -1)
        elif head := _RIPSER_HEAD.match(line) or _JULIA_HEAD.match(line) or HEAD.fullmatch(raw):
            if (dim := int(head["dim"])) in sections or (births and not sections):
                raise InputError("the output of a second run begins; keep one to a file", number)
            sections.append(dim)
            if count := head.groupdict().get("count"):
                announced[dim] = Line(number, count)
            between = None
        elif _is_broken(line, has_begun=bool(sections or births)):
            raise InputError(f"{line[:60]!r} is not an interval such as [0.5,2) or [0, )", number)
        elif raw.strip():
            follows_rows = births and (not sections or dimensions[-1] == sections[-1])
            if follows_rows and (dimensions_named(raw) or (not sections and (line or log))):
                between = Line(number, raw.strip())
            if len(log) < MOST_LISTED:
                log.append(Line(number, raw))
    if not (sections or births):
        raise InputError("it has no line 'persistence intervals in dim K:' and no interval")
    for dim, (number, count) in announced.items():
        if dimensions.count(dim) != int(count):
            cause = f"it announces {count} points, but {dimensions.count(dim)} follow"
            raise InputError(f"{cause}; save the whole diagram", number)
    points = np.column_stack([np.array(births, float), np.array(deaths, float)])
    if not sections:
        return passing_over(held_to(Table(points), log, options), log)
    # Ripser and Julia list every dimension that they computed. The others leave out the empty ones.
    is_complete = bool(announced or _RIPSER_HEAD.search(text))
    stated = tuple(sorted(sections)) if is_complete else ()
    return passing_over(Table(points, np.array(dimensions, float), stated, is_complete), log)


def _is_broken(line: str, has_begun: bool) -> bool:
    """Log lines, which Ripser++ prints between sections too, begin with a word or a rule."""
    if line.startswith("[?"):  # flagser's mark for intervals that it skipped
        return False
    return line.startswith("[") or (has_begun and bool(re.match(r"[-+]?\.?\d|\(|.{0,3}\[", line)))
