"""The lines of a text table, and the cells of a line."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..read_options import MISSING

MAX_TITLE_LINES = 1000
MAX_CELLS = 1 << 20  # into which a line is split
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", None: "white space"}
NUMBER = r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?)"
# With both marks, so that the last is plainly the decimal one.
GROUPED = re.compile(r"[-+]?\d{1,3}(?:(?:,\d{3})+\.|(?:\.\d{3})+,)\d+")
SPACES = " \t\f\v"  # a legacy code page's letters include what Python takes for others
_SPACED = re.compile(r"[-+]?\d{1,3}(?:\s\d{3})+(?:[.,]\d+)?")
_VALUE = re.compile(rf"{NUMBER}|{MISSING}", re.IGNORECASE)
# Not a comment: what a spreadsheet shows in a cell that it could not compute.
_FAILED_CELL = r"#(?:N/A|NAME\?|(?:DIV/0|[A-Z]{3,7})!)"
_OPEN_CELL = re.compile(r'(?:[^"]*"[^"]*")*[^"]*(?<![^,;|\t])"[^"]*')


class Line(NamedTuple):
    number: int
    text: str


def lines_of(text: str) -> list[str]:
    """A quoted cell may span lines, unless one is like a row. The first then holds them all."""
    lines = text.split("\n")
    odd = [k for k, line in enumerate(lines) if line.count('"') % 2] if '"' in text else []
    for first, last in itertools.pairwise(odd):
        inside = "\n".join(lines[first + 1 : last + 1]).partition('"')[0]
        is_like_a_row = re.search(r"\d\s*[,;|\t]|[,;|\t]\s*\d|\d \d", inside)
        if _OPEN_CELL.fullmatch(lines[first]) and not is_blank(lines[first]) and not is_like_a_row:
            lines[first : last + 1] = ["\n".join(lines[first : last + 1])] + [""] * (last - first)
    return lines


def numbered(lines: list[str], start: int = 0) -> Iterator[Line]:
    """Those that are not white space, from a place on."""
    return (Line(k + 1, lines[k]) for k in range(start, len(lines)) if lines[k].strip())


def split(line: str, separator: str | None) -> list[str]:
    """The cells, unquoted and trimmed; none if all are empty. None splits at any white space."""
    if '"' not in line:
        cells = line.split(separator, MAX_CELLS)
    else:
        line = line if separator else line.replace("\t", " ").strip()
        try:
            cells = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    return [cell.strip(SPACES) for cell in cells] if "".join(cells).strip() else []


def uncommented(line: str, separator: str | None = None) -> str:
    """A cell between separators may begin with #, as a colour does."""
    cell = f"|{re.escape(separator)}#\\S" if separator else ""
    kept = f'"[^"]*"|1\\.#INF|{_FAILED_CELL}{cell}'
    return re.sub(f"({kept})|#.*", lambda match: match[1] or "", line)


def is_blank(line: str) -> bool:
    """True for an empty line, a line of separators or a comment."""
    start = line.lstrip(f'{SPACES}\xa0,;|"')
    return not start or (start[0] == "#" and not re.match(_FAILED_CELL, start))


def mended(number: str) -> str:
    """With a plain sign, no spaces between thousands, and `inf` for any spelling of infinity."""
    number = re.sub(r"∞|1\.#INF0*", "inf", number).replace("−", "-").replace("\u200b", "").strip()
    return "".join(number.split()) if _SPACED.fullmatch(number) else number


def is_value(cell: str, may_be_empty: bool = False) -> bool:
    if not (cell := mended(cell)):
        return may_be_empty
    return bool(_VALUE.fullmatch(cell.replace(",", ".")) or GROUPED.fullmatch(cell))


def holds_values(cells: list[str], places: list[int], may_be_empty: bool = False) -> bool:
    """Whether these are the cells of a row, and not of a comment."""
    if len(cells) <= max(places, default=0) or cells[0] == "#":
        return False
    return all(is_value(cells[k], may_be_empty and k != places[0]) for k in places)
