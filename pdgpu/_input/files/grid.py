"""The one reader of a text table's rows, for diagrams, sample sheets and matrices."""

import contextlib
import copy
import itertools
import re
from typing import NamedTuple

import numpy as np

from ..._arrays import Doubles
from ..account import InputError
from ..read_options import MISSING, NO_READ_OPTIONS, ReadOptions
from .cells import GROUPED, NUMBER, SPACES, Line, holds_values, is_blank, mended, split, uncommented

_NUMBER, _MISSING = re.compile(NUMBER, re.IGNORECASE), re.compile(MISSING, re.IGNORECASE)


class Outline(NamedTuple):
    first_row: Line
    separator: str | None
    names: list[str]  # of every cell of a row. Without a header, numbers go by their positions.
    numeric: list[int]  # the columns in which every row has a number
    header: Line | None = None


class ThousandsError(InputError):
    """Every mark in the numbers could be a decimal one, or could separate thousands."""

    def __init__(self, cell: str, line: int) -> None:
        super().__init__(f"{cell!r} may have a decimal mark or a separator of thousands", line)
        self.has_comma = "," in cell


def plain_numbers(lines: list[str], outline: Outline) -> Doubles | None:
    """The whole table, where it is nothing but numbers. NumPy reads those three times as fast."""
    if outline.separator == ";" or len(outline.numeric) < len(outline.names):
        return None
    rows = itertools.islice(lines, outline.first_row.number - 1, None)
    with contextlib.suppress(ValueError):
        values = np.loadtxt(rows, delimiter=outline.separator, comments=None, ndmin=2)
        if values.shape[1] == len(outline.names) and not np.isnan(values).any():
            return values
    return None


class Grid:
    """The cells from the first row on. This is where a # among them is found to be a comment."""

    def __init__(
        self, lines: list[str], outline: Outline, options: ReadOptions = NO_READ_OPTIONS
    ) -> None:
        self._outline, self._options, self._width = outline, options, len(outline.names)
        self._margins = [k for k, name in enumerate(outline.names) if not (name or outline.header)]
        self._cells: list[str] = []
        self.lines: list[int] = []  # the number of each row's
        self.commented: list[Line] = []  # the lines that have a comment, or are one
        start, first = outline.first_row.number, min(outline.numeric, default=0)
        for number, text in enumerate(lines[start - 1 :], start):
            cells = text.split(outline.separator)
            is_plain = len(cells) == self._width and "#" not in text and '"' not in text
            if not (is_plain and cells[first].strip()) or self._margins:
                cells = self._lined_up(Line(number, text))
            if cells:
                self._cells += cells
                self.lines.append(number)

    def labels(self, k: int) -> list[str]:
        return [cell.strip(SPACES) for cell in self._column(k)]

    def row(self, k: int) -> list[str]:
        return [cell.strip(SPACES) for cell in self._cells[k * self._width : (k + 1) * self._width]]

    def part(self, rows: list[int]) -> "Grid":
        part = copy.copy(self)
        part._cells = [cell for k in rows for cell in self.row(k)]
        part.lines = [self.lines[k] for k in rows]
        return part

    def has_decimal_commas(self, places: list[int]) -> bool:
        columns = list(map(self._column, places))
        for mark in ",." if self._outline.separator == ";" else ",":
            if not any(mark in "".join(column) for column in columns):
                continue
            rows = zip(self.lines, *columns, strict=True)
            thousands = []
            for line, cell in ((line, x.strip()) for line, *row in rows for x in row if mark in x):
                if not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", mended(cell)):
                    return bool(cell.rfind(",") > cell.rfind("."))
                thousands.append((cell, line))
            raise ThousandsError(*thousands[0])
        return False

    def numbers(self, k: int, decimal_commas: bool) -> Doubles:
        """Python's `float` takes the cells that are written as it writes them."""
        cells = self._column(k)
        whole = "".join(cells)
        if whole.isascii() and "_" not in whole and not (decimal_commas and "." in whole):
            plain = (cell.replace(",", ".") for cell in cells) if decimal_commas else cells
            with contextlib.suppress(ValueError):
                if not np.isnan(numbers := np.fromiter(map(float, plain), float)).any():
                    return numbers
        typed = map(Line, self.lines, cells)
        return np.fromiter((self._number(cell, k, decimal_commas) for cell in typed), float)

    def _column(self, k: int) -> list[str]:
        return self._cells[k :: self._width]

    def _lined_up(self, line: Line) -> list[str]:
        separator, numeric = self._outline.separator, self._outline.numeric
        cells = split(line.text, separator)
        if "#" in line.text and not self._is_row(cells):
            self.commented.append(line)
            if is_blank(line.text):
                return []
            cells = split(uncommented(line.text, separator), separator)
        if not cells or ("#" not in line.text and is_blank(line.text)):
            return []
        fewest = max(numeric, default=0) + 1 if separator else self._width
        if len(cells) < fewest or not self._fits(cells):
            cause = f"values, which do not line up with line {self._outline.first_row.number}"
            raise InputError(f"{line.text[:60]!r} has {sum(map(bool, cells))} {cause}", line.number)
        return (cells + [""] * self._width)[: self._width]

    def _is_row(self, cells: list[str]) -> bool:
        """A # begins a comment only where the line is no row with it."""
        if not (numeric := self._outline.numeric):
            is_comment = not cells or re.match(r"#(?:\s|$|#|q2:)", cells[0])
            return not is_comment and len(cells) > 1 and self._fits(cells)
        return holds_values(cells, numeric, self._options.takes_missing) and self._fits(cells)

    def _fits(self, cells: list[str]) -> bool:
        """Whether it is empty wherever the first row was, unless a header explains the column."""
        return not any(cells[self._width :] + [cells[k] for k in self._margins if k < len(cells)])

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
            raise MissingError(fault, typed.number)
        if re.fullmatch(r"[-+\de]*[.,][-+\d.,e]*", cell, re.IGNORECASE):
            fault += " with the decimal mark of the rest of the file"
        raise InputError(fault, typed.number)


class MissingError(InputError):
    """A cell has no value where a number is due."""
