"""Distance matrices."""

import contextlib
import os
from collections.abc import Generator, Iterable, Iterator
from typing import Any

import numpy as np

from .._arrays import Doubles, Longs
from .._input.diagrams import ByDimension, as_collections
from .._input.essential import explain_infinity
from .._input.options import (
    Devices,
    Dim,
    check_devices,
    check_integer,
    check_options,
    over_dimensions,
    warn_without_guarantee,
)
from .._progress import pair_counter
from .._workers.pair_list import PairList
from .._workers.queue import with_head_starts
from .._workers.staff import choose_devices, is_worth_a_gpu, staff_for
from ..host.compare.options import Device, Options
from ..host.runtime.devices import ANY_GPU
from .checkpoint import Checkpoint, describe
from .executors import check_executor, run_remotely
from .tiles import Plan, Tile

MAX_DIRECTIONS = 100_000


def pairwise(
    X: Any,
    Y: Any = None,
    *,
    s: float | None = None,
    device: Devices = None,
    rtol: float = 0.0,
    order: float = 1,
    internal_p: float = 2,
    essential: str | float = "match",
    dim: Dim = None,
    threads: int | None = None,
    seed: int = 0,
    executor: Any = None,
    checkpoint: "str | os.PathLike[str] | None" = None,
    progress: bool = False,
) -> Doubles:
    """The `distance` from each diagram of X to each of Y, or of X again.

    Without Y the matrix is exactly symmetric, and each pair is solved once.

    Args:
        device: As for `distance`, or a list of GPUs. The CPU shares the work with them.
        executor: A `dask.distributed.Client` or a `concurrent.futures.Executor` to do the work.
            `threads` then counts for each task, and is 1 by default.
        checkpoint: A file that keeps the finished tiles, so that the same call resumes.
        progress: Show a bar on standard error.

    >>> pairwise([[[0, 2]], [[0, 3]], []], internal_p=float("inf")).tolist()
    [[0.0, 1.0, 1.0], [1.0, 0.0, 1.5], [1.0, 1.5, 0.0]]
    """
    options = check_options(
        s=s,
        rtol=rtol,
        order=order,
        internal_p=internal_p,
        essential=essential,
        threads=_threads(threads, executor),
        seed=seed,
    )
    warn_without_guarantee(options)
    return _between(X, Y, dim, options, check_devices(device), executor, checkpoint, progress)


def sliced(
    X: Any,
    Y: Any = None,
    *,
    directions: int = 50,
    essential: str | float = "match",
    dim: Dim = None,
    device: Devices = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool = False,
) -> Doubles:
    """The matrix of sliced Wasserstein distances (Carrière, Cuturi and Oudot), as `pairwise` gives.

    Along each direction, A with B's images on the diagonal is matched in order to B with A's. The
    distance is the mean cost over the directions, plus that of matching the essential points.

    >>> sliced([[[0, 2]], [[0, 4]]], directions=1).tolist()
    [[0.0, 3.0], [3.0, 0.0]]
    """
    options = check_options(essential=essential, threads=_threads(threads, executor))
    if check_integer("directions", directions, least=1) > MAX_DIRECTIONS:
        raise ValueError(f"directions must be at most {MAX_DIRECTIONS:,}, not {directions}")
    options = options._replace(directions=int(directions))
    return _between(X, Y, dim, options, check_devices(device), executor, None, progress)


def _threads(threads: int | None, executor: Any) -> int | None:
    if executor is None:
        return threads
    check_executor(executor)
    return 1 if threads is None else threads


def _between(
    X: Any,
    Y: Any,
    dim: Dim,
    options: Options,
    devices: list[Device],
    executor: Any,
    checkpoint: "str | os.PathLike[str] | None",
    progress: bool,
) -> Doubles:
    (dims, x, *_), *others = as_collections({"X": X} if Y is None else {"X": X, "Y": Y}, dim)
    y = others[0].diagrams if others else None
    values = _matrix(
        x, y, over_dimensions(options, dim, len(dims)), devices, executor, checkpoint, progress
    )
    if values.size and values.max() == np.inf:
        i, j = np.unravel_index(values.argmax(), values.shape)
        names = f"X[{i}]", f"{'X' if y is None else 'Y'}[{j}]"
        explain_infinity(names, list(zip(x[i], (y or x)[j], strict=True)), options)
    return values


def _matrix(
    x: list[ByDimension],
    y: list[ByDimension] | None,
    options: Options,
    devices: list[Device],
    executor: Any,
    checkpoint: "str | os.PathLike[str] | None",
    progress: bool,
) -> Doubles:
    plan = Plan(_sizes(x), None if y is None else _sizes(y))
    if executor is None:
        devices = choose_devices(devices, options, plan.cost)
    elif devices == [None] and is_worth_a_gpu(plan.cost, options):
        devices = [ANY_GPU]
    rows = [x[k] for k in plan.row_order]
    sides = rows, rows if y is None else [y[k] for k in plan.column_order]
    matrix = _Matrix(plan)
    with contextlib.ExitStack() as stack:
        saved = None
        if checkpoint is not None:
            saved = Checkpoint(checkpoint, describe(x, y, options))
            stack.callback(saved.close)
            for record in saved.tiles():
                matrix.fill(*record)
        count = stack.enter_context(pair_counter(progress, plan.pairs))

        def unfinished() -> Iterator[Tile]:
            pace = options.threads / (1 if options.s is None else 10)
            for tile in plan.tiles(pace, on_gpus=devices not in ([None], ["cpu"])):
                if saved and matrix.has(tile):
                    count(int(tile.mask().sum()))
                else:
                    yield tile

        if executor is None:
            results = _run_here(unfinished(), sides, options, devices)
        else:
            results = run_remotely(executor, unfinished(), sides, options, devices)
        for tile, values in stack.enter_context(contextlib.closing(results)):
            record = *plan.indices(tile), np.where(tile.mask(), values, np.nan)
            matrix.fill(*record)
            if saved:
                saved.add(*record)
            count(int(tile.mask().sum()))
    return matrix.values


def _sizes(diagrams: list[ByDimension]) -> list[int]:
    return [sum(map(len, by_dimension)) for by_dimension in diagrams]


class _Matrix:
    """The result, with NaN for what is not yet known."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.values = np.full((len(plan.row_order), len(plan.column_order)), np.nan)
        if plan.square:
            np.fill_diagonal(self.values, 0)

    def fill(self, rows: Longs, columns: Longs, values: Doubles) -> None:
        i, j = np.nonzero(~np.isnan(values))
        self.values[rows[i], columns[j]] = values[i, j]
        if self._plan.square:
            self.values[columns[j], rows[i]] = values[i, j]

    def has(self, tile: Tile) -> bool:
        return not np.isnan(self.values[np.ix_(*self._plan.indices(tile))]).any()


def _run_here(
    tiles: Iterable[Tile],
    sides: tuple[list[ByDimension], list[ByDimension]],
    options: Options,
    devices: list[Device],
) -> Generator[tuple[Tile, Doubles], None, None]:
    square = sides[1] is sides[0]
    diagrams = sides[0] if square else sides[0] + sides[1]
    first_column = 0 if square else len(sides[0])

    def pairs_of(tile: Tile) -> PairList:
        return tile.pairs(tile.rows.start, first_column + tile.columns.start)

    staff = staff_for(diagrams, options, devices)
    with contextlib.closing(with_head_starts(tiles, pairs_of, staff.helpers)) as taken:
        for tile, head_start in taken:
            yield tile, tile.filled(staff.worker.distances(pairs_of(tile), head_start))
