"""Text in sections, each under a line such as `# dim 1` or `H1:`."""

import itertools
import re

from ..account import InputError
from ..read_options import NAME_THE_COLUMNS, ReadOptions
from ..table import MAX_DIMENSION, Table, stacked
from . import text as tables
from .cells import MAX_HEADER_LINES, lines_of, numbered
from .dialect import names_columns
from .remarks import of_line_above_sections

HEAD = re.compile(
    r"""^[-#%=*" \t\[]*(?:persistence[ ,;\t])?"""
    r"""(?:(?:intervals|pairs|diagram|barcode)s?[ ,;\t])?(?:(?:in|for|of)[ ,;\t])?"""
    r"""(?:homolog\w+[ ,;\t])?(?:dim|dimension|degree|h)[ \t_:=,;]*(\d{1,2})[-=*:"\] \t,;]*$""",
    re.IGNORECASE | re.MULTILINE,
)
# What Dionysus and HomCloud print for a point, and the row that it stands for.
_PRINTED = {r"^(\d+) \(([^\s,()]+), ?([^\s,()]+)\)$": r"\1 \2 \3", r"^(\S+ \S+) \(\(.*\)$": r"\1"}


def parse(text: str, options: ReadOptions) -> Table:
    for printed, row in _PRINTED.items():
        if re.match(printed, text[:4096], re.MULTILINE):
            text = re.sub(printed, row, text, flags=re.MULTILINE)
    lines, text = lines_of(text), text.replace("\xa0", " ")
    first = HEAD.search(text, 0, text.rfind("\n", 0, 1 << 14) + 1)
    if not first or re.search(r'^[ \t"]*[-+−]?[.\d]', text[: first.start()], re.MULTILINE):
        return tables.parse(lines, options)
    heads = list(itertools.islice(HEAD.finditer(text), MAX_DIMENSION + 2))
    starts = [text.count("\n", 0, head.start()) + 1 for head in heads]
    above = list(itertools.islice(numbered(lines[: starts[0] - 1]), MAX_HEADER_LINES))
    header = next((x for x in above[::-1] if names_columns(x, options)), None)  # for every section
    parts: dict[int, Table] = {}
    for head, start, end in zip(heads, starts, [*starts[1:], len(lines) + 1], strict=True):
        if (dim := int(head[1])) in parts or dim > MAX_DIMENSION:
            cause = f"dimension {dim} comes twice or is too high; keep one diagram to a file"
            raise InputError(cause, start)
        own = [""] * start + lines[start : end - 1]  # so that its lines keep their numbers
        if header and any(re.match(r"[^#]*\d", line) for line in own):
            own[header.number - 1] = header.text
        parts[dim] = tables.parse(own, options)
    for dim, part in parts.items():
        if part.present not in ((), (dim,)) and len(parts) > 1:
            cause = f"the rows under dimension {dim} seem to name other dimensions"
            raise InputError(f"{cause}. {NAME_THE_COLUMNS}")
    if any(part.dimensions is not None for part in parts.values()):
        # A lone head may be about the data's own dimension.
        return stacked(parts.items()) if len(parts) > 1 else tables.parse(lines, options)
    if any(part.groups for part in parts.values()):
        raise InputError("its sections hold several diagrams; give each row a dim column instead")
    table = stacked(parts.items())
    table = table.noting(*(of_line_above_sections(x, options) for x in above if x is not header))
    return table.in_format(f"{table.account.format}, in a section for each dimension")
