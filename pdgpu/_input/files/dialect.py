"""The second stage of reading a text table: its first row, its delimiter and its columns."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..account import InputError, Note
from ..columns import by_name
from ..named import names_the_rows
from ..read_options import NAME_THE_COLUMNS, ReadOptions
from .cells import (
    MAX_COLUMNS,
    MAX_HEADER_LINES,
    Line,
    holds_values,
    is_blank,
    is_value,
    numbered,
    split,
    uncommented,
)

_DELIMITERS = ("\t", ";", ",", "|", None)
_NO_ROW = f"is not a birth and a death, nor a header that names them. {NAME_THE_COLUMNS}"
_IF_EMPTY = "if a death is empty for infinity, pass infinity='nan' (--infinity)"
_POINT_OR_HEADER = (
    "may be a point or pandas' header. Pass format= (--format): 'csv' for a point, 'pandas' for "
    "a header"
)


class Dialect(NamedTuple):
    first_row: Line
    delimiter: str | None
    names: list[str]  # of every cell of a row. Without a header, numbers go by their positions.
    used: list[int]  # the columns of numbers
    header: Line | None = None
    notes: tuple[Note, ...] = ()


def detect(lines: list[str], options: ReadOptions) -> Dialect | None:
    """A table's dialect, or None if it has no rows."""
    above: list[Line] = []
    header = None  # the last line that names the columns; a comment serves if no other does
    for count, line in enumerate(numbered(lines)):
        if count >= MAX_HEADER_LINES and is_blank(line.text):
            continue
        start = re.sub(r'"[^"]*"?|[#(\[{].*', "", line.text[: 1 << 16])  # a cell may list a cycle
        if len(re.findall(r"[^\s,;|]+", start)) > MAX_COLUMNS:
            cause = f"it has over {MAX_COLUMNS:,} values, where a diagram has a line for each point"
            raise InputError(cause, line.number)
        if header and (dialect := _under(header, line, options)):
            return dialect
        if is_blank(line.text):
            if options.columns and (dialect := _without_roles(above, line, options)):
                return dialect  # its first cell begins with #
            if header not in above and names_columns(line, options):
                header = _unmarked(line)
            continue
        if _is_numbering(line) and _is_pandas_header(lines, line, options):
            header = line
        elif dialect := _without_roles(above, line, options):
            if header in above and _is_header(header, options):
                cause = f"it does not fit the header on line {header.number}; {_IF_EMPTY}"
                raise InputError(cause, line.number)
            return _with_doubt(dialect, lines, options)
        elif _is_header(line, options, strict=True):
            header = line
        elif header in above and re.search(r'\d|^[^"]*"[^"]*$', line.text):
            advice = "a quote is left open" if line.text.count('"') % 2 else _IF_EMPTY
            cause = f"has no numbers under birth and death; {advice}"
            raise InputError(f"{line.text[:60]!r} {cause}", line.number)
        above.append(line)
        if len(above) > MAX_HEADER_LINES:
            break
    last = above[-1] if above else None
    has_a_number = last and re.search(r"(?<![\w.(:])[-+]?\.?\d", last.text)
    if last and not (last is header and (_is_numbering(last) or not has_a_number)):
        cause = f"lacks columns={dict(options.columns)}" if options.columns else _NO_ROW
        raise InputError(f"{above[0].text[:60]!r} {cause}", above[0].number)
    return None


def _readings(line: Line) -> Iterator[tuple[str | None, list[str]]]:
    """A line's cells by each delimiter: first with any # as text, and then as a comment."""
    yield from ((delimiter, split(line.text, delimiter)) for delimiter in _DELIMITERS)
    if "#" in line.text:
        yield from ((x, split(uncommented(line.text, x), x)) for x in _DELIMITERS)


def names_columns(line: Line, options: ReadOptions) -> bool:
    """Whether it is a header, in a comment or not."""
    return _is_header(_unmarked(line), options)


def _unmarked(line: Line) -> Line:
    return line._replace(text=re.sub(r"^(\W*?)#+", r"\1 ", line.text[: 1 << 14]))


def _is_header(line: Line, options: ReadOptions, strict: bool = False) -> bool:
    """Whether it names birth and death, and is no sentence. Positions make no line a header."""
    chosen = {role: x for role, x in options.columns.items() if isinstance(x, str)}
    for delimiter, names in _readings(line):
        try:
            fits = by_name(names, options.columns if chosen else {}) is not None
        except InputError as error:
            if strict and delimiter and not options.columns:
                raise InputError(str(error), line.number) from None
            continue
        if fits and not {"and", "of", "the", "vs", "in", "for"} & set(map(str.lower, names)):
            return True
    return False


def _under(header: Line, row: Line, options: ReadOptions) -> Dialect | None:
    """A header may have another delimiter than its rows, as one in a comment often does."""
    for (_, names), (delimiter, cells) in itertools.product(_readings(header), _readings(row)):
        if dialect := _fitted(names, row, delimiter, cells, options):
            return dialect._replace(header=header)
    return None


def _fitted(
    names: list[str], row: Line, delimiter: str | None, cells: list[str], options: ReadOptions
) -> Dialect | None:
    # R's write.table and a printed data frame give the row names no heading.
    has_one_more = len(cells) == len(names) + 1 and bool(cells[-1])
    if has_one_more and (cells[0].isdecimal() or not is_value(cells[0])):
        names = ["", *names]
    if any(cells[len(names) :]) or any(names[len(cells) :]):
        return None
    names = (names + [""] * len(cells))[: len(cells)]
    try:
        roles = by_name(names, options.columns)
    except InputError:
        return None
    used = roles.numbers if roles else [k for k, x in enumerate(names) if not names_the_rows(x)]
    is_known = len(used) > 1 and (roles or not options.columns)
    if not (is_known and holds_values(cells, used, options.takes_missing)):
        return None
    if delimiter == "," and '"' not in row.text and any(len(cells[k].split()) > 1 for k in used):
        return None  # its spaces part the cells, and its commas are decimal marks
    if roles and roles.dim is not None and is_value(cells[roles.dim]):
        used.append(roles.dim)
    elif not roles and any(cells[k] for k in range(1, len(cells)) if k not in used):
        return None
    return Dialect(row, delimiter, names, used)


def _without_roles(above: list[Line], row: Line, options: ReadOptions) -> Dialect | None:
    """The dialect of a row under a header that is not understood, or under none."""
    for delimiter, cells in _readings(row):
        names = split(above[-1].text, delimiter) if above else []
        if options.columns or all(re.match(r"[^\W\d]|$", name) for name in names):
            dialect = _fitted(names, row, delimiter, cells, options)
            if dialect and not any(is_value(dialect.names[k]) for k in dialect.used):
                _check_titles(above[:-1])
                return dialect._replace(header=above[-1])
    for delimiter, cells in _readings(row):
        filled = [k for k, cell in enumerate(cells) if cell] or [0]
        span = range(filled[0], len(cells) if options.takes_missing else filled[-1] + 1)
        names = [str(k) if options.columns or k in span else "" for k in range(len(cells))]
        if delimiter == "\t" and not (options.columns or options.takes_missing):
            continue  # tabs among bare numbers are white space
        if dialect := _fitted(names, row, delimiter, cells, options):
            _check_titles(above, dialect)
            return dialect
    return None


def _is_numbering(line: Line) -> bool:
    """pandas heads unnamed columns 0, 1, and so on, which can also be a point."""
    cells = re.split(r"[,;|\t ]", line.text.replace('"', "").rstrip())
    numbers = cells[not cells[0] :]
    return len(numbers) > 1 and numbers == [str(k) for k in range(len(numbers))]


def _rows_below(lines: list[str], line: Line) -> list[list[str]]:
    delimiter = next((mark for mark in _DELIMITERS[:-1] if mark in line.text), None)
    below = itertools.islice(numbered(lines, line.number), 99)
    return [split(uncommented(x.text), delimiter) for x in below if not is_blank(x.text)]


def _is_pandas_header(lines: list[str], line: Line, options: ReadOptions) -> bool:
    rows = _rows_below(lines, line)
    if line.text[0] in ",;|\t":  # above the rows' names, unless the whole table is indented
        return all(cells[0] for cells in rows) and (line.text[0] != "\t" or bool(rows))
    floats = [not cell.lstrip("-").isdecimal() for cells in rows for cell in cells]
    if options.format is None and "," in line.text and floats and all(floats):
        raise InputError(f"{line.text!r} {_POINT_OR_HEADER}", line.number)
    return options.format == "pandas"


def _with_doubt(dialect: Dialect, lines: list[str], options: ReadOptions) -> Dialect:
    row = dialect.first_row
    if options.format or dialect.header or not _is_numbering(row):
        return dialect
    # pandas writes no float as a whole number. Whole numbers between spaces are seldom its work.
    columns = zip(*_rows_below(lines, row), strict=False)
    kinds = [{cell.lstrip("-").isdecimal() for cell in column} for column in columns]
    if {True, False} in kinds or (" " in row.text and not kinds.count({False}) > 1):
        return dialect
    return dialect._replace(notes=(Note(f"its first row {_POINT_OR_HEADER}"),))


def _check_titles(above: list[Line], bare: Dialect | None = None) -> None:
    """Lines above columns with no known names are passed over only if they cannot be rows."""
    for line in above:
        text = uncommented(line.text)
        words = [word for word in re.split(r"""[\s,;|"'()\[\]]+""", text) if word]
        prose = [x for x in words if not is_value(x) and re.match(r"[^\W\d]|[-=*_]{3}", x)]
        cells = [cell for cell in split(text, bare.delimiter) if cell] if bare else []
        row_like = bare and len(cells) == len(bare.used) and any(map(is_value, cells))
        if not prose or (len(prose) < 2 and (row_like or is_value(words[0]))):
            cause = "is not a row of numbers; if it is a title, begin it with #"
            raise InputError(f"{line.text[:60]!r} {cause}", line.number)
