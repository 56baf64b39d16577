"""Text in sections, each under a line such as `# dim 1` or `H1:`."""

import itertools
import re

from ..hints import NAME_THE_COLUMNS, Hints
from ..table import MAX_DIMENSION, InputError, Table, stacked
from . import text as tables

HEAD = re.compile(
    r"""^[-#%=*" \t\[]*(?:persistence[ ,;\t])?"""
    r"""(?:(?:intervals|pairs|diagram|barcode)s?[ ,;\t])?(?:(?:in|for|of)[ ,;\t])?"""
    r"""(?:homolog\w+[ ,;\t])?(?:dim|dimension|degree|h)[ \t_:=,;]*(\d{1,2})[-=*:"\] \t,;]*$""",
    re.IGNORECASE | re.MULTILINE,
)


def parse(text: str, hints: Hints) -> Table:
    first = HEAD.search(text, 0, text.rfind("\n", 0, 1 << 14) + 1)
    if not first or re.search(r'^[ \t"]*[-+]?[.\d]', text[: first.start()], re.MULTILINE):
        return tables.parse(text, hints)
    heads = list(itertools.islice(HEAD.finditer(text), MAX_DIMENSION + 2))
    shared = text[: first.start()]  # it may hold one header for all the sections
    parts: dict[int, Table] = {}
    for head, end in zip(heads, [*(x.start() for x in heads[1:]), len(text)], strict=True):
        dim, line = int(head[1]), text.count("\n", 0, head.start()) + 1
        if dim in parts or dim > MAX_DIMENSION:
            cause = f"dimension {dim} comes twice or is too high; keep one diagram to a file"
            raise InputError(cause, line)
        gap = "\n" * text.count("\n", first.start(), head.start())  # so lines keep their numbers
        has_rows = re.search(r"^[^#\n]*\d", text[head.end() : end], re.MULTILINE)
        parts[dim] = tables.parse(shared * bool(has_rows) + gap + text[head.end() : end], hints)
    if any(part.dimensions is not None for part in parts.values()):
        return _headed_twice(text, parts, hints)
    if any(part.groups for part in parts.values()):
        raise InputError("its sections hold several diagrams; give each row a dim column instead")
    table = stacked(parts.items())
    return table.in_format(f"{table.account.format}, in a section for each dimension")


def _headed_twice(text: str, parts: dict[int, Table], hints: Hints) -> Table:
    """The rows name their dimensions too. A lone head may be about the data's own dimension."""
    if len(parts) == 1:
        return tables.parse(text, hints)
    for dim, part in parts.items():
        if part.present not in ((), (dim,)):
            raise InputError(
                f"the rows under dimension {dim} seem to name other dimensions. {NAME_THE_COLUMNS}"
            )
    return stacked(parts.items())
