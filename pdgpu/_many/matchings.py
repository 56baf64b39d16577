"""The optimal matchings of a list of pairs, through the queue."""

import contextlib
from typing import NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from ..host.bindings import _native
from ..host.compare.options import Device, Options
from .queue import make_workers, share_out
from .solving import SolvingWorker

PARTS, LEAST_PART = 16, 256  # of the pairs, where several devices share them


class Matchings(NamedTuple):
    distances: Doubles
    moves: Longs  # of all pairs: a row of each diagram, or -1 for the diagonal
    pairs: Longs  # the pair that each move is of, in rising order


def match_all(
    diagrams: list[_native.Diagram],
    first: Longs,
    second: Longs,
    options: Options,
    devices: list[Device],
) -> Matchings:
    """`devices` are those that `sharing` gave."""
    count = max(len(first), 1)
    step = count if len(devices) == 1 else max(count // PARTS, LEAST_PART)

    def work(worker: SolvingWorker, start: int) -> tuple[Doubles, Longs, Longs]:
        return worker.matchings(
            *(x[start : start + step].astype(np.int32) for x in (first, second))
        )

    workers = make_workers(diagrams, options, devices)
    with contextlib.closing(share_out(work, range(0, count, step), workers)) as outcomes:
        distances, moves, offsets = zip(*(part for _, part in sorted(outcomes)), strict=True)
    sizes = np.concatenate([np.diff(part) for part in offsets])
    return Matchings(
        np.concatenate(distances), np.concatenate(moves), np.repeat(np.arange(len(first)), sizes)
    )
