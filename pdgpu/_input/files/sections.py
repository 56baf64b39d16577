"""Text in sections, each under a line such as `# dim 1` or `H1:`."""

import re

from ..account import Note
from ..columns import SAMPLE_WORDS, has_word
from ..table import MAX_DIMENSION, InputError, Table, stacked
from . import text as tables
from .dialect import names_columns

HEAD = re.compile(
    r"""^[-#%=*" \t\[]*(?:persistence[ ,;\t])?"""
    r"""(?:(?:intervals|pairs|diagram|barcode)s?[ ,;\t])?(?:(?:in|for|of)[ ,;\t])?"""
    r"""(?:homolog\w+[ ,;\t])?(?:dim|dimension|degree|h)[ \t_:=,;]*(\d{1,2})[-=*:"\] \t,;]*$""",
    re.IGNORECASE | re.MULTILINE,
)
_ABOUT_DIMENSIONS = re.compile(
    r"\b(?:dim\w*|homolog\w*|betti|degree)\b.*\d|\d.*\bdim|\bh[_ ]?\d\b", re.I
)
_COMMENT_ABOVE_ROW = re.compile(r'#([^\n]*)\n\s*"?[-+.\d]')


def parse(text: str, format: str | None) -> Table:
    if not HEAD.search(text, 0, text.rfind("\n", 0, 1 << 14) + 1):
        return _unless_sectioned(text, tables.parse(text, format))
    heads = list(HEAD.finditer(text))
    parts: dict[int, Table] = {}
    for head, end in zip(heads, [*(x.start() for x in heads[1:]), len(text)], strict=True):
        line = text.count("\n", 0, head.start()) + 1
        if int(head[1]) in parts or int(head[1]) > MAX_DIMENSION:
            raise InputError(
                f"dimension {head[1]} comes twice or is too high; keep one diagram to a file", line
            )
        block = "\n" * (line - 1) + text[head.end() : end]  # so that its lines keep their numbers
        parts[int(head[1])] = _unless_sectioned(block, tables.parse(block, format))
    before = text[: heads[0].start()]
    has_rows = re.search(r'^[ \t"]*[-+]?[.\d]', before, re.MULTILINE)
    if has_rows or any(part.dimensions is not None or part.groups for part in parts.values()):
        return _unless_sectioned(text, tables.parse(text, format))
    if names_columns(before):  # one header for all the sections
        raise InputError(
            "a header above its sections cannot be applied; give each row a dim column"
        )
    return stacked(parts.items())


def is_about_groups(line: str) -> bool:
    return _ABOUT_DIMENSIONS.search(line[:200]) is not None


def _unless_sectioned(text: str, table: Table) -> Table:
    """Comments among the rows may head sections of a kind that is not understood."""
    first_row = re.search(r'^[ \t",;]*[-+.\d]', text, re.MULTILINE)
    if "#" not in text or not first_row:
        return table
    headed = "#" in text[: first_row.start()]
    for comment in _COMMENT_ABOVE_ROW.finditer(text, first_row.start()):
        if text[text.rfind("\n", 0, comment.start()) + 1 : comment.start()].strip(' \t"'):
            continue  # it follows a row
        words, line = comment[1].strip(), text.count("\n", 0, comment.start()) + 1
        new_dimension = table.dimensions is None and is_about_groups(words)
        if new_dimension or (headed and len(words.split()) < 4 and has_word(words, SAMPLE_WORDS)):
            raise InputError(
                f"{words[:60]!r} seems to begin another diagram. Head each dimension with a line "
                "such as '# dim 1', and keep one sample to a file",
                line,
            )
        if headed and table.dimensions is None:
            caution = f"dim is not applied, but the comment on line {line} may head a section"
            table, headed = table.noting(Note(caution, dimension=-1)), False
    return table
