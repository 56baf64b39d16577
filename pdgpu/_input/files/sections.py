"""Text in sections, each under a line such as `# dim 1` or `H1:`."""

import itertools
import re

from ..account import NAME_THE_COLUMNS, InputError
from ..names import MAX_DIMENSION
from ..read_options import ReadOptions
from ..table import Table, stacked
from . import text as tables
from .cells import MAX_TITLE_LINES, lines_of, numbered
from .headers import names_columns
from .titles import passing_over, refuse_unapplied_header

HEAD = re.compile(
    r"""^[-#%=*" \t\[]*(?:persistence[ ,;\t])?"""
    r"""(?:(?:intervals|pairs|diagram|barcode)s?[ ,;\t])?(?:(?:in|for|of)[ ,;\t])?"""
    r"""(?:homolog\w+[ ,;\t])?(?:dim|dimension|degree|h)[ \t_:=,;]*(?P<dim>\d{1,2})"""
    r"""(?:[:,]? \(?(?P<count>\d+) (?:point|pair|bar|interval|feature)s?\)?| (?:of|for) [^\n]*)?"""
    r"""[-=*:"\] \t,;]*$""",
    re.IGNORECASE | re.MULTILINE,
)
# What Dionysus and HomCloud print for a point, and the row that it stands for.
_PRINTED = {r"^(\d+) \(([^\s,()]+), ?([^\s,()]+)\)$": r"\1 \2 \3", r"^(\S+ \S+) \(\(.*\)$": r"\1"}


def parse(text: str, options: ReadOptions) -> Table:
    if options.format == "transposed":
        raise InputError("format='transposed' is for arrays; save a line for each point")
    for printed, row in _PRINTED.items():
        if re.match(printed, text[:4096], re.MULTILINE):
            text = re.sub(printed, row, text, flags=re.MULTILINE)
            options = options._replace(format=options.format or "gudhi")
    lines, text = lines_of(text), text.replace("\xa0", " ")
    first = HEAD.search(text, 0, text.rfind("\n", 0, 1 << 14) + 1)
    if not first or re.search(r'^[ \t"]*[-+−]?[.\d]', text[: first.start()], re.MULTILINE):
        return tables.parse(lines, options)
    heads = list(itertools.islice(HEAD.finditer(text), MAX_DIMENSION + 2))
    if len(heads) == 1 and "dim" in options.columns:
        return tables.parse(lines, options)
    starts = [text.count("\n", 0, head.start()) + 1 for head in heads]
    above = list(itertools.islice(numbered(lines[: starts[0] - 1]), MAX_TITLE_LINES))
    header = next((x for x in above[::-1] if names_columns(x, options)), None)  # for every section
    parts: dict[int, Table] = {}
    for head, start, end in zip(heads, starts, [*starts[1:], len(lines) + 1], strict=True):
        if (dim := int(head["dim"])) in parts or dim > MAX_DIMENSION:
            cause = f"dimension {dim} comes twice or is too high; keep one diagram to a file"
            raise InputError(cause, start)
        own = [""] * start + lines[start : end - 1]  # so that its lines keep their numbers
        if header and any(re.match(r"[^#]*\d", line) for line in own):
            own[header.number - 1] = header.text
        parts[dim] = tables.parse(own, options)
        if head["count"] and int(head["count"]) != (count := len(parts[dim].points)):
            raise InputError(f"it announces {head['count']} points, but {count} follow", start)
    for dim, part in parts.items():
        if part.present not in ((), (dim,)) and len(parts) > 1:
            cause = f"the rows under dimension {dim} seem to name other dimensions"
            raise InputError(f"{cause}. {NAME_THE_COLUMNS}")
    if len(parts) == 1 and any(x.dimensions is not None or x.others.labels for x in parts.values()):
        return tables.parse(lines, options)  # the head is a title, which the rows outrank
    titles = [line for line in above if line is not header]
    for line in titles:
        refuse_unapplied_header(line, 2, options)
    table = passing_over(stacked(parts.items(), is_complete=True), titles)
    return table.in_format(f"{table.account.format}, in a section for each dimension")
