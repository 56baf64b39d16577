"""Text tables. NumPy parses the clean ones; the rest go line by line, which finds any fault."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..account import InputError
from ..columns import describes_points
from ..named import from_columns
from ..read_options import MISSING, NO_READ_OPTIONS, ReadOptions
from ..table import Table
from . import remarks
from .cells import FAILED_CELL, GROUPED, NUMBER, holds_values, is_blank, split, uncommented
from .dialect import Dialect, detect

Columns = dict[int, NDArray[Any]]  # by their places

_NUMBER, _MISSING = re.compile(NUMBER, re.IGNORECASE), re.compile(MISSING, re.IGNORECASE)
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", None: "white space"}


def parse(text: str, options: ReadOptions) -> Table:
    if "#" in text and (failed := FAILED_CELL.search(text)):
        before = text[text.rfind("\n", 0, failed.start()) + 1 : failed.start()]
        if "#" not in before:
            line = text.count("\n", 0, failed.start()) + 1
            raise InputError(f"a spreadsheet left {failed[0]} in place of a number", line)
    dialect = detect(text, options)
    if dialect is None:
        return Table(np.empty((0, 2))).in_format("text with no rows")
    body = _without_comments(text[dialect.first_row.start :], dialect)
    commas = _has_decimal_commas(body, dialect, options.format)
    columns = _quickly(body, dialect, commas) or _line_by_line(body, dialect, commas, options)
    try:
        table = from_columns(dialect.names, columns.__getitem__, columns.__getitem__, options)
    except InputError as error:
        raise InputError(str(error), (dialect.header or dialect.first_row).number) from None
    notes = [*dialect.notes, *remarks.account_for(text, dialect, table, options)]
    marks = " and decimal commas" * commas
    return table.noting(*notes).in_format(f"text, with {_SEPARATORS[dialect.delimiter]}{marks}")


def _without_comments(body: str, dialect: Dialect) -> str:
    """Empties the lines that are plainly comments, which spares them every later step."""
    if "\n#" not in body:
        return body
    mark = re.escape(dialect.delimiter or " ")
    row = rf"(?![^\n]*{mark})" if dialect.delimiter else "(?= )"
    return re.sub(rf"\n#{'' if 0 in dialect.used else row}[^\n]*", "\n", body)


def _labelled(dialect: Dialect) -> list[int]:
    """The columns that are read as text."""
    names = dialect.names
    named = (k for k, name in enumerate(names) if name or dialect.header)
    return [k for k in named if k not in dialect.used and not describes_points(names[k], names)]


def _empty(dialect: Dialect) -> list[int]:
    """The columns that no header explains, and that were empty in the first row."""
    return [] if dialect.header else [k for k, name in enumerate(dialect.names) if not name]


def _cells(line: str, dialect: Dialect, options: ReadOptions = NO_READ_OPTIONS) -> list[str]:
    """A line's cells, less any comment. A # begins one only where the line is no row with it."""
    cells = split(line, dialect.delimiter)
    if "#" not in line:
        return cells
    fits = not any(cells[len(dialect.names) :]) and not any(
        "".join(cells[k : k + 1]) for k in _empty(dialect)
    )
    if fits and holds_values(cells, dialect.used, options.takes_missing):
        return cells
    return [] if is_blank(line) else split(uncommented(line, dialect.delimiter), dialect.delimiter)


def _has_decimal_commas(body: str, dialect: Dialect, format: str | None) -> bool:
    """Refuses to guess where every separator in the numbers could be one of thousands."""
    if format in ("csv", "csv2"):
        return format == "csv2"
    commas_are_free = dialect.delimiter != "," or '"' in body
    suspects = [","] * commas_are_free + ["."] * (dialect.delimiter == ";")
    for mark in suspects:
        thousands = None
        for line, field in _fields_with(mark, body, dialect):
            if not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", field):
                return field.rfind(",") > field.rfind(".")
            thousands = thousands or (line, field)
        if thousands:
            raise InputError(
                f"{thousands[1]!r} may have a decimal mark or a separator of thousands. If it is "
                f"a decimal mark, pass format={'csv2' if mark == ',' else 'csv'!r} (--format); "
                "otherwise save the file without separators",
                thousands[0],
            )
    return False


def _fields_with(mark: str, body: str, dialect: Dialect) -> Iterator[tuple[int, str]]:
    pattern = r'"[^"\n,]*,[^"\n,]*"(?<=\d")' if mark == dialect.delimiter else re.escape(mark)
    search, end, line = re.compile(pattern).search, 0, dialect.first_row.number
    while match := search(body, end):
        begin = body.rfind("\n", 0, match.start()) + 1
        line += body.count("\n", end, begin)
        end = newline if (newline := body.find("\n", begin)) >= 0 else len(body)
        fields = _cells(body[begin:end], dialect)
        yield from (
            (line, fields[k]) for k in dialect.used if k < len(fields) and mark in fields[k]
        )


def _quickly(body: str, dialect: Dialect, decimal_commas: bool) -> Columns | None:
    labelled = _labelled(dialect)
    if decimal_commas:
        if dialect.delimiter == "," or "." in body or labelled:
            return None
        body = body.replace(",", ".")
    if '"' in body and any(line.count('"') % 2 for line in body.split("\n")):
        return None  # an open quote would swallow the rows after it
    wanted = dict.fromkeys(dialect.used, "f8") | dict.fromkeys(labelled, "O")
    kinds = [(str(k), wanted.get(k, "U1")) for k in range(len(dialect.names))]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            rows = np.loadtxt(
                io.BytesIO(body.encode()),
                encoding="utf-8",
                dtype=np.dtype(kinds),
                comments="#" if len(dialect.used) == len(kinds) else None,
                delimiter=dialect.delimiter,
                quotechar='"',
                ndmin=1,
            )
    except (ValueError, Warning):
        return None
    stray = any((rows[str(k)] != "").any() for k in _empty(dialect))
    missing = any(np.isnan(rows[str(k)]).any() for k in dialect.used)
    commented = 0 in labelled and "#" in body and (rows["0"] == "#").any()
    return None if stray or missing or commented else {k: rows[str(k)] for k in wanted}


def _line_by_line(
    body: str, dialect: Dialect, decimal_commas: bool, options: ReadOptions
) -> Columns:
    numbers, empty, width = [], _empty(dialect), len(dialect.names)
    labels: dict[int, list[str]] = {k: [] for k in _labelled(dialect)}
    least = max(dialect.used) + 1 if dialect.delimiter else width
    for line, text in enumerate(io.StringIO(body), dialect.first_row.number):
        text = text.rstrip("\n")
        if not (cells := _cells(text, dialect, options)) or ("#" not in text and is_blank(text)):
            continue
        if (
            len(cells) < least
            or any(cells[width:])
            or any(cells[k] for k in empty if k < len(cells))
        ):
            raise InputError(
                f"{text[:60]!r} has {sum(map(bool, cells))} values, which do not line up with line "
                f"{dialect.first_row.number}",
                line,
            )
        for k in dialect.used:
            if (number := _number(cells[k], decimal_commas, options)) is None:
                raise InputError(_fault(cells[k], k), line)
            numbers.append(number)
        for k, column in labels.items():
            column.append(cells[k] if k < len(cells) else "")
    columns = dict(zip(dialect.used, np.reshape(numbers, (-1, len(dialect.used))).T, strict=True))
    return columns | {k: np.array(column, object) for k, column in labels.items()}


def _number(cell: str, decimal_commas: bool, options: ReadOptions) -> float | None:
    decimal, thousands = ",." if decimal_commas else ".,"
    if thousands in cell:
        if not GROUPED.fullmatch(cell) or cell.rfind(thousands) > cell.rfind(decimal):
            return None
        cell = cell.replace(thousands, "")
    if _NUMBER.fullmatch(cell := cell.replace(",", ".")):
        return float(cell)
    return np.nan if options.takes_missing and _MISSING.fullmatch(cell) else None


def _fault(cell: str, column: int) -> str:
    if _MISSING.fullmatch(cell):
        fault = f"{cell!r} is not a number" if cell else f"column {column + 1} is empty"
        return (
            f"{fault}; for a point that never dies, write inf or pass infinity='nan' (--infinity)"
        )
    if re.fullmatch(r"[-+\d.,e]+", cell, re.IGNORECASE) and re.search("[.,]", cell):
        return f"{cell[:40]!r} is not a number with the decimal mark of the rest of the file"
    return f"{cell[:40]!r} is not a number"
