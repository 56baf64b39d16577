"""From the first lines of a text table: where its rows begin, and how they are written."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..columns import Roles, by_name, is_coordinate
from ..table import InputError

NUMBER = r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?)"
MAX_HEADER_LINES = 1000

_DELIMITERS = (";", ",", "|", "\t", None)  # None is any run of white space
_VALUE = re.compile(rf"{NUMBER}|[-+]?nan|n/?a|null|none", re.IGNORECASE)
# Not comments: what a spreadsheet shows in a cell that it could not compute.
FAILED_CELL = re.compile(r"#(?:N/A|NAME\?|VALUE!|DIV/0!|NUM!|REF!|NULL!)")


class Header(NamedTuple):
    names: list[str]
    roles: Roles


class Dialect(NamedTuple):
    start: int  # where the first row begins in the text
    line: int  # and its number
    delimiter: str | None
    width: int
    used: list[int]  # the columns of numbers
    header: Header | None
    indexed: bool = False  # whether the first column holds the rows' names

    def labelled(self) -> list[int]:
        """The named columns that are read as text."""
        if self.header is None:
            return []
        roles, shift = self.header.roles, self.indexed
        named = (k for k in (roles.finite, roles.dimension, *roles.others) if k is not None)
        # A column with no name holds the rows' names, or nothing.
        places = (k + shift for k in named if self.header.names[k])
        return [k for k in places if k not in self.used and k < self.width]

    def empty_columns(self) -> list[int]:
        """Those that no header explains, and that were empty in the first row."""
        unread = set(range(self.indexed, self.width)) - set(self.used)
        return [] if self.header else sorted(unread)


class _Line(NamedTuple):
    start: int
    number: int
    text: str


def split(line: str, delimiter: str | None) -> list[str]:
    """The fields before any comment, unquoted and trimmed; none if all are empty."""
    if '"' not in line:
        fields = line.partition("#")[0].split(delimiter)
    else:
        line = re.sub(r'("[^"]*")|#.*', lambda m: m[1] or "", line)
        line = line if delimiter else line.replace("\t", " ").strip()
        try:
            fields = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True), [])
        except csv.Error:
            fields = [line]
    fields = [field.strip() for field in fields]
    return fields if any(fields) else []


def is_blank(line: str) -> bool:
    return not line.partition("#")[0].strip(' \t,;|"\f\v')


def detect(text: str, format: str | None) -> Dialect | None:
    """None for a table with no rows."""
    above: list[_Line] = []
    header = comment = None
    for line in _lines(text):
        if is_blank(line.text):
            if _header(line.text.replace("#", " "), line.number, strict=False):
                comment = line._replace(text=line.text.replace("#", " "))
            continue
        if header and (dialect := _under_header(header, line)):
            return dialect
        if (numbered := _numbered_header(text, line, format)) is not None:
            return numbered if numbered.width else None
        if dialect := _without_header(line):
            if header and _is_bare(header):
                raise InputError(f"it does not fit the header on line {header.number}", line.number)
            _check_titles(above, dialect)
            named = comment and _is_bare(comment) and _under_header(comment, line)
            return named or dialect
        if _header(line.text, line.number):
            header = line
        elif header and _is_bare(header) and re.search(r"\d", line.text):
            raise InputError(
                f"{line.text[:60]!r} has no numbers under birth and death", line.number
            )
        above.append(line)
        if len(above) > MAX_HEADER_LINES:
            break
    if above and (above[-1] is not header or not _is_bare(header) or _has_a_number(header)):
        raise InputError(f"{above[0].text[:60]!r} is not a birth and a death", above[0].number)
    return None


def names_columns(text: str) -> bool:
    return any(_is_bare(line) for line in itertools.islice(_lines(text), MAX_HEADER_LINES))


def _lines(text: str, start: int = 0, number: int = 1) -> Iterator[_Line]:
    for match in re.compile(r"\S[^\n]*").finditer(text, start):
        begin = text.rfind("\n", start, match.start()) + 1 or start
        number += text.count("\n", start, begin)
        start = begin
        yield _Line(begin, number, text[begin : match.end()])


def _is_value(field: str) -> bool:
    return _VALUE.fullmatch(field.replace(",", ".")) is not None


def _header(line: str, number: int, strict: bool = True) -> Header | None:
    for delimiter in _DELIMITERS:
        names = split(line, delimiter)
        try:
            if roles := by_name(names):
                return Header(names, roles)
        except InputError as error:
            if strict and delimiter:
                raise InputError(str(error), number) from None
    return None


def _is_bare(line: _Line) -> bool:
    """Whether a line that names birth and death is a header rather than a sentence."""
    header = _header(line.text, line.number, strict=False)
    small_words = {"and", "of", "the", "vs", "in", "for"}
    return header is not None and not small_words & {name.lower() for name in header.names}


def _under_header(line: _Line, row: _Line) -> Dialect | None:
    if (header := _header(line.text, line.number, strict=False)) is None:
        return None
    names, roles = header
    for delimiter in _DELIMITERS:
        fields = split(row.text, delimiter)
        # R's write.table and a printed data frame give the row names no heading.
        shift = len(fields) == len(names) + 1 and bool(fields[-1])
        if len(fields) < len([*itertools.dropwhile(lambda name: not name, names[::-1])]):
            continue
        if any(fields[len(names) + shift :]) or (shift and not _is_row_name(fields[0])):
            continue
        used = [k + shift for k in roles.numbers]
        if all(_is_value(fields[k]) for k in used):
            if roles.dimension is not None and _is_value(fields[roles.dimension + shift]):
                used.append(roles.dimension + shift)
            return Dialect(row.start, row.number, delimiter, len(fields), used, header, shift)
    return None


def _has_a_number(line: _Line) -> bool:
    return re.search(r"(?<![\w.(])[-+]?\.?\d", line.text) is not None


def _is_row_name(field: str) -> bool:
    return field.isdecimal() or not _is_value(field)


def _without_header(row: _Line) -> Dialect | None:
    for delimiter in _DELIMITERS:
        fields = split(row.text, None if delimiter == "\t" else delimiter)
        used = [k for k, field in enumerate(fields) if field]
        whole = len(used) > 1 and used[-1] - used[0] < len(used)
        if whole and all(_is_value(fields[k]) for k in used):
            delimiter = None if delimiter == "\t" else delimiter
            return Dialect(row.start, row.number, delimiter, len(fields), used, None)
    return None


def _numbered_header(text: str, line: _Line, format: str | None) -> Dialect | None:
    """pandas heads unnamed columns 0, 1, and so on, which can also be a point."""
    for delimiter in _DELIMITERS[:-1]:
        names = split(line.text, delimiter)
        indexed = bool(names) and not names[0]
        if names[indexed:] not in (["0", "1"], ["0", "1", "2"]):
            continue
        rows = itertools.islice(_lines(text, line.start, line.number), 1, 100)
        rows_below = [(row, fields) for row in rows if (fields := split(row.text, delimiter))]
        if indexed and not all(fields[0] for _, fields in rows_below):
            return None
        if not indexed and format != "pandas":
            floats = [not x.lstrip("-").isdecimal() for _, fields in rows_below for x in fields]
            if format is None and delimiter == "," and floats and all(floats):
                raise InputError(
                    f"{line.text!r} may be a point or pandas' header. Pass format= (--format): "
                    "'csv' for a point, 'pandas' for a header",
                    line.number,
                )
            return None
        if not rows_below:
            return Dialect(0, 0, delimiter, 0, [], None)
        row, used = rows_below[0][0], list(range(indexed, len(names)))
        return Dialect(row.start, row.number, delimiter, len(names), used, None, indexed)
    return None


def _check_titles(above: list[_Line], dialect: Dialect) -> None:
    """Lines above unnamed columns are skipped only if they cannot be broken rows."""
    for line in above:
        words = [
            word for word in re.split(r"""[\s,;|"'()\[\]]+""", line.text.partition("#")[0]) if word
        ]
        prose = [
            word for word in words if not _is_value(word) and re.match(r"[^\W\d]|[-=*_]{3}", word)
        ]
        fields = [field for field in split(line.text, dialect.delimiter) if field]
        row_like = len(fields) == len(dialect.used) and any(map(_is_value, fields))
        if not prose or (len(prose) < 2 and (row_like or _is_value(words[0]))):
            raise InputError(
                f"{line.text[:60]!r} is not a row of numbers; if it is a title, begin it with #",
                line.number,
            )
        if len(fields) == len(dialect.used) and sum(map(is_coordinate, fields)) == 1:
            raise InputError(
                "the header must name a birth column, and a death or a persistence", line.number
            )
