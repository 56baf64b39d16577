"""The command for one pair."""

import dataclasses
import functools
import itertools
import math
from argparse import Namespace
from typing import Any

import numpy as np

from .. import plot
from .._arrays import Doubles
from .._comparison.options import check_budget, check_device, check_options, over_dimensions
from .._input.diagrams import as_pairs, split_by_dimension
from .._input.files.collection import read_table
from .._input.table import Table
from .._pair.distances import distance as pair_distance
from .._pair.guarantee import error_bound
from .._pair.proof import solve_and_prove
from .._pair.result import Result, matching_of_points
from ..host.compare.options import Budget, Options, PivotRule
from .given import is_watched, metric_options, point_options, read_options_of
from .output import (
    check_picture,
    print_json,
    write_csv,
    write_npy,
    write_picture,
)
from .targets import Target, check_replacing, check_targets, suffix_of

_BOUNDS = "distance", "lower", "upper"


def distance(given: Namespace) -> int:
    options = check_options(
        s=given.s, rtol=given.rtol, **metric_options(given), **point_options(given)
    )
    budget = check_budget(given.max_seconds, None)._replace(rule=_stopping_rule(given))
    files = given.file1, given.file2
    targets = [Target(given.matching, "matching"), Target(given.plot, "picture")]
    check_targets(targets, files)
    check_picture(given.plot)
    check_replacing(targets, given.overwrite)
    tables = {file: read_table(file, given.dim, read_options_of(given)) for file in files}
    dims = split_by_dimension(tables, given.dim, options.locations).dims
    first, second = (tables[file] for file in files)
    if len(dims) > 1 or isinstance(given.dim, dict):
        return _over_dimensions(given, first, second, dims, options)
    ((a, b),) = as_pairs(first, second, dims[0], options.locations)
    device = check_device(given.device)
    result = solve_and_prove(first, second, dims[0], options, device, budget, is_watched())

    if given.json:
        print_json(
            {
                **_bounds(result),
                "error_bound": _guarantee(given),
                **dataclasses.asdict(result.stats),
            }
        )
    else:
        print(result.distance)
    if given.plot:
        one, other = (name.encode(errors="backslashreplace").decode() for name in files)
        draw = functools.partial(plot.matching, a[:, :2], b[:, :2], result, labels=(one, other))
        write_picture(given.plot, lambda ax: draw(ax=ax))
    if given.matching:
        _write_matching(given.matching, a[:, :2], b[:, :2], result)
    return 0


def _over_dimensions(
    given: Namespace, a: Table, b: Table, dims: tuple[int | None, ...], options: Options
) -> int:
    if given.matching or given.plot or given.max_seconds is not None or _stopping_rule(given):
        raise ValueError("a matching, a plot or a budget is for one dimension; pass one to --dim")
    if not given.json:
        how = {
            "rtol": given.rtol,
            "dim": given.dim,
            **metric_options(given),
            **point_options(given),
        }
        print(pair_distance(a, b, s=given.s, device=given.device, **how))
        return 0
    device, pairs = check_device(given.device), as_pairs(a, b, given.dim, options.locations)
    results = [
        solve_and_prove(Table(x), Table(y), None, options, device, Budget(), False)
        for x, y in pairs
    ]
    joint = over_dimensions(options, given.dim, len(dims)).joint
    totals = {k: joint(np.array([[getattr(x, k) for x in results]])).item() for k in _BOUNDS}
    each = [{"dim": dim, **_bounds(result)} for dim, result in zip(dims, results, strict=True)]
    facts = {"converged": all(x.converged for x in results), "error_bound": _guarantee(given)}
    print_json({**totals, **facts, "dimensions": each})
    return 0


def _bounds(result: Result) -> dict[str, Any]:
    return {name: getattr(result, name) for name in (*_BOUNDS, "converged")}


def _guarantee(given: Namespace) -> Any:
    return given.rtol if given.s is None else error_bound(given.s)


def _stopping_rule(given: Namespace) -> PivotRule | None:
    if given.additive is None and given.multiplicative is None:
        return None
    if given.s is None:
        raise ValueError("--additive and --multiplicative need --s; without it, use --max-seconds")
    rule = given.additive or 0, 1 if given.multiplicative is None else given.multiplicative
    if not all(0 <= term < math.inf for term in rule):
        raise ValueError("--additive and --multiplicative must be finite and at least 0")
    return PivotRule(*rule)


def _write_matching(target: str, a: Doubles, b: Doubles, result: Result) -> None:
    moves, places = result.moves, matching_of_points(result)
    if result.matching is None or moves is None or places is None:
        raise ValueError("an infinite distance has no matching; try --essential drop")
    if suffix_of(target) == "npy":
        write_npy(target, result.matching)
        return
    first, second = ([*points.tolist(), ["", ""]] for points in (a, b))
    located = [name for name in moves.dtype.names or () if name.startswith("location")]
    records = zip(places.tolist(), moves[["row_a", "row_b", *located]].tolist(), strict=True)
    body = ([*move[:2], *first[i], *second[j], *move[2:]] for (i, j), move in records)
    header = "row1", "row2", "birth1", "death1", "birth2", "death2"
    write_csv(target, itertools.chain([(*header, *located)], body))
