"""The last stage of reading a text table: its rows, and the numbers in their cells."""

import contextlib
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Doubles
from ..account import InputError
from ..named import from_columns
from ..read_options import MISSING, ReadOptions
from ..table import Table
from .cells import GROUPED, NUMBER, SPACES, Line, holds_values, is_blank, mended, split, uncommented
from .dialect import Dialect, detect
from .remarks import account_for

_NUMBER, _MISSING = re.compile(NUMBER, re.IGNORECASE), re.compile(MISSING, re.IGNORECASE)
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", None: "white space"}


def parse(lines: list[str], options: ReadOptions) -> Table:
    if (dialect := detect(lines, options)) is None:
        return Table(np.empty((0, 2))).in_format("text with no rows")
    rows = _Rows(lines, dialect, options)
    commas = options.format == "csv2" or (options.format != "csv" and rows.has_decimal_commas())
    numbers = {k: rows.numbers(k, commas) for k in dialect.used}

    def doubles(k: int) -> Doubles:
        return numbers[k] if k in numbers else rows.numbers(k, commas)

    def column(k: int) -> NDArray[Any]:
        if k in numbers:
            return numbers[k]
        return np.array([cell.strip(SPACES) for cell in rows.column(k)], object)

    try:
        table = from_columns(dialect.names, doubles, column, options)
    except InputError as error:
        line = error.line or (dialect.header or dialect.first_row).number
        raise InputError(str(error), line) from None
    notes = account_for(lines, rows.commented, rows.lines[-1], dialect, table, options)
    format = f"text, with {_SEPARATORS[dialect.delimiter]}" + " and decimal commas" * commas
    return table.noting(*dialect.notes, *notes).in_format(format)


class _Rows:
    """The cells from the first row on. This is where a # among them is found to be a comment."""

    def __init__(self, lines: list[str], dialect: Dialect, options: ReadOptions) -> None:
        self._dialect, self._options, self._width = dialect, options, len(dialect.names)
        self._empty = [k for k, name in enumerate(dialect.names) if not (name or dialect.header)]
        self._cells: list[str] = []
        self.lines: list[int] = []  # the number of each row's
        self.commented: list[Line] = []
        start, first = dialect.first_row.number, dialect.used[0]
        for number, text in enumerate(lines[start - 1 :], start):
            cells = text.split(dialect.delimiter)
            is_plain = len(cells) == self._width and "#" not in text and '"' not in text
            if not (is_plain and cells[first].strip()) or self._empty:
                cells = self._lined_up(Line(number, text))
            if cells:
                self._cells += cells
                self.lines.append(number)

    def column(self, k: int) -> list[str]:
        return self._cells[k :: self._width]

    def has_decimal_commas(self) -> bool:
        """Refuses to guess where every separator in the numbers could be one of thousands."""
        columns = list(map(self.column, self._dialect.used))
        for mark in ",." if self._dialect.delimiter == ";" else ",":
            if not any(mark in "".join(column) for column in columns):
                continue
            rows = zip(self.lines, *columns, strict=True)
            thousands = []
            for line, cell in ((line, x.strip()) for line, *row in rows for x in row if mark in x):
                if not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", mended(cell)):
                    return bool(cell.rfind(",") > cell.rfind("."))
                thousands.append((cell, line))
            raise InputError(
                f"{thousands[0][0]!r} may have a decimal mark or a separator of thousands. If it "
                f"is a decimal mark, pass format={'csv2' if mark == ',' else 'csv'!r} (--format); "
                "otherwise save the file without separators",
                thousands[0][1],
            )
        return False

    def numbers(self, k: int, decimal_commas: bool) -> Doubles:
        """Python's `float` takes the cells that are written as it writes them."""
        cells = self.column(k)
        whole = "".join(cells)
        if whole.isascii() and "_" not in whole and not (decimal_commas and "." in whole):
            plain = (cell.replace(",", ".") for cell in cells) if decimal_commas else cells
            with contextlib.suppress(ValueError):
                if not np.isnan(numbers := np.fromiter(map(float, plain), float)).any():
                    return numbers
        each = (
            self._number(Line(*x), k, decimal_commas) for x in zip(self.lines, cells, strict=True)
        )
        return np.fromiter(each, float)

    def _lined_up(self, line: Line) -> list[str]:
        """A # begins a comment only where the line is no row with it."""
        delimiter, used = self._dialect.delimiter, self._dialect.used
        cells = split(line.text, delimiter)
        is_row = "#" not in line.text or holds_values(cells, used, self._options.takes_missing)
        if "#" in line.text and not (is_row and self._fits(cells)):
            self.commented.append(line)
            if is_blank(line.text):
                return []
            cells = split(uncommented(line.text, delimiter), delimiter)
        if not cells or ("#" not in line.text and is_blank(line.text)):
            return []
        if len(cells) < (max(used) + 1 if delimiter else self._width) or not self._fits(cells):
            cause = f"values, which do not line up with line {self._dialect.first_row.number}"
            raise InputError(f"{line.text[:60]!r} has {sum(map(bool, cells))} {cause}", line.number)
        return (cells + [""] * self._width)[: self._width]

    def _fits(self, cells: list[str]) -> bool:
        """Whether it is empty wherever the first row was, unless a header explains the column."""
        return not any(cells[self._width :] + [cells[k] for k in self._empty if k < len(cells)])

    def _number(self, typed: Line, column: int, decimal_commas: bool) -> float:
        cell, (decimal, thousands) = mended(typed.text), (",." if decimal_commas else ".,")
        if GROUPED.fullmatch(cell) and cell.rfind(thousands) < cell.rfind(decimal):
            cell = cell.replace(thousands, "")
        if thousands not in cell and _NUMBER.fullmatch(cell.replace(",", ".")):
            return float(cell.replace(",", "."))
        fault = f"{cell[:40]!r} is not a number" if cell else f"column {column + 1} is empty"
        if _MISSING.fullmatch(cell):
            if self._options.takes_missing:
                return np.nan
            fault += "; for a point that never dies, write inf or pass infinity='nan' (--infinity)"
        elif re.fullmatch(r"[-+\de]*[.,][-+\d.,e]*", cell, re.IGNORECASE):
            fault += " with the decimal mark of the rest of the file"
        raise InputError(fault, typed.number)
