"""The well-separated pair decomposition: counted first, then written in batches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._arrays import Doubles
from ..bindings import _native
from ..runtime.backend import Backend, Buffer, total

# A task's nodes have at most this many points, so it yields at most 1,024 pairs.
TASK_POINTS = 32
STEP = 8  # by how much each pass shrinks the nodes
BATCH_TASKS = 1 << 17
TASK_BYTES, EDGE_BYTES = 16, 4


class Tasks(NamedTuple):
    """Pairs of tree nodes, with the scan of how many pairs each one splits into."""

    firsts: Buffer
    seconds: Buffer
    offsets: Buffer


class Decomposition:
    """The pairs of some distinct points, which it numbers as `order` does."""

    def __init__(self, backend: Backend, points: Doubles, s: float) -> None:
        self._backend, self._size = backend, len(points)
        self.order, circles, links = _native.circle_tree(points, backend.threads)
        nodes = len(circles) // 3
        self._children = links.reshape(4, nodes)[:2, len(points) :]
        upload = backend.upload
        self._tree = {"circles": upload(circles), "links": upload(links), "nodes": nodes, "s": s}
        self.degrees = backend.full(len(points) + 1, 0, np.int64)
        self.edges = self.bytes = 0
        self._counted: list[Tasks] = []

    def count(self, most_bytes: int) -> bool:
        """Count the edges and each point's share. Gives up once they need over `most_bytes`."""
        small = TASK_POINTS
        while small * STEP < self._size:
            small *= STEP
        firsts, seconds = map(self._backend.upload, self._children)
        for pairs in self._even_tasks(firsts, seconds, small):
            tasks, edges = self._count(*pairs, 0)
            self._counted.append(tasks)
            self.edges += edges
            self.bytes += edges * EDGE_BYTES + len(tasks.firsts) * TASK_BYTES
            if self.bytes > most_bytes:
                return False
        return True

    def batches(self, most_edges: int) -> Iterator[tuple[Buffer, Buffer]]:
        """The tails and heads of the counted edges."""
        backend = self._backend
        for counted in self._counted:
            for tasks, edges in self._cut(counted, most_edges):
                tails, heads = backend.empty(edges, np.uint64), backend.empty(edges, np.int32)
                self._write("write_edges", tasks, tails=tails, heads=heads)
                yield tails, heads

    def _even_tasks(
        self, firsts: Buffer, seconds: Buffer, small: int
    ) -> Iterator[tuple[Buffer, Buffer]]:
        if small < TASK_POINTS:
            yield firsts, seconds
            return
        for tasks, size in self._cut(self._count(firsts, seconds, small)[0], BATCH_TASKS):
            new = self._backend.empty(size, np.int32), self._backend.empty(size, np.int32)
            self._write("write_tasks", tasks, small=small, new_firsts=new[0], new_seconds=new[1])
            yield from self._even_tasks(*new, small // STEP)

    def _count(self, firsts: Buffer, seconds: Buffer, small: int) -> tuple[Tasks, int]:
        offsets = self._backend.full(len(firsts) + 1, 0, np.int64)
        self._backend.launch(
            "count_pairs",
            len(firsts),
            firsts=firsts,
            seconds=seconds,
            small=small,
            pairs=offsets,
            degrees=self.degrees,
            **self._tree,
        )
        return Tasks(firsts, seconds, offsets), total(self._backend, offsets)

    def _write(self, kernel: str, tasks: Tasks, **outputs: Buffer) -> None:
        self._backend.launch(kernel, len(tasks.firsts), **tasks._asdict(), **self._tree, **outputs)

    def _cut(self, tasks: Tasks, most: int) -> Iterator[tuple[Tasks, int]]:
        """Runs of tasks that yield at most `most` pairs, or single tasks, and their yields."""
        offsets, begin = self._backend.download(tasks.offsets), 0
        while begin < len(tasks.firsts):
            end = max(int(np.searchsorted(offsets, offsets[begin] + most, "right")) - 1, begin + 1)
            run = Tasks(*(column[begin:end] for column in tasks))
            yield run, int(offsets[end] - offsets[begin])
            begin = end
