"""The optimal matchings of a list of pairs, through the queue."""

import contextlib

import numpy as np

from .._arrays import Longs
from ..host.bindings import _native
from ..host.compare.options import Device, Options
from .queue import make_workers, run_queue
from .solving import Matchings, SolvingWorker
from .starts import Starts

PARTS, LEAST_PART = 16, 256  # of the pairs, where several devices share them


def match_all(
    diagrams: list[_native.Diagram],
    first: Longs,
    second: Longs,
    options: Options,
    devices: list[Device],
    starts: Starts | None = None,
) -> Matchings:
    """`devices` are from `choose_devices`. Without `starts`, the next ones are left out."""
    count = max(len(first), 1)
    step = count if len(devices) == 1 else max(count // PARTS, LEAST_PART)

    def work(worker: SolvingWorker, begin: int) -> Matchings:
        i, j = (x[begin : begin + step].astype(np.int32) for x in (first, second))
        return worker.matchings(i, j, starts.part(begin, step) if starts else None)

    workers = make_workers(diagrams, options, devices)
    with contextlib.closing(run_queue(work, range(0, count, step), workers)) as outcomes:
        parts = [part for _, part in sorted(outcomes)]
    if len(parts) == 1:
        return parts[0]
    distances, moves, counts, next_starts = zip(*parts, strict=True)
    return Matchings(
        np.concatenate(distances),
        np.concatenate(moves),
        np.concatenate(counts),
        Starts.joined(next_starts),
    )
