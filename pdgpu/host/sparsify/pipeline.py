"""The paper's pipeline, from merged points to a sparse network."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Ints
from ..bindings import _native
from ..runtime import machine
from ..runtime.backend import Backend
from ..runtime.timer import Timer
from .rwmd import rwmd
from .snap import Snapped, snap
from .spanner import Spanner
from .wspd import Decomposition

USABLE = 0.8  # of the free memory, for the edges; the rest is for their batches


class Sparse(NamedTuple):
    """The network's nodes are the first `len(sites)`. The rest are sites whose supplies cancel."""

    sites: _native.Sites
    spanner: Spanner
    node_of: Ints  # each original point's node
    cancelled: int

    @property
    def arcs(self) -> int:
        """Each edge both ways, and each node's arc to or from the diagonal."""
        return 2 * len(self.spanner.heads) + len(self.sites)

    def parents(self, solution: _native.Solution) -> Ints:
        """The solution's tree, with the cancelled sites hung from its root."""
        root = len(self.sites) + self.cancelled
        parents = np.full(root, root, np.int32)
        solved = solution.parents
        np.copyto(parents[: len(solved)], solved, where=solved < len(solved))
        return parents


def sparsify(backend: Backend, sites: _native.Sites, s: float, seed: int, timer: Timer) -> Sparse:
    with timer("rwmd"):
        bound = rwmd(backend, sites)
    with timer("snap"):
        snapped = _snapped(backend, sites, bound, s, seed)
    with timer("wspd"):
        room = max(backend.free_bytes() - len(sites) * machine.BYTES_PER_NODE, 0)
        pairs = _counted(backend, snapped, s, room)
    if pairs is None:
        raise MemoryError(
            f"at s={s:g} the arcs need more than the {room / 1e9:.2g} GB free on {backend.name}. "
            + _advice(backend, sites, bound, s, seed, room)
        )
    with timer("csr"):
        kept = np.flatnonzero(snapped.supplies)[pairs.order]
        spanner = Spanner.build(backend, snapped.points[kept], pairs, room - pairs.bytes)

    cancelled = np.flatnonzero(snapped.supplies == 0)
    node_of_site = np.empty(len(snapped.supplies), np.int32)
    node_of_site[np.concatenate([kept, cancelled])] = np.arange(len(node_of_site))
    nodes = _native.Sites.of(snapped.points[kept], snapped.supplies[kept])
    return Sparse(nodes, spanner, node_of_site[snapped.site_of], len(cancelled))


def _snapped(backend: Backend, sites: _native.Sites, bound: float, s: float, seed: int) -> Snapped:
    delta = _native.lattice_width(sites, s, bound)
    return snap(backend, sites.points, sites.supplies, delta, seed)


def _counted(backend: Backend, snapped: Snapped, s: float, room: int) -> Decomposition | None:
    pairs = Decomposition(backend, snapped.points[snapped.supplies != 0], s)
    return pairs if pairs.count(int(USABLE * room)) else None


def _advice(
    backend: Backend, sites: _native.Sites, bound: float, s: float, seed: int, room: int
) -> str:
    """Name an s that is counted to fit. The edges grow about as its square."""
    exact = "Without s the answer is exact, and the memory linear in the points"
    fitting, trial = 0, 1
    while trial < s:
        snapped = _snapped(backend, sites, bound, trial, seed)
        pairs = _counted(backend, snapped, trial, room)
        if pairs is None:
            break
        fitting, trial = trial, 2 * trial
        if 4 * pairs.bytes > room:
            break
    return f"s={fitting} would fit. {exact}" if fitting else exact
