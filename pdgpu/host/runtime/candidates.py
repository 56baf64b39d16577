"""Bringing what a pricer found back to the host, and nothing else."""

import numpy as np

from ..._arrays import Ints, Longs
from .backend import Backend, Buffer, total


def fetch(backend: Backend, found: Buffer) -> tuple[Longs, Ints]:
    """The places in `found` that are not -1, and their values."""
    count = len(found)
    offsets = backend.full(count + 1, 0, np.int64)
    backend.launch("mark_found", count, found=found, marks=offsets)
    size = total(backend, offsets)
    places, values = backend.empty(size, np.uint32), backend.empty(size, np.int32)
    backend.launch("pack_found", count, found=found, offsets=offsets, places=places, values=values)
    return backend.download(places).astype(np.int64), backend.download(values)
