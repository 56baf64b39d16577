"""The titles and comments of a diagram in text. They may state its dimension, or raise a doubt."""

import itertools
import re

from ..account import NAME_THE_COLUMNS, NO_DIMENSION, InputError
from ..columns import has_word, names_samples, speaks_of_coordinates
from ..read_options import ReadOptions
from ..table import Table
from .cells import MAX_TITLE_LINES, Line, is_blank, is_value, numbered
from .grid import Outline
from .headers import TITLE_WORDS

MOST_LISTED = 100  # lines that are passed over
_DIMENSION = re.compile(
    r"\b(?:h_?|(?:dim|dimension|degree|homology|betti)[_ =:]*)([0-5])\b(?![.,]\d)|"
    r"\b([0-5])(?:st|nd|rd|th)?[- ]dim\w* (?:persisten|homolog|diagram|barcode)",
    re.IGNORECASE,
)
_OF_THE_DATA = r"max\w*|up|ambient|embed\w*|space|wells?|plate"
_SHORTENED = re.compile(r"\d more rows|\d rows omitted|omitted \d+ rows", re.IGNORECASE)


def dimensions_named(text: str) -> set[int]:
    """Not those of the data, as in 'ambient dimension 3'."""
    found = () if has_word(text, _OF_THE_DATA) else _DIMENSION.findall(text[:200])
    return {int("".join(groups)) for groups in found}


def with_titles(
    table: Table, lines: list[str], outline: Outline, options: ReadOptions
) -> tuple[Table, list[Line]]:
    """The table with what the lines above its rows state, and those lines."""
    header = outline.header.number if outline.header else None
    opening = itertools.islice(numbered(lines[: outline.first_row.number - 1]), MAX_TITLE_LINES)
    titles = [x for x in opening if x.number != header and x.text.strip(' \t,;|"')]
    for line in () if outline.header else titles:
        refuse_unapplied_header(line, len(outline.numeric), options)
    return passing_over(held_to(table, titles, options), titles), titles


def held_to(table: Table, titles: list[Line], options: ReadOptions) -> Table:
    named = {dim: line for line in titles for dim in dimensions_named(line.text)}
    if not named or table.names_dimensions or "dim" in options.columns:
        return table
    if len(named) > 1:
        cause = "it speaks of several dimensions, and its rows name none. If they are of one"
        raise InputError(f"{cause}, {NO_DIMENSION}", named[max(named)].number)
    return table.of_dimension(*named)


def passing_over(table: Table, lines: list[Line]) -> Table:
    shown = (f"line {x.number}, {x.text.strip()[:60]!r}" for x in lines[:MOST_LISTED])
    return table.passing_over(*shown)


def refuse_unapplied_header(line: Line, width: int, options: ReadOptions) -> None:
    """One that does not fit the rows, or names no birth and death."""
    words = re.findall(r"[^\W\d]\w*", line.text[:200])
    measures = [x for x in words if has_word(x, "persistence|lifetimes?|lifespans?|midlife")]
    names_some = speaks_of_coordinates(line.text) or len(measures) > 1
    is_title = len(words) > width + 1 or has_word(line.text, TITLE_WORDS)
    if names_some and not (is_title or options.names_coordinates or options.format):
        cause = f"{line.text[:60]!r} seems to name its columns, but does not fit them"
        raise InputError(f"{cause}. {NAME_THE_COLUMNS}", line.number)


def with_comments(
    table: Table, comments: list[Line], last_row: int, is_headed: bool, options: ReadOptions
) -> Table:
    """`is_headed` says that the first rows, too, stand under a line that may name them."""
    for line in comments:
        if _SHORTENED.search(line.text[:200]):
            raise InputError("it is a shortened listing; save the whole table", line.number)
        is_settled = options.format in ("hera", "gudhi") or "sample" in options.columns
        if line.number < last_row and not is_settled and _may_part(table, line.text, is_headed):
            raise InputError(
                f"{line.text.strip()[:60]!r} seems to begin another diagram. Head each dimension "
                "with a line such as '# dim 1', and keep one sample to a file; or, if the rows are "
                "one diagram, pass format='gudhi' (--format)",
                line.number,
            )
    after = [x for x in comments[:MOST_LISTED] if x.number > last_row and is_blank(x.text)]
    return passing_over(held_to(table, after, options), comments)


def _may_part(table: Table, comment: str, is_headed: bool) -> bool:
    words = re.findall(r'[^\s#,;|"]+', comment[:200])
    if all(map(is_value, words)) and len(words) != 1:
        return False  # a row that was put aside
    if dimensions_named(comment):
        return table.dimensions is None
    return is_headed or (len(words) < 4 and names_samples(comment))
