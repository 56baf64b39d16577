"""Sending tasks to a Dask cluster or to any concurrent.futures executor.

Scheduling and retries are the engine's own.
"""

import concurrent.futures
import contextlib
import dataclasses
import itertools
import queue
import sys
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._arrays import Longs
from .._input.diagrams import ByDimension
from .._stop import Stop, next_in

Item = TypeVar("Item")

CHUNKS = 64  # of a collection; a worker fetches those that its tasks need, once


class Task(NamedTuple):
    members: Longs  # positions in the collection
    work: Callable[[list[ByDimension]], Any]  # on those members alone. It must pickle.


def threads_for(threads: int | None, executor: Any) -> int | None:
    """By default an executor's tasks have one each."""
    if executor is None:
        return threads
    _check_executor(executor)
    return 1 if threads is None else threads


def _check_executor(executor: Any) -> None:
    if not (_is_dask(executor) or isinstance(executor, concurrent.futures.Executor)):
        raise TypeError(
            "executor must be a dask.distributed.Client (pip install '.[dask]' in pdgpu's folder) "
            f"or a concurrent.futures.Executor, not {type(executor).__name__}"
        )


def run_remotely(
    executor: Any, tasks: Iterable[tuple[Item, Task]], diagrams: list[ByDimension]
) -> Generator[tuple[Item, Any], None, None]:
    """Each item's outcome as it arrives."""
    engine = _Dask(executor, diagrams) if _is_dask(executor) else _Futures(executor, diagrams)
    pending, stop = {}, Stop()
    try:
        for item, task in tasks:
            pending[engine.submit(_Job(task, stop))] = item
        for future in engine.as_completed(list(pending)):
            values = future.result()
            yield pending.pop(future), values
    finally:
        stop.set()
        with contextlib.suppress(Exception):  # a closed engine refuses, which would hide the cause
            engine.cancel(list(pending))


@dataclasses.dataclass
class _Job:
    """No tuple, which Dask would search for futures."""

    task: Task
    stop: Stop

    def run(self, members: list[ByDimension]) -> Any:
        with self.stop.active():
            return self.task.work(members)


def _is_dask(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


class _Futures:
    def __init__(self, executor: Any, diagrams: list[ByDimension]) -> None:
        self._executor, self._diagrams = executor, diagrams

    def submit(self, job: _Job) -> Any:
        return self._executor.submit(job.run, [self._diagrams[k] for k in job.task.members])

    def as_completed(self, futures: list[Any]) -> Iterator[Any]:
        """The standard one never hears of a future that a shutdown cancels."""
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(done.put)
        count = len(futures)
        futures.clear()  # or each result would be held to the end
        for _ in range(count):
            if (future := next_in(done)).cancelled():
                raise concurrent.futures.CancelledError("the executor was shut down with work left")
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


def _run_on_chunks(chunks: list[_Chunk], job: _Job) -> Any:
    held = {k: x for chunk in chunks for k, x in enumerate(chunk.diagrams, chunk.first)}
    return job.run([held[k] for k in job.task.members.tolist()])


class _Dask:
    """Chunks are results of tasks. Scattered data would be lost for good with its worker."""

    def __init__(self, client: Any, diagrams: list[ByDimension]) -> None:
        self._client, self._diagrams = client, diagrams
        self._chunks: dict[int, Any] = {}
        self._order = itertools.count()

    def submit(self, job: _Job) -> Any:
        return self._client.submit(
            _run_on_chunks,
            self._covering(job.task.members),
            job,
            key=f"pdgpu-task-{uuid.uuid4().hex}",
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

    def _covering(self, members: Longs) -> list[Any]:
        size = -(-len(self._diagrams) // CHUNKS)
        firsts = (np.unique(members // size) * size).tolist()
        for first in firsts:
            if first not in self._chunks:
                self._chunks[first] = self._client.submit(
                    _Chunk.arrive,
                    _Chunk(first, self._diagrams[first : first + size]),
                    key=f"pdgpu-diagrams-{uuid.uuid4().hex}",
                )
        return [self._chunks[first] for first in firsts]
