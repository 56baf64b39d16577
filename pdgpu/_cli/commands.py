"""The commands for a collection, and those that look at files and at the machine."""

import contextlib
import functools
import itertools
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .. import plot
from .._input.diagrams import as_collections
from .._input.files.outputs import as_text
from .._input.members import Members
from .._matrix.pairwise import pairwise as distance_matrix
from .._matrix.pairwise import sliced
from .._means.barycenter import barycenter as mean_of
from .._search.index import Index
from .._statistics.samples import NamedMatrix
from . import inspection
from .given import (
    collections_of,
    is_watched,
    metric_options,
    names_of,
    point_options,
    read_options_of,
)
from .job_array import blocks_of_part
from .output import (
    check_picture,
    print_json,
    whole_matrix,
    write_csv,
    write_npy,
    write_picture,
    write_table,
)
from .targets import Target, is_stream, suffix_of


def pairwise(given: Namespace) -> int:
    sides = filter(None, (given.files, given.against))
    targets = [Target(given.output, "matrix"), Target(given.checkpoint, "checkpoint")]
    check_picture(given.plot)
    rows, *against = collections_of(given, [*targets, Target(given.plot, "picture")], *sides)
    columns = against[0] if against else None
    if given.part:
        return _one_part(given, rows, columns)
    names, column_names = names_of(rows), names_of(columns or rows)
    compute = functools.partial(_sliced(given) if given.sliced else _exact(given), rows, columns)
    is_npy = given.output and suffix_of(given.output) == "npy"
    shape = len(names), len(column_names)
    with whole_matrix(given.output, shape) if is_npy else contextlib.nullcontext() as out:
        matrix = compute(out=out, checkpoint=given.checkpoint, progress=is_watched())
        if not is_npy and (given.output or not given.json):
            body = ([as_text(name), *row.tolist()] for name, row in zip(names, matrix, strict=True))
            write_csv(given.output, itertools.chain([["", *map(as_text, column_names)]], body))
        if given.json:
            print_json({"rows": names, "columns": column_names, "distances": matrix})
    if given.plot:
        if is_npy and not is_stream(given.output):  # whose map was closed, and may exceed memory
            matrix = np.load(given.output, mmap_mode="r")
        named = NamedMatrix(matrix, rows.names if columns is None else None)
        write_picture(given.plot, lambda ax: plot.matrix(named, ax=ax))
    return 0


def _one_part(given: Namespace, rows: Members, columns: Members | None) -> int:
    if given.output or given.json or given.plot or not given.checkpoint:
        raise ValueError("--part writes only its --checkpoint; see 'pdgpu join --help'")
    compute = _sliced(given) if given.sliced else _exact(given)
    dim = given.dim
    if dim == "all":  # those of the whole cohort, which a block may lack
        sides = {"X": rows} | ({"Y": columns} if columns else {})
        dims = as_collections(sides, dim, read_options_of(given).locations)[0].dims
        dim = dim if None in dims else list(dims)
    for x, y in blocks_of_part(rows, columns, *given.part):
        compute(x, y, dim=dim, checkpoint=given.checkpoint, progress=is_watched())
    return 0


def _exact(given: Namespace) -> Callable[..., Any]:
    if given.directions is not None:
        raise ValueError("--directions needs --sliced")
    options = {name: getattr(given, name) for name in ("s", "rtol", "dim", "device")}
    return functools.partial(
        distance_matrix, **options, **metric_options(given), **point_options(given)
    )


def _sliced(given: Namespace) -> Callable[..., Any]:
    if (given.order, given.s, given.rtol) != (1, None, 0) or given.internal_p not in (None, 2):
        raise ValueError("--sliced takes no order, norm or approximation")
    if (given.locations, given.location_weight, given.min_persistence) != (None, 1, 0):
        raise ValueError("--sliced takes no locations and no --min-persistence")
    options = {name: getattr(given, name) for name in ("essential", "dim", "device", "threads")}
    directions = 50 if given.directions is None else given.directions
    return functools.partial(sliced, directions=directions, **options)


def barycenter(given: Namespace) -> int:
    check_picture(given.plot)
    targets = [Target(given.output, "mean"), Target(given.plot, "picture")]
    (diagrams,) = collections_of(given, targets, given.files)
    names = "max_iter", "tol", "n_init", "essential", "dim", "device", "threads", "seed"
    options = {name: getattr(given, name) for name in names}
    mean = mean_of(diagrams, progress=is_watched(), **options)
    if given.output and suffix_of(given.output) == "npy":
        write_npy(given.output, mean.diagram)
    elif given.output or not given.json:
        write_csv(given.output, [("birth", "death"), *mean.diagram.tolist()])
    if given.json:
        facts = {name: getattr(mean, name) for name in ("energy", "iterations", "converged")}
        arrays = {name: getattr(mean, name).tolist() for name in ("diagram", "support", "variance")}
        print_json({**arrays, **facts})
    if given.plot:
        write_picture(given.plot, lambda ax: plot.barycenter(diagrams, mean, dim=given.dim, ax=ax))
    return 0


def search(given: Namespace) -> int:
    sides = filter(None, (given.files, given.among))
    *asking, diagrams = collections_of(given, [Target(given.output, "list of neighbours")], *sides)
    queries = asking[0] if asking else None
    names, asked = names_of(diagrams), names_of(queries or diagrams)
    options = {name: getattr(given, name) for name in ("rtol", "dim", "device")}
    index = Index(diagrams, **options, **metric_options(given))
    outcome: tuple[Any, Any]
    if given.radius is None:
        how = {name: getattr(given, name) for name in ("k", "candidates", "pipeline")}
        outcome = index.query(queries, progress=is_watched(), **how)
    elif (given.k, given.candidates, given.pipeline) != (1, None, None):
        raise ValueError(
            "--radius finds all within it, and takes no -k, --candidates or --pipeline"
        )
    else:
        outcome = index.query_radius(queries, radius=given.radius, progress=is_watched())
    found = [
        (query, rank, names[member], float(value))
        for query, distances, indices in zip(asked, *outcome, strict=True)
        for rank, (value, member) in enumerate(zip(distances, indices, strict=True), 1)
    ]
    write_table(given.output, given.json, ("query", "rank", "neighbour", "distance"), found)
    return 0


def inspect(given: Namespace) -> int:
    read_options, reports = read_options_of(given), list[inspection.Report]()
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
