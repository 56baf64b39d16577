"""Parquet, Feather and xlsx, each through its usual library."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from ..._extras import require
from ..account import InputError
from ..memory import arrow_columns
from ..read_options import ReadOptions
from . import sections
from .arrays import Found, from_named_arrays
from .cells import Line
from .content import Allowance, blaming, unzipped
from .headers import names_columns

_BATCH_ROWS, _CELL_BYTES = 4096, 16


def arrow(data: bytes, options: ReadOptions) -> Found:
    pyarrow, allowance, batches = require("pyarrow", "arrow"), Allowance(data), []
    with blaming("Arrow"):
        schema, each = (_parquet if data.startswith(b"PAR1") else _feather)(pyarrow, data)
        for batch in each:
            allowance.take(max(batch.nbytes, 8 * len(batch) * len(schema)))
            batches.append(batch)
        names, arrays = arrow_columns(pyarrow.Table.from_batches(batches, schema))
    return from_named_arrays(names, arrays, options)


def _parquet(pyarrow: Any, data: bytes) -> tuple[Any, Iterable[Any]]:
    file = require("pyarrow.parquet", "arrow").ParquetFile(pyarrow.py_buffer(data))
    chunks = (x for group in file.metadata.to_dict()["row_groups"] for x in group["columns"])
    texts = [x["total_uncompressed_size"] for x in chunks if "BYTE" in x["physical_type"]]
    rows = Allowance(data).left // max([1, *texts]) + 1  # each may repeat the longest text
    return file.schema_arrow, file.iter_batches(min(rows, _BATCH_ROWS), use_threads=False)


def _feather(pyarrow: Any, data: bytes) -> tuple[Any, Iterable[Any]]:
    format = require("pyarrow.dataset", "arrow").IpcFileFormat()
    file = format.make_fragment(pyarrow.py_buffer(data))
    Allowance(data).take(8 * file.count_rows() * len(file.physical_schema))
    return file.physical_schema, file.to_batches(use_threads=False)


def xlsx(data: bytes, options: ReadOptions) -> Found:
    texts, hidden = sheets_of(data)
    passed_over = [f"the hidden sheet {title!r}" for title in hidden]
    found, failures = {}, []
    for title, text in texts.items():
        try:
            if len(texts) == 1 or re.search(r"(?im)birth|(?:^|,)[-+.\d]+[, ][-+.\di]", text):
                found[title] = sections.parse(text, options).in_format("")
                continue
        except InputError as error:
            failures.append(InputError(f"in its sheet {title!r}, {error}", error.line))
            if _is_due(title, text, options):
                raise failures[-1] from None
        passed_over.append(f"the sheet {title!r}")
    if not found:
        raise failures[0] if failures else InputError("none of its sheets has a table of numbers")
    return {title: table.passing_over(*passed_over) for title, table in found.items()}


def _is_due(title: str, text: str, options: ReadOptions) -> bool:
    """Whether a sheet is meant for a diagram: it names a point's columns, or is bare numbers."""
    if options.pattern:
        return options.pattern.fullmatch(title) is not None
    lines = [Line(0, line) for line in text.split("\n", 20)[:20] if line.strip(",")]
    is_bare = any(not re.search(r"[^-+.\d, einf]", line.text) for line in lines[:1])
    return is_bare or any(names_columns(line, options) for line in lines)


def sheets_of(data: bytes) -> tuple[dict[str, str], list[str]]:
    """Each visible sheet as the CSV that it would be saved as, and the titles of the rest."""
    openpyxl, members = require("openpyxl", "xlsx"), unzipped(data)
    Allowance(data).take(_CELL_BYTES * sum(part.count(b"<") for part in members.values()))
    with blaming("xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        allowance = Allowance(data)
        texts = {
            x.title: _as_csv(x, members, allowance) for x in book if x.sheet_state == "visible"
        }
    return texts, [x.title for x in book if x.title not in texts]


def _as_csv(sheet: Any, members: dict[str, bytes], allowance: Allowance) -> str:
    bounds = require("openpyxl.utils", "xlsx").range_boundaries
    xml = members[sheet._worksheet_path].decode(errors="replace")
    sheet.reset_dimensions()  # or every row is as wide as the file claims
    rows = []
    for row in sheet.iter_rows(values_only=True):
        rows.append(["" if cell is None else str(cell) for cell in row])
        allowance.take(8 * len(row) + sum(map(len, rows[-1])) + 64)
    width = max(map(len, rows), default=0)
    allowance.take(8 * width * len(rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    # The libraries that compute no formula ask for that on loading, and save nothing or 0.
    is_stale = re.search(rb'fullCalcOnLoad="(?:1|true)"', members["xl/workbook.xml"])
    formula = r'<c r="(\w+)"[^>]*><f[^>]*>[^<]*(?:</f>)?(?:<v ?/>|<v>0?</v>)?</c>'
    for column, row, *_ in map(bounds, re.findall(formula, xml) if is_stale else ()):
        rows[row - 1][column - 1] = "=uncomputed"
    for left, top, _, bottom in map(bounds, re.findall(r'<mergeCell ref="([^"]+)"', xml)):
        allowance.take(8 * len(rows[top:bottom]))
        for row in rows[top:bottom] if left <= width else ():
            row[left - 1] = rows[top - 1][left - 1] if any(row) else ""
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()
