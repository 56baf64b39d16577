"""A diagram from a text table."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Doubles
from ..account import InputError
from ..named import from_columns
from ..read_options import ReadOptions
from ..table import Table
from .cells import SEPARATORS, Line, is_blank
from .grid import Grid, MissingError, Outline, ThousandsError, plain_numbers
from .headers import outline_of
from .titles import with_comments, with_titles


def parse(lines: list[str], options: ReadOptions) -> Table:
    if (outline := outline_of(lines, options)) is None:
        return Table(np.empty((0, 2))).in_format("text with no rows")
    try:
        return _table(lines, outline, options)
    except ThousandsError as error:
        format = "csv2" if error.has_comma else "csv"
        advice = f"If it is a decimal mark, pass format={format!r} (--format)"
        raise InputError(f"{error}. {advice}; if not, save it without them", error.line) from None
    except MissingError as error:
        advice = "for a point that never dies, write inf or pass infinity='nan' (--infinity)"
        raise InputError(f"{error}; {advice}", error.line) from None
    except InputError as error:
        line = error.line or (outline.header or outline.first_row).number
        raise InputError(str(error), line) from None


def _table(lines: list[str], outline: Outline, options: ReadOptions) -> Table:
    format = f"text, with {SEPARATORS[outline.separator]}"
    if options.format != "csv2" and (values := plain_numbers(lines, outline)) is not None:
        table = from_columns(outline.names, values.T.__getitem__, values.T.__getitem__, options)
        return with_titles(table, lines, outline, options)[0].in_format(format)
    grid = Grid(lines, outline, options)
    commas = options.format == "csv2" or (
        options.format != "csv" and grid.has_decimal_commas(outline.numeric)
    )
    known = {k: grid.numbers(k, commas) for k in outline.numeric}

    def numbers(k: int) -> Doubles:
        return known[k] if k in known else grid.numbers(k, commas)

    def labels(k: int) -> NDArray[Any]:
        return known[k] if k in known else np.array(grid.labels(k), object)

    if not (outline.separator or options.format):
        _refuse_cut_cells(grid.commented, outline)
    table = from_columns(outline.names, numbers, labels, options)
    table, titles = with_titles(table, lines, outline, options)
    comments = [line for line in grid.commented if is_blank(line.text)]
    table = with_comments(table, comments, grid.lines[-1], bool(titles), options)
    return table.in_format(format + " and decimal commas" * commas)


def _refuse_cut_cells(commented: list[Line], outline: Outline) -> None:
    """Between spaces, `mouse #1` or a colour looks like a comment."""
    for line in commented:
        if len(outline.numeric) < len(outline.names):
            may_be_cut = bool(re.match(r"[^#]*[^#\s][ \t]+#\S", line.text))
        else:
            may_be_cut = line == outline.first_row and bool(re.search(r"\s#\S.*\s\d", line.text))
        if may_be_cut:
            cause = (
                "a # may be part of a cell. If it begins a comment, pass format='gudhi' (--format)"
            )
            raise InputError(f"{cause}; if not, quote the cell", line.number)
