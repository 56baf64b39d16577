"""A network's edges in CSR form on a backend, and their pricer."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Doubles, Ints
from ..runtime import candidates, sources
from ..runtime.backend import Backend, Buffer
from .wspd import Decomposition

BATCH_EDGE_BYTES = 32  # keys and values, twice over, and the sort's histogram


class Spanner(NamedTuple):
    backend: Backend
    points: Buffer  # (2, nodes)
    offsets: Buffer
    heads: Buffer

    @staticmethod
    def build(backend: Backend, points: Doubles, pairs: Decomposition, spare: int) -> "Spanner":
        """Sort counted pairs into rows, in batches that take at most `spare` bytes."""
        cursors = pairs.degrees
        backend.scan(cursors)
        offsets = backend.full(len(cursors) + 1, 0, np.int64)
        offsets[1:] = cursors  # each row's cursor ends where the next row begins
        cursors, heads = offsets[1:], backend.empty(pairs.edges, np.int32)
        for batch in pairs.batches(min(backend.batch_edges, spare // BATCH_EDGE_BYTES)):
            _append(backend, batch, (len(points) - 1).bit_length(), cursors, heads)
        return Spanner(backend, backend.upload(points.T), offsets[: len(points) + 1], heads)

    def price(self, potentials: Doubles, scale: float, tolerance: float) -> Ints:
        """The tails and heads of each node's most violated arcs."""
        stripes = sources.constant("price_csr.cu", "STRIPES")
        found = self.backend.empty(stripes * len(potentials), np.int32)
        self.backend.launch(
            "price_csr",
            len(found),
            offsets=self.offsets,
            heads=self.heads,
            points=self.points,
            potentials=self.backend.upload(potentials),
            scale=scale,
            tolerance=tolerance,
            found=found,
        )
        places, others = candidates.fetch(self.backend, found)
        arcs = np.column_stack([(places // stripes).astype(np.int32), others])
        uphill = potentials[arcs[:, 0]] < potentials[others]
        arcs[uphill] = arcs[uphill, ::-1]
        return arcs


def _append(
    backend: Backend, batch: tuple[Buffer, Buffer], bits: int, cursors: Buffer, heads: Buffer
) -> None:
    """Sorts a batch into the rows. Its arrays are gone on return, before the next is written."""
    tails, ends = backend.sort(*batch, bits)
    rows = {"tails": tails, "cursors": cursors}
    backend.launch("open_rows", len(tails), **rows)
    backend.launch("fill_rows", len(tails), **rows, batch=ends, heads=heads)
    backend.launch("close_rows", len(tails), **rows)
