"""The titles and comments of a text table. Each is plainly harmless, or is reported."""

import itertools
import re

from ..account import InputError, Note
from ..columns import SAMPLE_WORDS, has_word, words
from ..read_options import NAME_THE_COLUMNS, ReadOptions
from ..table import Table
from .cells import MAX_HEADER_LINES, Line, holds_values, is_blank, is_value, lines, split
from .dialect import Dialect

MOST_READ = 100  # comments among the rows; more are reported unread
_ABOUT_DIMENSIONS = re.compile(
    r"\b(?:dim\w*|homolog\w*|betti|degree)\b.*\d|\d.*\bdim|\bh[_ ]?\d\b", re.IGNORECASE
)
_DIMENSION = re.compile(r"\b(?:h|dim|dimension|degree)[_ =:]*(\d{1,2})\b", re.IGNORECASE)
_COLUMN_WORDS = r"births?|deaths?|persistence|lifetimes?|midlife"


def is_about_dimensions(line: str) -> bool:
    return _ABOUT_DIMENSIONS.search(line[:200]) is not None


def account_for(text: str, dialect: Dialect, table: Table, options: ReadOptions) -> list[Note]:
    header = dialect.header.number if dialect.header else None
    opening = itertools.islice(lines(text[: dialect.first_row.start]), MAX_HEADER_LINES)
    above = [x for x in opening if x.number != header and x.text.strip(' \t,;|"')]
    notes = [_of_title(line, dialect, table, options) for line in above[-MOST_READ:]]
    if not dialect.delimiter and not options.format and _may_cut_cells(text, dialect):
        notes.append(
            Note("a # is taken to begin a comment; if it does, pass format='hera' or 'gudhi'")
        )
    last_row = _end_of_rows(text, dialect)
    comments = _comments(text, dialect)
    for line in comments:
        parts_rows = line.start < last_row
        if parts_rows and options.format not in ("hera", "gudhi"):
            _refuse_section(line, table, headed=bool(above))
            is_redundant = table.dimensions is not None and is_about_dimensions(line.text)
            if not is_redundant or len(comments) == MOST_READ:
                doubt = f"its rows are pooled, but the comment on line {line.number} parts them"
                return [*notes, Note(f"{doubt}; if that is right, pass format='hera' or 'gudhi'")]
        notes.append(_of_remark(line, table))
    return notes


def _may_cut_cells(text: str, dialect: Dialect) -> bool:
    """Between spaces, `mouse #1` or a colour looks like a comment."""
    row = dialect.first_row
    cells = split(row.text, None)
    if len(dialect.used) == len(dialect.names):
        return len(cells) > len(dialect.names) and re.search(r"\s#\S.*\d", row.text) is not None
    marked = (
        re.compile(r"^[^#\n]*[ \t]#\S.*", re.MULTILINE).finditer(text, row.start)
        if "#" in text
        else []
    )
    rows = (split(match[0], None) for match in itertools.islice(marked, MOST_READ))
    return any(len(cells) > len(dialect.names) for cells in rows)


def _comments(text: str, dialect: Dialect) -> list[Line]:
    """The first of those that have a line to themselves, below the first row."""
    start, number, found = dialect.first_row.start, dialect.first_row.number, []
    marked = re.compile(r'\n([ \t",;|]*#[^\n]*)').finditer(text, start) if "#" in text else []
    rows_begin_with_text = 0 not in dialect.used
    comments = (
        match
        for match in marked
        if not (
            rows_begin_with_text and holds_values(split(match[1], dialect.delimiter), dialect.used)
        )
    )
    for match in itertools.islice(comments, MOST_READ):
        number += text.count("\n", start, match.start(1))
        start = match.start(1)
        found.append(Line(start, number, match[1]))
    return found


def _end_of_rows(text: str, dialect: Dialect) -> int:
    """Where the last row begins, unless very many comments follow it."""
    end = len(text.rstrip())
    for _ in range(MOST_READ):
        begin = text.rfind("\n", 0, end) + 1
        line = text[begin:end]
        if not is_blank(line) or holds_values(split(line, dialect.delimiter), dialect.used):
            return begin
        end = begin - 1
    return end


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
