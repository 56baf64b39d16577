"""Text in sections, each under a line such as `# dim 1` or `H1:`."""

import itertools
import re

from ..account import InputError
from ..read_options import NAME_THE_COLUMNS, ReadOptions
from ..table import MAX_DIMENSION, Table, stacked
from . import text as tables
from .cells import MAX_HEADER_LINES, lines
from .dialect import names_columns
from .remarks import of_line_above_sections

HEAD = re.compile(
    r"""^[-#%=*" \t\[]*(?:persistence[ ,;\t])?"""
    r"""(?:(?:intervals|pairs|diagram|barcode)s?[ ,;\t])?(?:(?:in|for|of)[ ,;\t])?"""
    r"""(?:homolog\w+[ ,;\t])?(?:dim|dimension|degree|h)[ \t_:=,;]*(\d{1,2})[-=*:"\] \t,;]*$""",
    re.IGNORECASE | re.MULTILINE,
)


def parse(text: str, options: ReadOptions) -> Table:
    first = HEAD.search(text, 0, text.rfind("\n", 0, 1 << 14) + 1)
    if not first or re.search(r'^[ \t"]*[-+]?[.\d]', text[: first.start()], re.MULTILINE):
        return tables.parse(text, options)
    heads = list(itertools.islice(HEAD.finditer(text), MAX_DIMENSION + 2))
    above = list(itertools.islice(lines(text[: first.start()]), MAX_HEADER_LINES))
    header = next((x for x in above[::-1] if names_columns(x, options)), None)  # for every section
    shared = "" if header is None else "\n" * (header.number - 1) + header.text
    parts: dict[int, Table] = {}
    for head, end in zip(heads, [*(x.start() for x in heads[1:]), len(text)], strict=True):
        dim, line = int(head[1]), text.count("\n", 0, head.start()) + 1
        if dim in parts or dim > MAX_DIMENSION:
            cause = f"dimension {dim} comes twice or is too high; keep one diagram to a file"
            raise InputError(cause, line)
        rows = text[head.end() : end]
        top = shared if re.search(r"^[^#\n]*\d", rows, re.MULTILINE) else ""
        gap = "\n" * (line - 1 - top.count("\n"))  # so that its lines keep their numbers
        parts[dim] = tables.parse(top + gap + rows, options)
    if any(part.dimensions is not None for part in parts.values()):
        return _headed_twice(text, parts, options)
    if any(part.groups for part in parts.values()):
        raise InputError("its sections hold several diagrams; give each row a dim column instead")
    table = stacked(parts.items())
    table = table.noting(*(of_line_above_sections(x, options) for x in above if x is not header))
    return table.in_format(f"{table.account.format}, in a section for each dimension")


def _headed_twice(text: str, parts: dict[int, Table], options: ReadOptions) -> Table:
    """The rows name their dimensions too. A lone head may be about the data's own dimension."""
    if len(parts) == 1:
        return tables.parse(text, options)
    for dim, part in parts.items():
        if part.present not in ((), (dim,)):
            raise InputError(
                f"the rows under dimension {dim} seem to name other dimensions. {NAME_THE_COLUMNS}"
            )
    return stacked(parts.items())
