"""The titles and comments of a text table. Each is plainly harmless, or is reported."""

import itertools
import re

from ..account import InputError, Note
from ..columns import SAMPLE_WORDS, has_word, words
from ..read_options import NAME_THE_COLUMNS, ReadOptions
from ..table import Table
from .cells import MAX_HEADER_LINES, Line, is_blank, is_value, numbered, split
from .dialect import Dialect

MOST_READ = 100  # comments among the rows; more are reported unread
_ABOUT_DIMENSIONS = re.compile(
    r"\b(?:dim\w*|homolog\w*|betti|degree)\b.*\d|\d.*\bdim|\bh[_ ]?\d\b", re.IGNORECASE
)
_DIMENSION = re.compile(r"\b(?:h|dim|dimension|degree)[_ =:]*(\d{1,2})\b", re.IGNORECASE)
_COLUMN_WORDS = r"births?|deaths?|persistence|lifetimes?|midlife"


def is_about_dimensions(line: str) -> bool:
    return _ABOUT_DIMENSIONS.search(line[:200]) is not None


def account_for(
    lines: list[str],
    commented: list[Line],
    last_row: int,
    dialect: Dialect,
    table: Table,
    options: ReadOptions,
) -> list[Note]:
    """`commented` are the lines from the first row on that have a comment, or are one."""
    header = dialect.header.number if dialect.header else None
    opening = itertools.islice(numbered(lines[: dialect.first_row.number - 1]), MAX_HEADER_LINES)
    above = [x for x in opening if x.number != header and x.text.strip(' \t,;|"')]
    notes = [_of_title(line, dialect, table, options) for line in above[-MOST_READ:]]
    is_settled = dialect.delimiter or options.format
    if not is_settled and any(_may_be_cut(line, dialect) for line in commented):
        notes.append(
            Note("a # is taken to begin a comment; if it does, pass format='hera' or 'gudhi'")
        )
    comments = list(itertools.islice((x for x in commented if is_blank(x.text)), MOST_READ))
    for line in comments:
        if line.number < last_row and options.format not in ("hera", "gudhi"):
            _refuse_section(line, table, headed=bool(above))
            is_redundant = table.dimensions is not None and is_about_dimensions(line.text)
            if not is_redundant or len(comments) == MOST_READ:
                doubt = f"its rows are pooled, but the comment on line {line.number} parts them"
                return [*notes, Note(f"{doubt}; if that is right, pass format='hera' or 'gudhi'")]
        notes.append(_of_remark(line, table))
    return notes


def _may_be_cut(line: Line, dialect: Dialect) -> bool:
    """Between spaces, `mouse #1` or a colour looks like a comment."""
    if len(dialect.used) == len(dialect.names):
        return line == dialect.first_row and re.search(r"\s#\S.*\d", line.text) is not None
    return re.match(r"[^#]*[^#\s][ \t]+#\S", line.text) is not None


def of_line_above_sections(line: Line, options: ReadOptions) -> Note:
    passed_over = Note(f"line {line.number}, {line.text.strip()[:60]!r}", harmless=True)
    return _of_unknown_header(line, 2, options) or passed_over


def _of_unknown_header(line: Line, width: int, options: ReadOptions) -> Note | None:
    like_a_header = len(words(line.text)) <= width + 1 and has_word(line.text, _COLUMN_WORDS)
    is_a_title = has_word(line.text, r"diagrams?|pairs|intervals|barcodes?|and")
    if not like_a_header or is_a_title or options.columns or options.format:
        return None
    doubt = f"{line.text[:60]!r} seems to name its columns, but is not applied"
    return Note(f"{doubt}. {NAME_THE_COLUMNS}")


def _of_title(line: Line, dialect: Dialect, table: Table, options: ReadOptions) -> Note:
    if not dialect.header and (note := _of_unknown_header(line, len(dialect.names), options)):
        return note
    cells, row = (split(x.text, dialect.delimiter) for x in (line, dialect.first_row))
    like_a_row = sum(map(is_value, cells)) > 1 or (len(cells) == len(row) and all(cells[1:]))
    if like_a_row and not (is_blank(line.text) or dialect.header):
        return Note(f"line {line.number} is taken for a title, but may be a header or a row")
    return _of_remark(line, table)


def _of_remark(line: Line, table: Table) -> Note:
    what = f"line {line.number}, {line.text.strip()[:60]!r},"
    if table.dimensions is not None or not is_about_dimensions(line.text):
        return Note(what.rstrip(","), harmless=True)
    named = _DIMENSION.findall(line.text[:200])
    dimension = int(named[0]) if len(named) == 1 else -1
    return Note(f"dim is not applied, though {what} speaks of a dimension", dimension=dimension)


def _refuse_section(line: Line, table: Table, headed: bool) -> None:
    remark = line.text.strip(' \t#"')
    new_dimension = table.dimensions is None and is_about_dimensions(remark)
    if new_dimension or (headed and len(remark.split()) < 4 and has_word(remark, SAMPLE_WORDS)):
        raise InputError(
            f"{remark[:60]!r} seems to begin another diagram. Head each dimension with a line "
            "such as '# dim 1', and keep one sample to a file",
            line.number,
        )
