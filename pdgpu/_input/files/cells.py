"""The lines of a text table, and the cells of a line."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..read_options import MISSING

MAX_COLUMNS = MAX_HEADER_LINES = 1000
NUMBER = r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?)"
# With both marks, so that the last is plainly the decimal one.
GROUPED = re.compile(r"[-+]?\d{1,3}(?:(?:,\d{3})+\.|(?:\.\d{3})+,)\d+")
# Not comments: what a spreadsheet shows in a cell that it could not compute.
FAILED_CELL = re.compile(r"#(?:N/A|NAME\?|VALUE!|DIV/0!|NUM!|REF!|NULL!)")
_NO_COMMENT = re.compile(r"\n(?=[^\n#]*[^\s#,;|])")
_VALUE = re.compile(rf"{NUMBER}|{MISSING}", re.IGNORECASE)


class Line(NamedTuple):
    start: int
    number: int
    text: str


def lines(text: str, start: int = 0, number: int = 1) -> Iterator[Line]:
    """The lines that are not white space."""
    for match in re.compile(r"\S[^\n]*").finditer(text, start):
        begin = text.rfind("\n", start, match.start()) + 1 or start
        number += text.count("\n", start, begin)
        start = begin
        yield Line(begin, number, text[begin : match.end()])


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells, unquoted and trimmed; none if all are empty. None splits at any white space."""
    if '"' not in line:
        cells = line.split(delimiter, 2 * MAX_COLUMNS)
    else:
        line = line if delimiter else line.replace("\t", " ").strip()
        try:
            cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    cells = [cell.strip() for cell in cells]
    return cells if any(cells) else []


def uncommented(line: str, delimiter: str | None = None) -> str:
    """A delimited cell may begin with #, as a colour does."""
    cell = f"|{re.escape(delimiter)}#\\S" if delimiter else ""
    return re.sub(f'("[^"]*"{cell})|#.*', lambda match: match[1] or "", line)


def is_blank(line: str) -> bool:
    """True for an empty line or a comment."""
    return not line.partition("#")[0].strip(' \t,;|"\f\v')


def is_value(cell: str, may_be_empty: bool = False) -> bool:
    if not cell:
        return may_be_empty
    return bool(_VALUE.fullmatch(cell.replace(",", ".")) or GROUPED.fullmatch(cell))


def holds_values(cells: list[str], places: list[int], may_be_empty: bool = False) -> bool:
    """Whether these are the cells of a row, and not of a comment."""
    if len(cells) <= max(places) or cells[0] == "#":
        return False
    return is_value(cells[places[0]]) and all(is_value(cells[k], may_be_empty) for k in places)


def first_lines(text: str) -> Iterator[Line]:
    """The lines in order, less the comments that run on after MAX_HEADER_LINES."""
    last = None
    for last in itertools.islice(lines(text), MAX_HEADER_LINES):
        yield last
    if last and (rest := _NO_COMMENT.search(text, last.start)):
        number = last.number + text.count("\n", last.start, rest.end())
        yield from lines(text, rest.end(), number)


def is_too_wide(line: str) -> bool:
    start = re.sub(r'"[^"]*"?|[#(\[{].*', "", line[: 1 << 16])  # a cell may list a cycle
    return len(re.findall(r"[^\s,;|]+", start)) > MAX_COLUMNS
