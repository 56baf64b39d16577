"""Each query's nearest sketches, on a backend. See kernels/sketch.cu."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints, Longs
from .._stop import raise_if_stopped
from ..host.runtime import sources
from ..host.runtime.backend import Backend

LANES, ROWS, INDEX_BITS = (
    sources.constant("sketch.cu", name) for name in ("SKETCH_LANES", "SKETCH_ROWS", "INDEX_BITS")
)
MOST_QUERIES, MOST_KEYS = 1 << 14, 1 << 21  # at once
LAUNCH_FEATURES = 1 << 17  # of the members in a launch, which then stay in the second cache
FARTHEST = np.float64(np.inf).view(np.int64)


class Ranking(NamedTuple):
    """A row for each query, nearest first. A key has a distance's bits, and then an index."""

    keys: Longs

    def indices(self, ranks: slice = slice(None)) -> Ints:
        return (self.keys[:, ranks] & ((1 << INDEX_BITS) - 1)).astype(np.int32)

    def mirrored(self, queries: slice, ranks: slice) -> Longs:
        """Where the members are the queries: each one's key among those that it ranks."""
        own = np.arange(len(self.keys))[queries, None]
        return self.keys[queries, ranks] >> INDEX_BITS << INDEX_BITS | own


def scan(
    backend: Backend,
    queries: Floats | None,
    members: Floats,
    kept: int,
    count: Callable[[int], object] = lambda pairs: None,
) -> Ranking:
    """Ranks the members for each query, or for each other. `count` hears of the pairs done."""
    asking, (size, width) = members if queries is None else queries, members.shape
    on_backend = backend.upload(np.pad(members, ((0, -size % ROWS), (0, 0))))
    step = max(min(MOST_QUERIES, MOST_KEYS // kept) // LANES, 1) * LANES
    span = max(LAUNCH_FEATURES // width // ROWS, 1) * ROWS
    keys = np.empty((len(asking), kept), np.int64)
    for first in range(0, len(asking), step):
        part = asking[first : first + step]
        padded = np.pad(part, ((0, -len(part) % LANES), (0, 0)))
        arguments = {
            "queries": backend.upload(padded.reshape(-1, LANES, width).swapaxes(1, 2)),
            "heaps": backend.full(len(padded) * kept, int(FARTHEST), np.int64),
            "own": first if queries is None else size,
        }
        for begin in range(0, size, span):
            raise_if_stopped()
            end = min(begin + span, size)
            sizes = {"width": width, "begin": begin, "end": end, "kept": kept}
            backend.launch(
                "nearest_sketches", len(padded), members=on_backend, **sizes, **arguments
            )
            backend.download(arguments["heaps"][:1])  # waits, so that Ctrl-C finds no queue
            count(len(part) * (end - begin))
        heaps = backend.download(arguments["heaps"]).reshape(-1, kept)
        keys[first : first + step] = np.sort(heaps[: len(part)], axis=1)
    return Ranking(keys)
