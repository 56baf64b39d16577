"""Sending tiles to a Dask cluster or to any concurrent.futures executor.

Scheduling and retries are the engine's own.
"""

import concurrent.futures
import contextlib
import itertools
import queue
import sys
import uuid
from collections.abc import Generator, Iterable, Iterator
from typing import Any

from .._arrays import Doubles
from .._input.diagrams import ByDimension
from .._stop import Stop, next_in
from .._workers.staff import choose_devices, staff_for
from ..host.compare.options import Device, Options
from .tiles import Tile

CHUNKS = 64  # of each collection; a worker fetches those that its tiles need, once


def check_executor(executor: Any) -> None:
    if not (_is_dask(executor) or isinstance(executor, concurrent.futures.Executor)):
        raise TypeError(
            "executor must be a dask.distributed.Client (pip install '.[dask]' in pdgpu's folder) "
            f"or a concurrent.futures.Executor, not {type(executor).__name__}"
        )


def run_remotely(
    executor: Any,
    tiles: Iterable[Tile],
    sides: tuple[list[ByDimension], list[ByDimension]],
    options: Options,
    devices: list[Device],
) -> Generator[tuple[Tile, Doubles], None, None]:
    """Each tile's values as they arrive. `sides` are in the plan's order."""
    engine = _Dask(executor, sides) if _is_dask(executor) else _Futures(executor, sides)
    pending, stop = {}, Stop()
    try:
        for tile, device in zip(tiles, itertools.cycle(devices)):
            pending[engine.submit(tile, options, device, stop)] = tile
        for future in engine.as_completed(list(pending)):
            values = future.result()
            yield pending.pop(future), values
    finally:
        stop.set()
        with contextlib.suppress(Exception):  # a closed engine refuses, which would hide the cause
            engine.cancel(list(pending))


def compute_tile(
    rows: list[ByDimension],
    columns: list[ByDimension],
    tile: Tile,
    options: Options,
    device: Device,
    stop: Stop,
) -> Doubles:
    with stop.heeded():
        staff = staff_for(rows + columns, options, choose_devices([device], options))
        return tile.filled(staff.distances(tile.pairs(0, len(rows))))


def _is_dask(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


class _Futures:
    def __init__(self, executor: Any, sides: tuple[list[ByDimension], list[ByDimension]]) -> None:
        self._executor, self._sides = executor, sides

    def submit(self, tile: Tile, options: Options, device: Device, stop: Stop) -> Any:
        rows, columns = (x[s.start : s.stop] for x, s in zip(self._sides, tile[:2], strict=True))
        return self._executor.submit(compute_tile, rows, columns, tile, options, device, stop)

    def as_completed(self, futures: list[Any]) -> Iterator[Any]:
        """The standard one never hears of a future that a shutdown cancels."""
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(done.put)
        count = len(futures)
        futures.clear()  # or each result would be held to the end
        for _ in range(count):
            if (future := next_in(done)).cancelled():
                raise concurrent.futures.CancelledError(
                    "the executor was shut down with tiles left"
                )
            yield future

    def cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()


class _Chunk:
    """Some diagrams, in a wrapper that Dask does not search for futures."""

    def __init__(self, first: int, diagrams: list[ByDimension]) -> None:
        self.first, self.diagrams = first, diagrams

    def __sizeof__(self) -> int:
        return sum(points.nbytes for by_dimension in self.diagrams for points in by_dimension)

    def arrive(self) -> "_Chunk":
        return self


def _compute_from_chunks(
    rows: list[_Chunk], columns: list[_Chunk], job: tuple[Tile, Options, Device, Stop]
) -> Doubles:
    tile = job[0]
    down, across = (
        [x for chunk in chunks for k, x in enumerate(chunk.diagrams, chunk.first) if k in span]
        for chunks, span in ((rows, tile.rows), (columns, tile.columns))
    )
    return compute_tile(down, across, *job)


class _Dask:
    """Chunks are results of tasks. Scattered data would be lost for good with its worker."""

    def __init__(self, client: Any, sides: tuple[list[ByDimension], list[ByDimension]]) -> None:
        self._client, self._sides = client, sides
        self._chunks: dict[tuple[int, int], Any] = {}
        self._order = itertools.count()

    def submit(self, tile: Tile, options: Options, device: Device, stop: Stop) -> Any:
        chunks = (self._covering(x, span) for x, span in zip(self._sides, tile[:2], strict=True))
        return self._client.submit(
            _compute_from_chunks,
            *chunks,
            (tile, options, device, stop),
            key=f"pdgpu-tile-{uuid.uuid4().hex}",
            priority=-next(self._order),
        )

    def as_completed(self, futures: list[Any]) -> Iterable[Any]:
        finished: Iterable[Any] = sys.modules["distributed"].as_completed(
            futures, loop=self._client.loop
        )
        return finished

    def cancel(self, futures: list[Any]) -> None:
        if futures:
            self._client.cancel(futures)

    def _covering(self, side: list[ByDimension], span: range) -> list[Any]:
        size = -(-len(side) // CHUNKS)
        firsts = range(span.start // size * size, span.stop, size)
        for first in firsts:
            if (id(side), first) not in self._chunks:
                self._chunks[id(side), first] = self._client.submit(
                    _Chunk.arrive,
                    _Chunk(first, side[first : first + size]),
                    key=f"pdgpu-diagrams-{uuid.uuid4().hex}",
                )
        return [self._chunks[id(side), first] for first in firsts]
