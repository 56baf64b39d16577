"""Each query's nearest sketches, on a backend. See kernels/sketch.cu."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints, Longs
from .._stop import raise_if_stopped
from ..host.runtime import policy, sources
from ..host.runtime.backend import Backend
from ..host.runtime.cuda import Kernels
from ..host.runtime.job_devices import JobDevices

LANES, ROWS, INDEX_BITS = (
    sources.constant("sketch.cu", name) for name in ("SKETCH_LANES", "SKETCH_ROWS", "INDEX_BITS")
)
MOST_QUERIES, MOST_KEYS = 1 << 14, 1 << 21  # at once
LAUNCH_FEATURES = 1 << 17  # of the members in a launch, which then stay in the second cache
KERNELS = Kernels(("nearest_sketches",))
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


def rank(
    devices: JobDevices,
    threads: int,
    queries: Floats | None,
    members: Floats,
    kept: int,
    count: Callable[[int], object],
) -> Ranking:
    """Ranks the members for each query, or for each other. `count` hears of the pairs done."""
    asking = members if queries is None else queries
    step = max(min(MOST_QUERIES, MOST_KEYS // kept) // LANES, 1) * LANES
    keys = np.empty((len(asking), kept), np.int64)
    for first in range(0, len(asking), step):
        part, own = asking[first : first + step], first if queries is None else len(members)
        work = functools.partial(scan, part, own, members, kept, count)
        repays = len(part) * members.size >= threads * policy.LEAST_SCAN_FEATURES
        keys[first : first + step] = devices.run(work, threads, KERNELS, repays)
    return Ranking(keys)


def scan(
    queries: Floats,
    own: int,
    members: Floats,
    kept: int,
    count: Callable[[int], object],
    backend: Backend,
) -> Longs:
    """Each query's nearest keys, in order. Query k leaves out the member `own + k`."""
    size, width = members.shape
    padded = np.pad(queries, ((0, -len(queries) % LANES), (0, 0)))
    arguments = {
        "members": backend.upload(np.pad(members, ((0, -size % ROWS), (0, 0)))),
        "queries": backend.upload(padded.reshape(-1, LANES, width).swapaxes(1, 2)),
        "heaps": backend.full(len(padded) * kept, int(FARTHEST), np.int64),
        "own": own,
    }
    span = max(LAUNCH_FEATURES // width // ROWS, 1) * ROWS
    for begin in range(0, size, span):
        raise_if_stopped()
        end = min(begin + span, size)
        sizes = {"width": width, "begin": begin, "end": end, "kept": kept}
        backend.launch("nearest_sketches", len(padded), **sizes, **arguments)
        backend.download(arguments["heaps"][:1])  # waits, so that Ctrl-C finds no queue
        count(len(queries) * (end - begin))
    heaps = backend.download(arguments["heaps"]).reshape(-1, kept)
    return np.sort(heaps[: len(queries)], axis=1)
