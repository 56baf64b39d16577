"""Filling a matrix, a tile at a time."""

import contextlib
import os
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles, Longs, Mask
from .._input.diagrams import SplitDiagrams, sizes_of
from .._measures.measure import Measure
from .._progress import pair_counter
from .._scheduling.batches import NextCost, Work
from .._scheduling.scheduler import DISTANCES, Scheduler
from .._scheduling.tiles import Block, Plan
from ..host.runtime.job_devices import Device
from ..host.runtime.machine import explain_memory_error
from .checkpoint import Checkpoint

Conversion = Callable[[Doubles], Doubles]


class Running(NamedTuple):
    """How a matrix is computed, which changes no value by more than its last bits."""

    devices: list[Device]
    executor: Any = None
    checkpoint: "str | os.PathLike[str] | None" = None
    progress: bool = False


class Matrix:
    """The result, with NaN for what is not yet known.

    A kernel converts each value on its way in, so that `out` never holds another quantity.
    """

    def __init__(self, shape: tuple[int, int], square: bool, out: Any, convert: Conversion) -> None:
        self.values: NDArray[Any] = np.empty(shape) if out is None else _checked(out, shape)
        self.infinite: tuple[int, int] | None = None  # the first pair that is infinitely far apart
        self._square, self._convert = square, convert

    def clear(self, is_distance: bool) -> None:
        self.values.fill(np.nan)
        if self._square and is_distance:
            np.fill_diagonal(self.values, self._convert(np.zeros(1)))

    def fill(self, rows: Longs, columns: Longs, values: Doubles) -> None:
        """Enters the values that are not NaN."""
        known = ~np.isnan(values)
        i, j = np.nonzero(known)
        i, j, values = rows[i], columns[j], values[known]
        if (is_infinite := np.isinf(values)).any():
            first = min(zip(i[is_infinite].tolist(), j[is_infinite].tolist(), strict=True))
            self.infinite = min(first, self.infinite or first)
        values = self._convert(values)
        if np.abs(values).max(initial=0, where=~is_infinite) > np.finfo(self.values.dtype).max:
            raise ValueError(f"a value is too large for out's {self.values.dtype}")
        self.values[i, j] = values
        if self._square:
            self.values[j, i] = values

    def known(self, rows: Longs, columns: Longs) -> Mask:
        return np.asarray(~np.isnan(self.values[np.ix_(rows, columns)]))


def _checked(out: Any, shape: tuple[int, int]) -> NDArray[Any]:
    if not isinstance(out, np.ndarray) or out.dtype not in (np.float64, np.float32):
        raise TypeError("out must be a NumPy array or memory map of float64 or float32")
    if out.shape != shape or not out.flags.writeable:
        raise ValueError(f"out must be writable and of shape {shape}, not {out.shape}")
    return out


def compute(
    x: SplitDiagrams,
    y: SplitDiagrams | None,
    measure: Measure,
    running: Running,
    out: Any = None,
    convert: Conversion = np.asarray,
) -> Matrix:
    column_sizes = None if y is None else sizes_of(y.diagrams)
    plan = Plan(sizes_of(x.diagrams), column_sizes, not measure.is_distance)
    matrix = Matrix((len(plan.row_order), len(plan.column_order)), plan.square, out, convert)
    diagrams = [x.diagrams[k] for k in plan.row_order]
    first_column = 0 if y is None else len(diagrams)
    diagrams += [] if y is None else [y.diagrams[k] for k in plan.column_order]
    with contextlib.ExitStack() as stack:
        stack.enter_context(explain_memory_error(int(sizes_of(diagrams).sum())))
        scheduler = Scheduler(measure, diagrams, running.devices, running.executor)
        stack.enter_context(scheduler)
        saved = None
        if running.checkpoint is not None:
            saved = Checkpoint(running.checkpoint, x, y, measure)
            stack.callback(saved.close)
        matrix.clear(measure.is_distance)
        for record in saved.tiles() if saved else ():
            matrix.fill(*record)
        count = stack.enter_context(pair_counter(running.progress, plan.pairs))

        def unfinished(next_cost: NextCost) -> Iterator[Block]:
            for tile in plan.tiles(next_cost):
                if saved and (known := matrix.known(*plan.indices(tile)) & tile.mask()).any():
                    count(int(known.sum()))
                    tile = tile.without(known)
                if tile.mask().any():
                    rows, columns = (np.arange(x.start, x.stop) for x in (tile.rows, tile.columns))
                    yield Block(tile, rows, first_column + columns)

        def take(block: Block, distances: Doubles) -> None:
            record = *plan.indices(block.tile), block.tile.filled(distances)
            if saved:
                saved.add(*record)
            matrix.fill(*record)
            count(len(distances))

        scheduler.run(Work(plan.cost, plan.pairs, unfinished), DISTANCES, take)
    return matrix
