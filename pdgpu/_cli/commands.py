"""What each command does."""

import contextlib
import dataclasses
import functools
import itertools
import math
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._arrays import Doubles
from .._extras import require
from .._input.columns import numeric_order
from .._input.diagrams import split_by_dimension
from .._input.files.collection import read_members, read_table
from .._input.members import Members, named_members
from .._input.options import check_budget, check_device, check_options
from .._input.read_options import ReadOptions, check_read_options
from .._input.table import Table
from .._matrix.pairwise import pairwise as distance_matrix
from .._matrix.pairwise import sliced
from .._means.barycenter import barycenter as mean_of
from .._pair.distances import distance as pair_distance
from .._pair.guarantee import error_bound
from .._pair.proof import solve_and_prove
from .._pair.result import Result
from .._search.index import Index
from ..host.compare.options import PivotRule
from . import inspection
from .output import (
    as_text,
    check_targets,
    print_json,
    whole_file,
    whole_matrix,
    write_csv,
    write_npy,
)

_PICTURES = ("png", "svg", "pdf")


def distance(given: Namespace) -> int:
    options = check_options(s=given.s, rtol=given.rtol, **_shared(given))
    budget = check_budget(given.max_seconds, None)._replace(rule=_stopping_rule(given))
    files = given.file1, given.file2
    check_targets([given.matching, given.plot], files)
    if given.plot:
        if _suffix(given.plot) not in _PICTURES:
            raise ValueError(f"--plot writes .png, .svg or .pdf, not {given.plot}")
        require("matplotlib", "plot")
    tables = {file: read_table(file, given.dim, _read_options(given)) for file in files}
    by_dimension = dict(zip(tables, split_by_dimension(tables, given.dim).diagrams, strict=True))
    pairs = list(zip(by_dimension[given.file1], by_dimension[given.file2], strict=True))
    if len(pairs) > 1 or isinstance(given.dim, dict):
        return _over_dimensions(given, *(tables[file] for file in files))
    ((a, b),) = pairs
    result = solve_and_prove(a, b, None, options, check_device(given.device), budget, _watched())

    if given.json:
        fields = {k: getattr(result, k) for k in ("distance", "lower", "upper", "converged")}
        guarantee = given.rtol if given.s is None else error_bound(given.s)
        print_json({**fields, "error_bound": guarantee, **dataclasses.asdict(result.stats)})
    else:
        print(result.distance)
    if given.plot:
        _draw(given.plot, a, b, result, files)
    if given.matching:
        _write_matching(given.matching, a, b, result)
    return 0


def _over_dimensions(given: Namespace, a: Table, b: Table) -> int:
    if given.matching or given.plot or given.max_seconds is not None or _stopping_rule(given):
        raise ValueError("a matching, a plot or a budget is for one dimension; pass one to --dim")
    value = pair_distance(
        a, b, given.s, given.device, rtol=given.rtol, dim=given.dim, **_shared(given)
    )
    if given.json:
        print_json({"distance": value})
    else:
        print(value)
    return 0


def pairwise(given: Namespace) -> int:
    sides = filter(None, (given.files, given.against))
    rows, *against = _collections(given, [given.output, given.checkpoint], *sides)
    columns = against[0] if against else None
    names, column_names = _names(rows), _names(columns or rows)
    compute = functools.partial(_sliced(given) if given.sliced else _exact(given), rows, columns)
    is_npy = given.output and _suffix(given.output) == "npy"
    shape = len(names), len(column_names)
    with whole_matrix(given.output, shape) if is_npy else contextlib.nullcontext() as out:
        matrix = compute(out=out, checkpoint=given.checkpoint, progress=_watched())
        if not is_npy and (given.output or not given.json):
            body = ([as_text(name), *row.tolist()] for name, row in zip(names, matrix, strict=True))
            write_csv(given.output, itertools.chain([["", *map(as_text, column_names)]], body))
        if given.json:
            print_json({"rows": names, "columns": column_names, "distances": matrix})
    return 0


def _exact(given: Namespace) -> Callable[..., Any]:
    if given.directions is not None:
        raise ValueError("--directions needs --sliced")
    options = {name: getattr(given, name) for name in ("s", "rtol", "dim", "device")}
    return functools.partial(distance_matrix, **options, **_shared(given))


def _sliced(given: Namespace) -> Callable[..., Any]:
    if (given.order, given.internal_p, given.s, given.rtol) != (1, 2, None, 0):
        raise ValueError("--sliced takes no order, norm or approximation")
    options = {name: getattr(given, name) for name in ("essential", "dim", "device", "threads")}
    directions = 50 if given.directions is None else given.directions
    return functools.partial(sliced, directions=directions, **options)


def barycenter(given: Namespace) -> int:
    (diagrams,) = _collections(given, [given.output], given.files)
    names = "max_iter", "tol", "n_init", "essential", "dim", "device", "threads", "seed"
    options = {name: getattr(given, name) for name in names}
    mean = mean_of(diagrams, progress=_watched(), **options)
    if given.output and _suffix(given.output) == "npy":
        write_npy(given.output, mean.diagram)
    elif given.output or not given.json:
        write_csv(given.output, [("birth", "death"), *mean.diagram.tolist()])
    if given.json:
        facts = {name: getattr(mean, name) for name in ("energy", "iterations", "converged")}
        print_json({"diagram": mean.diagram.tolist(), **facts})
    return 0


def search(given: Namespace) -> int:
    sides = filter(None, (given.files, given.among))
    *asking, diagrams = _collections(given, [given.output], *sides)
    queries = asking[0] if asking else None
    names, asked = _names(diagrams), _names(queries or diagrams)
    options = {name: getattr(given, name) for name in ("rtol", "dim", "device")}
    index = Index(diagrams, **options, **_shared(given))
    outcome: tuple[Any, Any]
    if given.radius is None:
        how = {name: getattr(given, name) for name in ("k", "candidates", "pipeline")}
        outcome = index.query(queries, progress=_watched(), **how)
    elif (given.k, given.candidates, given.pipeline) != (1, None, None):
        raise ValueError(
            "--radius finds all within it, and takes no -k, --candidates or --pipeline"
        )
    else:
        outcome = index.query_radius(queries, radius=given.radius, progress=_watched())
    found = [
        (query, rank, names[member], float(value))
        for query, distances, indices in zip(asked, *outcome, strict=True)
        for rank, (value, member) in enumerate(zip(distances, indices, strict=True), 1)
    ]
    header = "query", "rank", "neighbour", "distance"
    if given.output or not given.json:
        body = [(as_text(query), rank, as_text(name), value) for query, rank, name, value in found]
        write_csv(given.output, [header, *body])
    if given.json:
        print_json([dict(zip(header, row, strict=True)) for row in found])
    return 0


def inspect(given: Namespace) -> int:
    read_options, reports = _read_options(given), list[inspection.Report]()
    for path in given.files:
        look_at = inspection.inspect_folder if Path(path).is_dir() else inspection.inspect_file
        reports += (inspection.inspect_pattern if given.pattern else look_at)(path, read_options)
    if given.json:
        print_json(reports)
    else:
        text = "".join(f"{line}\n" for report in reports for line in inspection.as_lines(report))
        sys.stdout.write(text.encode(errors="backslashreplace").decode())
    return int(any("error" in report for report in reports))


def doctor(given: Namespace) -> int:
    from .doctor import examine

    report = examine(lambda line: None if given.json else print(line, flush=True))
    if given.json:
        print_json(report)
    return 0 if report["sound"] else 1


def _shared(given: Namespace) -> dict[str, Any]:
    return {k: getattr(given, k) for k in ("order", "internal_p", "essential", "threads", "seed")}


def _read_options(given: Namespace) -> ReadOptions:
    return check_read_options(given.format, given.columns, given.infinity, given.pattern)


def _watched() -> bool:
    return sys.stderr.isatty()


def _suffix(name: str) -> str:
    return Path(name).suffix[1:].lower()


def _stopping_rule(given: Namespace) -> PivotRule | None:
    if given.additive is None and given.multiplicative is None:
        return None
    if given.s is None:
        raise ValueError("--additive and --multiplicative need --s; without it, use --max-seconds")
    rule = given.additive or 0, 1 if given.multiplicative is None else given.multiplicative
    if not all(0 <= term < math.inf for term in rule):
        raise ValueError("--additive and --multiplicative must be finite and at least 0")
    return PivotRule(*rule)


def _collections(given: Namespace, outputs: list[str | None], *sides: list[str]) -> list[Any]:
    """Each side's `Members`, once it is known that the outputs can be written."""
    named = [path for paths in sides for path in paths]
    check_targets(outputs, named)
    written = [name for name in outputs if name is not None]
    found = [
        read_members(paths, given.by, given.dim, _read_options(given), written) for paths in sides
    ]
    members = [member for side in found for member in side]
    check_targets(outputs, {file for x in members for file in x.sources or [x.file]})
    for side in found if given.sort == "numeric" else ():
        side.sort(key=lambda x: numeric_order(x.name_after(x.file)))
    return [
        named_members([(x.name_after(x.file), x.table) for x in members], side)
        for members, side in zip(found, "XY", strict=False)
    ]


def _names(members: Members) -> list[str]:
    return list(map(str, members.names or ()))


def _write_matching(target: str, a: Doubles, b: Doubles, result: Result) -> None:
    if result.matching is None:
        raise ValueError("an infinite distance has no matching; try --essential drop")
    if _suffix(target) == "npy":
        write_npy(target, result.matching)
        return
    first, second = ([*points.tolist(), ["", ""]] for points in (a, b))
    body = ([i, j, *first[i], *second[j]] for i, j in result.matching.tolist())
    header = "row1", "row2", "birth1", "death1", "birth2", "death2"
    write_csv(target, itertools.chain([header], body))


def _draw(target: str, a: Doubles, b: Doubles, result: Result, files: tuple[str, str]) -> None:
    from .. import plot

    figure = require("matplotlib.figure", "plot").Figure(figsize=(6, 6), layout="constrained")
    first, second = (name.encode(errors="backslashreplace").decode() for name in files)
    plot.matching(a, b, result, labels=(first, second), ax=figure.subplots())
    with whole_file(target) as file:
        figure.savefig(file, format=_suffix(target), dpi=150)
