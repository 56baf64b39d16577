"""The paper's sparse network, and the cheapest flow in exactly that network."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Diagram, Doubles, Ints, Longs
from .._comparison.options import check_device, check_options, check_sparsity
from .._comparison.prepare import prepare
from .._docs import documented
from .._extras import require
from .._input.diagrams import as_pair
from .._input.numbers import as_numbers
from ..host.bindings import _native
from ..host.compare.pair import run_on
from ..host.geometry.metric import Metric
from ..host.runtime import machine
from ..host.runtime.backend import Backend, CpuBackend
from ..host.runtime.job_devices import Device
from ..host.runtime.timer import Timer
from ..host.sparsify import pipeline
from ..host.sparsify.spanner import Spanner


@dataclass(frozen=True, eq=False)
class Network:
    """Points with supplies, joined by edges that carry any flow either way at their length.

    Each edge is stored once: node v is joined to `heads[offsets[v]:offsets[v + 1]]`. Every node is
    also joined to the diagonal, which is node `len(points)` and balances the supplies.

    Attributes:
        points: The nodes' places.
        supplies: What each node gives, or if negative takes.
        offsets: Where each node's edges begin among `heads`.
        heads: The other end of each edge.
    """

    points: Doubles
    supplies: Longs
    offsets: Longs
    heads: Ints

    def to_networkx(self) -> Any:
        """The same network for NetworkX, which is an extra.

        Returns:
            A `networkx.DiGraph` with a `demand` on each node and a `weight` on each arc.
        """
        graph = require("networkx", "networkx").DiGraph()
        diagonal = len(self.points)
        for v, (point, supply) in enumerate(zip(self.points, self.supplies, strict=True)):
            graph.add_node(v, demand=-int(supply), pos=tuple(point.tolist()))
        graph.add_node(diagonal, demand=int(self.supplies.sum()))
        tails = np.repeat(np.arange(diagonal), np.diff(self.offsets))
        lengths = np.hypot(*(self.points[tails] - self.points[self.heads]).T)
        edges = list(zip(tails.tolist(), self.heads.tolist(), lengths.tolist(), strict=True))
        edges += [(v, diagonal, x) for v, x in enumerate(_to_diagonal(self.points).tolist())]
        graph.add_weighted_edges_from(edges)
        graph.add_weighted_edges_from((w, v, length) for v, w, length in edges)
        return graph


@dataclass(frozen=True, eq=False)
class Flow:
    """An optimal flow in a `Network`.

    Attributes:
        cost: The sum of each amount times its arc's length.
        arcs: `(k, 2)` tails and heads.
        amounts: The units that run along each.
        potentials: The proof. They change by no more than its length along any edge, the
            diagonal's being 0, and `supplies @ potentials` is the `cost`.
    """

    cost: float
    arcs: Longs
    amounts: Longs
    potentials: Doubles


@documented
def sparsify(
    A: Diagram, B: Diagram, s: float, device: Device = None, *, dim: int | None = None
) -> Network:
    """Dey and Zhang's network for two diagrams: A supplies and B demands.

    Essential points take no part in it.

    Args:
        s: The sparsity. A larger one gives more edges and less error.

    Returns:
        The `Network`.

    Raises:
        ValueError: A diagram or an option is not valid. The message names it and the cause.
        MemoryError: The edges cannot fit. The message gives an `s` that would.

    Example:
        >>> network = sparsify([[0, 4], [0, 4], [1, 2]], [[0, 5]], s=40)
        >>> sorted(network.supplies.tolist()), len(network.heads)
        ([-1, 1, 2], 3)

    References:
        Dey and Zhang, Approximating 1-Wasserstein Distance between Persistence Diagrams by Graph
        Sparsification.
    """
    s, device = check_sparsity(s), check_device(device)
    options = check_options(s=s)
    a, b = (prepare(points, options) for points in as_pair(A, B, dim))

    def work(backend: Backend) -> Network:
        sites = _native.merge(a, b, options.metric)
        sparse = pipeline.sparsify(backend, sites, s, options.seed, Timer())
        offsets, heads = map(backend.download, (sparse.spanner.offsets, sparse.spanner.heads))
        return Network(sparse.sites.points, sparse.sites.supplies, offsets, heads)

    return run_on(device, a.size + b.size, options, work)


@documented
def min_cost_flow(network: Network) -> Flow:
    """The optimum of exactly this network.

    `distance(A, B, s=s)` may come out lower, and closer to the truth: its warm start adds arcs.

    Args:
        network: What `sparsify` gave, or one of the caller's own.

    Returns:
        The `Flow`, with its proof.

    Raises:
        ValueError: The network's arrays do not fit each other.
        TypeError: It is no `Network`.

    Example:
        >>> round(min_cost_flow(sparsify([[0, 4]], [[0, 5]], s=40)).cost)
        1

    References:
        Dey and Zhang, Approximating 1-Wasserstein Distance between Persistence Diagrams by Graph
        Sparsification.
    """
    points, supplies, offsets, heads = _checked(network)
    backend = CpuBackend(machine.default_threads())
    spanner = Spanner(backend, backend.upload(points.T), offsets, heads)
    with machine.explain_memory_error(len(points), "nodes"):
        sites = _native.Sites.of(points, supplies)
        solution = _native.solve(
            sites, Metric(), backend.threads, network=spanner.price, only_network=True
        )
    flows = solution.flows
    arcs = np.column_stack([np.arange(len(points)), solution.parents])
    arcs[flows < 0] = arcs[flows < 0, ::-1]
    # The solver leaves out the way from the diagonal to a source, which no optimum needs.
    limit = _to_diagonal(points)
    potentials = np.clip(np.where(supplies > 0, 1, -1) * solution.potentials, -limit, limit)
    return Flow(solution.upper, arcs[flows != 0], np.abs(flows[flows != 0]), potentials)


def _to_diagonal(points: Doubles) -> Doubles:
    return np.asarray(np.abs(points[:, 1] / 2 - points[:, 0] / 2) * math.sqrt(2))


def _checked(network: Network) -> tuple[Doubles, Longs, Longs, Ints]:
    if not isinstance(network, Network):
        raise TypeError(f"network must be a pdgpu.Network, not {type(network).__name__}")
    points = as_numbers(network.points, "network.points")
    if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
        raise ValueError("network.points must be finite and of shape (n, 2)")
    supplies, offsets, heads = map(np.asarray, (network.supplies, network.offsets, network.heads))
    if any(
        x.ndim != 1 or (x.size and x.dtype.kind not in "iu") for x in (supplies, offsets, heads)
    ):
        raise TypeError("network.supplies, offsets and heads must be flat arrays of integers")
    if len(supplies) != len(points) or np.abs(supplies.astype(float)).sum() > 2.0**60:
        raise ValueError("network.supplies must have a value for each point, and total below 2**60")
    ordered = len(offsets) == len(points) + 1 and (offsets[:-1] <= offsets[1:]).all()
    if not ordered or offsets[0] != 0 or offsets[-1] != len(heads):
        raise ValueError("network.offsets must rise from 0 to len(heads), in len(points) steps")
    if len(heads) and not 0 <= heads.min() <= heads.max() < len(points):
        raise ValueError("network.heads must be indices of network.points")
    flat = np.ascontiguousarray
    return points, flat(supplies, np.int64), flat(offsets, np.int64), flat(heads, np.int32)
