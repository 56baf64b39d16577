"""Text tables. NumPy parses the clean ones; the rest go line by line, which finds any fault."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..named import from_named
from ..table import InputError, Table
from ..unnamed import from_unnamed
from .dialect import FAILED_CELL, NUMBER, Dialect, detect, is_blank, split

Columns = dict[int, NDArray[Any]]  # by their places

_NUMBER = re.compile(NUMBER, re.IGNORECASE)


def parse(text: str, format: str | None) -> Table:
    if "#" in text and (failed := FAILED_CELL.search(text)):
        before = text[text.rfind("\n", 0, failed.start()) + 1 : failed.start()]
        if "#" not in before:
            line = text.count("\n", 0, failed.start()) + 1
            raise InputError(f"a spreadsheet left {failed[0]} in place of a number", line)
    dialect = detect(text, format)
    if dialect is None:
        return Table(np.empty((0, 2)))
    body = text[dialect.start :]
    decimal_commas = _has_decimal_commas(body, dialect, format)
    columns = _quickly(body, dialect, decimal_commas) or _line_by_line(
        body, dialect, decimal_commas
    )
    if dialect.header is None:
        return from_unnamed(
            np.column_stack([columns[k] for k in dialect.used]), format, dialect.line
        )

    def named(k: int) -> NDArray[Any]:
        return columns.get(k + dialect.indexed, np.empty(0))

    return from_named(*dialect.header, named, named)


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
                return mark == ","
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
    search, end, line = re.compile(pattern).search, 0, dialect.line
    while match := search(body, end):
        begin = body.rfind("\n", 0, match.start()) + 1
        line += body.count("\n", end, begin)
        end = newline if (newline := body.find("\n", begin)) >= 0 else len(body)
        fields = split(body[begin:end], dialect.delimiter)
        yield from (
            (line, fields[k]) for k in dialect.used if k < len(fields) and mark in fields[k]
        )


def _quickly(body: str, dialect: Dialect, decimal_commas: bool) -> Columns | None:
    if decimal_commas:
        if dialect.delimiter == "," or "." in body or dialect.labelled():
            return None
        body = body.replace(",", ".")
    if '"' in body and any(line.count('"') % 2 for line in body.split("\n")):
        return None  # an open quote would swallow the rows after it
    wanted = dict.fromkeys(dialect.used, "f8") | dict.fromkeys(dialect.labelled(), "O")
    kinds = [(str(k), wanted.get(k, "U1")) for k in range(dialect.width)]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            rows = np.loadtxt(
                io.BytesIO(body.encode()),
                encoding="utf-8",
                dtype=np.dtype(kinds),
                delimiter=dialect.delimiter,
                quotechar='"',
                ndmin=1,
            )
    except (ValueError, Warning):
        return None
    stray = any((rows[str(k)] != "").any() for k in dialect.empty_columns())
    missing = any(np.isnan(rows[str(k)]).any() for k in dialect.used)
    return None if stray or missing else {k: rows[str(k)] for k in wanted}


def _line_by_line(body: str, dialect: Dialect, decimal_commas: bool) -> Columns:
    numbers, empty = [], dialect.empty_columns()
    labels: dict[int, list[str]] = {k: [] for k in dialect.labelled()}
    for line, text in enumerate(io.StringIO(body), dialect.line):
        if is_blank(text := text.rstrip("\n")):
            continue
        fields = split(text, dialect.delimiter)
        filled = sum(map(bool, fields))
        short = len(fields) <= max(dialect.used) or (
            len(fields) < dialect.width and not dialect.delimiter
        )
        if (
            short
            or any(fields[dialect.width :])
            or any(fields[k] for k in empty if k < len(fields))
        ):
            raise InputError(
                f"{text[:60]!r} has {filled} values, which do not line up with line {dialect.line}",
                line,
            )
        for k in dialect.used:
            number = fields[k].replace(",", ".") if decimal_commas else fields[k]
            if not _NUMBER.fullmatch(number) or (decimal_commas and "." in fields[k]):
                raise InputError(_fault(fields[k], k), line)
            numbers.append(float(number))
        for k, column in labels.items():
            column.append(fields[k] if k < len(fields) else "")
    columns = dict(zip(dialect.used, np.reshape(numbers, (-1, len(dialect.used))).T, strict=True))
    return columns | {k: np.array(column, object) for k, column in labels.items()}


def _fault(field: str, column: int) -> str:
    if not field:
        return f"column {column + 1} is empty; for a point that never dies, write inf"
    if re.fullmatch(r"[-+\d.,e]+", field, re.IGNORECASE) and re.search("[.,]", field):
        return f"{field[:40]!r} is not a number with the decimal mark of the rest of the file"
    return f"{field[:40]!r} is not a number"
