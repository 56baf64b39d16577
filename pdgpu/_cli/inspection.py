"""How a file is understood, for `pdgpu inspect`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._input.account import InputError
from .._input.files import folders
from .._input.files.collection import read_file
from .._input.files.patterns import by_pattern
from .._input.read_options import ReadOptions
from .._input.table import Table

Report = dict[str, Any]


def inspect_folder(folder: str, options: ReadOptions) -> Iterator[Report]:
    files, others = folders.contents(folder)
    yield from ({"file": other, "passed_over": ["it is no diagram"]} for other in others)
    neighbours = folders.names_of(files)
    for file in files:
        reports = list(inspect_file(file, options))
        is_unread = any("format" not in report for report in reports)
        if folders.is_a_result(file, is_output=False) or (
            is_unread and folders.is_no_diagram(file, neighbours)
        ):
            reports = [{"file": file, "passed_over": ["it is no diagram"]}]
        yield from reports


def inspect_pattern(path: str, options: ReadOptions) -> Iterator[Report]:
    """A report on each sample that the pattern finds."""
    try:
        members = by_pattern([path], options, read_file)
    except (ValueError, OSError, ImportError) as error:
        yield {"file": path, "error": str(error)}
        return
    yield from (_report(x.name_after(x.file), x.table) for x in members)


def inspect_file(file: str, options: ReadOptions) -> Iterator[Report]:
    """A report on each of its arrays or tables."""
    try:
        found = read_file(file, options)
    except (ValueError, OSError, ImportError) as error:
        yield {"file": file, "error": str(error)}
        return
    if isinstance(found, Table):
        yield _report(file, found)
    else:
        yield from (_report(f"{file}:{x.path or name}".rstrip(":"), x) for name, x in found.items())


def _report(name: str, table: Table) -> Report:
    format, columns, passed_over = table.account
    doubts = []
    try:
        table.checked(None)
    except InputError as error:
        doubts.append(str(error))
    counts = []
    for dim in table.present or [None]:
        points = table.points[table.rows(dim)]
        essential = int(np.isinf(points).any(axis=1).sum())
        counts.append({"dim": dim, "points": len(points), "essential": essential})
    return {
        "file": name,
        "format": format,
        "columns": dict(columns),
        "dimensions": counts,
        "passed_over": list(passed_over),
        "warnings": doubts,
    }


def as_lines(report: Report) -> Iterator[str]:
    yield report["file"]
    if "format" in report:
        yield f"  format: {report['format']}"
    if columns := report.get("columns"):
        yield "  columns: " + ", ".join(f"{role}={name}" for role, name in columns.items())
    for count in report.get("dimensions", ()):
        name = "no dimension named" if count["dim"] is None else f"dimension {count['dim']}"
        yield f"  {name}: points {count['points']:,}, essential {count['essential']:,}"
    yield from (f"  passed over: {what}" for what in report.get("passed_over", ()))
    yield from (f"  warning: {doubt}" for doubt in report.get("warnings", ()))
    if "error" in report:
        yield f"  error: {report['error']}"
