"""Where a diagram's rows begin in a text, how they are separated, and what names their columns."""

import itertools
import re
from collections.abc import Iterator

from ..account import NAME_THE_COLUMNS, InputError
from ..columns import by_name, has_word, is_index
from ..read_options import ReadOptions
from ..unnamed import LAYOUTS
from .cells import (
    MAX_TITLE_LINES,
    SEPARATORS,
    Line,
    holds_values,
    is_blank,
    is_value,
    numbered,
    split,
    uncommented,
)
from .grid import Outline

MAX_COLUMNS = 1000
TITLE_WORDS = r"diagrams?|pairs|intervals|barcodes?|and|of|the"
_NO_ROW = f"is not a birth and a death, nor a header that names them. {NAME_THE_COLUMNS}"
_IF_EMPTY = "if a death is empty for infinity, pass infinity='nan' (--infinity)"
_ROWS_SEEN = 99


def outline_of(lines: list[str], options: ReadOptions) -> Outline | None:
    """None for a table with no rows."""
    titles: list[Line] = []  # and the header, unless it is in a comment
    header = None  # the last line that names the columns; a comment serves if no other does
    for count, line in enumerate(numbered(lines)):
        if count >= MAX_TITLE_LINES and is_blank(line.text):
            continue
        _check_width(line)
        if header and (outline := _under(header, line, options, may_have_index=header in titles)):
            return outline
        if is_blank(line.text):
            if options.names_coordinates:  # its first cell may begin with #
                outline = _under_other_names(titles, line, options)
                if outline := outline or _under_no_names(titles, line, options):
                    return outline
            if header not in titles and names_columns(line, options):
                header = _unmarked(line)
            continue
        outline = _under_other_names(titles, line, options)
        if not (header or outline) and _is_pandas_header(lines, line, options):
            header = line
        elif outline := outline or _under_no_names(titles, line, options):
            if header in titles and _is_header(header, options):
                cause = f"it does not fit the header on line {header.number}; {_IF_EMPTY}"
                raise InputError(cause, line.number)
            return outline
        elif _is_header(line, options, strict=True):
            header = line
        elif header in titles and re.search(r'\d|^[^"]*"[^"]*$', line.text):
            advice = "a quote is left open" if line.text.count('"') % 2 else _IF_EMPTY
            cause = f"has no numbers under birth and death; {advice}"
            raise InputError(f"{line.text[:60]!r} {cause}", line.number)
        titles.append(line)
        if len(titles) > MAX_TITLE_LINES:
            break
    _check_empty(titles, header, options)
    return None


def _check_width(line: Line) -> None:
    start = re.sub(r'"[^"]*"?|[#(\[{].*', "", line.text[: 1 << 16])  # a cell may list a cycle
    if len(re.findall(r"[^\s,;|]+", start)) > MAX_COLUMNS:
        cause = f"it has over {MAX_COLUMNS:,} values, where a diagram has a line for each point"
        raise InputError(cause, line.number)


def _check_empty(titles: list[Line], header: Line | None, options: ReadOptions) -> None:
    """A diagram with no points has only comments, or ends in its header."""
    if not titles:
        return
    last = titles[-1]
    has_a_number = re.search(r"(?<![\w.(:])[-+]?\.?\d", last.text)
    if not (last is header and (_is_numbering(last) or not has_a_number)):
        cause = f"lacks columns={dict(options.columns)}" if options.names_coordinates else _NO_ROW
        raise InputError(f"{titles[0].text[:60]!r} {cause}", titles[0].number)


def _splittings(line: Line) -> Iterator[tuple[str | None, list[str]]]:
    """A line's cells by each separator: first with any # as text, and then as a comment."""
    yield from ((separator, split(line.text, separator)) for separator in SEPARATORS)
    if "#" in line.text:
        yield from ((x, split(uncommented(line.text, x), x)) for x in SEPARATORS)


def names_columns(line: Line, options: ReadOptions) -> bool:
    """Whether it is a header, in a comment or not."""
    return _is_header(_unmarked(line), options)


def _unmarked(line: Line) -> Line:
    mark = r"(?i)^(\W*?)#+(?: *(?:columns?|fields|format) *[:=])?"
    return line._replace(text=re.sub(mark, r"\1 ", line.text[: 1 << 14]))


def _is_header(line: Line, options: ReadOptions, strict: bool = False) -> bool:
    """Whether it names birth and death, and is no sentence. Positions make no line a header."""
    has_names = any(isinstance(column, str) for column in options.columns.values())
    for separator, names in _splittings(line):
        try:
            fits = by_name(names, options.columns if has_names else {}) is not None
        except InputError as error:
            if strict and separator and not options.columns:
                raise InputError(str(error), line.number) from None
            continue
        if fits and not {"and", "of", "the", "vs", "in", "for"} & set(map(str.lower, names)):
            return True
    return False


def _under(header: Line, row: Line, options: ReadOptions, may_have_index: bool) -> Outline | None:
    """A header may have another separator than its rows, as one in a comment often does."""
    for (_, names), (separator, cells) in itertools.product(_splittings(header), _splittings(row)):
        names = with_index(names, cells) if may_have_index else names
        if outline := _fitted(names, row, separator, cells, options):
            return outline._replace(header=header)
    return None


def with_index(names: list[str], cells: list[str]) -> list[str]:
    """R's write.table and a printed data frame give the rows' names no heading."""
    has_one_more = len(cells) == len(names) + 1 and bool(cells[-1])
    is_a_name = has_one_more and (cells[0].isdecimal() or not is_value(cells[0]))
    return ["", *names] if is_a_name else names


def _fitted(
    names: list[str], row: Line, separator: str | None, cells: list[str], options: ReadOptions
) -> Outline | None:
    if any(cells[len(names) :]) or any(names[len(cells) :]):
        return None
    names = (names + [""] * len(cells))[: len(cells)]
    try:
        roles = by_name(names, options.columns)
    except InputError:
        return None
    numeric = roles.numbers if roles else [k for k, x in enumerate(names) if not is_index(x)]
    is_known = len(numeric) > 1 and (roles or not options.names_coordinates)
    if not (is_known and holds_values(cells, numeric, options.takes_missing)):
        return None
    if separator == "," and '"' not in row.text and any(len(cells[k].split()) > 1 for k in numeric):
        return None  # its spaces part the cells, and its commas are decimal marks
    if roles and roles.dim is not None and is_value(cells[roles.dim]):
        numeric.append(roles.dim)
    elif not roles and any(cells[k] for k in range(1, len(cells)) if k not in numeric):
        return None
    return Outline(row, separator, names, numeric)


def _under_other_names(titles: list[Line], row: Line, options: ReadOptions) -> Outline | None:
    """The outline of a row under names that are not known."""
    for separator, cells in _splittings(row) if titles else ():
        names = split(titles[-1].text, separator)
        if not (options.columns or _may_be_header(names, titles[-1], row)):
            continue
        names = names if options.format in LAYOUTS else with_index(names, cells)
        outline = _fitted(names, row, separator, cells, options)
        if outline and not any(is_value(outline.names[k]) for k in outline.numeric):
            _check_titles(titles[:-1])
            return outline._replace(header=titles[-1])
    return None


def _under_no_names(titles: list[Line], row: Line, options: ReadOptions) -> Outline | None:
    for separator, cells in _splittings(row):
        if separator == "\t" and not (options.names_coordinates or options.takes_missing):
            continue  # tabs among bare numbers are white space
        filled = [k for k, cell in enumerate(cells) if cell] or [0]
        span = range(filled[0], len(cells) if options.takes_missing else filled[-1] + 1)
        names = [
            str(k) if options.names_coordinates or k in span else "" for k in range(len(cells))
        ]
        if outline := _fitted(names, row, separator, cells, options):
            _check_titles(titles, outline)
            return outline
    return None


def _may_be_header(names: list[str], line: Line, row: Line) -> bool:
    """A title may happen to split as the rows do. It speaks of the diagram, or stands apart."""
    stands_apart = row.number > line.number + 1 and re.search(r"\w \w", line.text) is not None
    is_title = stands_apart or has_word(line.text, TITLE_WORDS)
    return not is_title and all(re.match(r"[^\W\d]|$", name) for name in names)


def _check_titles(titles: list[Line], bare: Outline | None = None) -> None:
    """Lines above columns with no known names are passed over only if they cannot be rows."""
    for line in titles:
        text = uncommented(line.text)
        words = [word for word in re.split(r"""[\s,;|"'()\[\]]+""", text) if word]
        prose = [x for x in words if not is_value(x) and re.match(r"[^\W\d]|[-=*_]{3}", x)]
        cells = [cell for cell in split(text, bare.separator) if cell] if bare else []
        is_as_wide = bare and len(cells) == len(bare.numeric)
        values = sum(map(is_value, cells))
        is_like_a_row = (is_as_wide and values) or is_value(next(iter(words), ""))
        if not prose or (len(prose) < 2 and is_like_a_row) or (is_as_wide and values > 1):
            cause = "is not a row of numbers. If it is a title, begin it with #"
            raise InputError(f"{line.text[:60]!r} {cause}. {NAME_THE_COLUMNS}", line.number)


def _is_numbering(line: Line) -> bool:
    cells = re.split(r"[,;|\t ]", line.text.replace('"', "").rstrip())
    numbers = cells[not cells[0] :]
    return len(numbers) > 1 and numbers == [str(k) for k in range(len(numbers))]


def _is_pandas_header(lines: list[str], line: Line, options: ReadOptions) -> bool:
    """pandas heads unnamed columns 0, 1, and so on, which can also be a point."""
    if not _is_numbering(line):
        return False
    separator = next((mark for mark in SEPARATORS if mark and mark in line.text), None)
    below = itertools.islice(numbered(lines, line.number), _ROWS_SEEN)
    rows = [split(uncommented(x.text), separator) for x in below if not is_blank(x.text)]
    # Its first name is empty above the rows' names, unless the whole table is indented.
    has_index = line.text[0] in ",;|\t" and all(cells[0] for cells in rows)
    if has_index and (line.text[0] != "\t" or rows):
        return True
    # White space is seldom pandas' work, and it writes no float as a whole number.
    has_whole = any(cell.lstrip("-").isdecimal() for cells in rows for cell in cells)
    is_doubtful = separator not in ("\t", None) or (rows and not has_whole)
    if options.format is None and is_doubtful:
        raise InputError(
            f"{line.text!r} may be a point or pandas' header. Pass format= (--format): 'csv' for a "
            "point, 'pandas' for a header",
            line.number,
        )
    return options.format == "pandas"
