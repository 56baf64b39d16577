"""Optimal transport between weighted points in the plane."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .._checks import check_number
from .._comparison.options import check_device, check_options
from .._docs import documented
from .._input.numbers import as_numbers
from .._warnings import warn_of_rounding
from ..host.bindings import _native
from ..host.compare.pair import run_on
from ..host.geometry.tree_search import TreeSearch
from ..host.runtime.backend import Backend
from ..host.runtime.job_devices import Device
from ..host.runtime.machine import explain_memory_error
from .result import Stats, stats_of

MASS_BITS = 60  # the solver's flows are whole numbers: the larger total is about 2 ** 60 of them
LIMIT = 1e280  # on any number, so that a cost summed over those units cannot overflow
DIAGONAL = -1.0  # in place of a charge, as Metric takes it
BALANCE = 1e-6  # totals this close count as equal, as weights in single precision need


@dataclass(frozen=True, eq=False)
class Transport:
    """A sparse plan, with the potentials that prove its bounds.

    Attributes:
        cost: What the plan costs: the sum of mass times `length ** order`, and of the charges for
            mass destroyed and created.
        distance: `cost ** (1 / order)`.
        lower: A proved bound from below on the `distance` of any plan.
        upper: The plan's own.
        plan: `(k, 2)` rows of X and Y. `(i, -1)` destroys mass and `(-1, j)` creates it.
        mass: How much each row of `plan` carries.
        potentials: `(u, v)`, with `a @ u + b @ v` equal to `lower ** order`. `u[i] + v[j]` never
            exceeds the cost of that move, nor `u` `destroy`, nor `v` `create`. A point of no weight
            has 0, and is exempt.
        stats: As for `solve`.
    """

    cost: float
    distance: float
    lower: float
    upper: float
    plan: Longs
    mass: Doubles
    potentials: tuple[Doubles, Doubles]
    stats: Stats


class _Moves(NamedTuple):
    sources: Longs  # among the rows of X and then of Y
    sinks: Longs
    amounts: Longs


_NOTHING_STAYS = _Moves(*np.empty((3, 0), np.int64))


@documented
def transport(
    X: Any,
    Y: Any,
    *,
    a: Any = None,
    b: Any = None,
    destroy: float | str = math.inf,
    create: float | str = math.inf,
    order: float = 1,
    internal_p: float | None = None,
    rtol: float = 0.0,
    device: Device = None,
    threads: int | None = None,
) -> Transport:
    """The cheapest way to turn masses `a` at the points X into masses `b` at the points Y.

    Moving a unit costs `|x - y|_p ** order`. With the defaults this is the earth mover's distance.

    Args:
        X: `(n, 2)` points in the plane, where the mass starts.
        Y: `(m, 2)` points, where it ends.
        a: X's weights, of 0 or more. By default they share a total of 1 equally.
        b: Y's weights, likewise.
        destroy: The cost of removing a unit at X. With "diagonal" it is that of a move to there, as
            between weighted diagrams, and each weight is 1 by default.
        create: The cost of adding a unit at Y, likewise.
        order: The power of a move's length: any finite number from 1.

    Returns:
        The `Transport`, with its plan and its proof.

    Raises:
        ValueError: A point, a weight or an option is not valid, or the totals differ where they
            must balance.

    Example:
        >>> transport([[0, 0]], [[3, 4], [0, 50]], a=[1], b=[1, 2], create=7).cost
        19.0

    References:
        For weighted diagrams, Divol and Lacombe, Understanding the Topology and the Geometry of the
        Space of Persistence Diagrams via Optimal Partial Transport.
    """
    options = check_options(rtol=rtol, order=order, internal_p=internal_p, threads=threads)
    device, order = check_device(device), options.metric.order
    if order == math.inf:
        raise ValueError("transport needs a finite order; between diagrams, use bottleneck")
    x, y = _points(X, "X"), _points(Y, "Y")
    destroy, create = _charge("destroy", destroy), _charge("create", create)
    with explain_memory_error(len(x) + len(y)):
        supplies, unit = _supplies(x, y, a, b, destroy, create)
        points = np.ascontiguousarray(np.vstack([x, y]))
        stays = _mass_that_stays(points, supplies) if order == 1 else _NOTHING_STAYS
        supplies[stays.sources] -= stays.amounts
        supplies[stays.sinks] += stays.amounts
        used = np.flatnonzero(supplies)
        sites = _native.Sites.of(points[used], supplies[used])
    metric = options.metric._replace(destroy=_length(destroy, order), create=_length(create, order))

    def work(backend: Backend) -> tuple[_native.Solution, str]:
        search = TreeSearch.for_solver(backend)
        found = _native.solve(
            sites, metric, options.threads, rtol=options.rtol, device=search, unit=unit
        )
        return found, backend.name

    solution, backend_name = run_on(device, len(used), options, work)
    if not solution.converged:
        warn_of_rounding(f"the distance is between {solution.lower:.12g} and {solution.upper:.12g}")
    with explain_memory_error(len(used)):
        plan, amounts = _plan(solution, used, stays, len(x))
        potentials = np.zeros(len(supplies))
        potentials[used] = solution.potentials
        if len(stays.amounts) and len(used):
            shared = _native.Sites.of(points[stays.sources], stays.amounts)
            heights = solution.c_transform_at(shared, sites, options.threads)
            potentials[stays.sources], potentials[stays.sinks] = heights, -heights
    with np.errstate(over="ignore"):
        cost = float(np.float64(solution.upper) ** order)
    return Transport(
        cost=cost,
        distance=solution.upper,
        lower=solution.lower,
        upper=solution.upper,
        plan=plan,
        mass=amounts.astype(np.float64) * unit,
        potentials=(potentials[: len(x)], potentials[len(x) :]),
        stats=stats_of(solution, backend_name, {}),
    )


def _supplies(
    x: Doubles, y: Doubles, a: Any, b: Any, destroy: float, create: float
) -> tuple[Longs, float]:
    """Whole numbers, and the mass of one."""
    if DIAGONAL in (destroy, create):
        a, b = (np.ones(len(points)) if w is None else w for w, points in ((a, x), (b, y)))
    if a is None and b is None and len(x) and len(y):  # exactly, as 1 / n would not be
        return np.repeat([len(y), -len(x)], [len(x), len(y)]), 1 / (len(x) * len(y))
    return _whole_units(_weights(a, "a", x), _weights(b, "b", y), destroy, create)


def _mass_that_stays(points: Doubles, supplies: Longs) -> _Moves:
    """At order 1, some optimal plan leaves in place all that both sides have at a point."""
    places = points.view(np.complex128).ravel()
    sources, sinks = np.flatnonzero(supplies > 0), np.flatnonzero(supplies < 0)
    _, i, j = np.intersect1d(places[sources], places[sinks], return_indices=True)
    return _Moves(sources[i], sinks[j], np.minimum(supplies[sources[i]], -supplies[sinks[j]]))


def _plan(
    solution: _native.Solution, used: Longs, stays: _Moves, sources: int
) -> tuple[Longs, Longs]:
    """The rows that each arc with flow joins, in order, and the units that it carries."""
    flows = solution.flows
    carrying = np.flatnonzero(flows)
    flows = flows[carrying]
    ends = np.append(used, -1)[np.column_stack([carrying, solution.parents[carrying]])]
    ends[flows < 0] = ends[flows < 0, ::-1]
    ends = np.vstack([ends, np.column_stack([stays.sources, stays.sinks])])
    flows = np.append(flows, stays.amounts)
    ends[ends[:, 1] >= 0, 1] -= sources
    by_row = np.lexsort(ends.T[::-1])
    return ends[by_row], np.abs(flows[by_row])


def _points(value: Any, name: str) -> Doubles:
    points = as_numbers(value, name)
    if points.shape != (0,) and (points.ndim != 2 or points.shape[1] != 2):
        raise ValueError(f"{name} must have shape (n, 2), not {points.shape}")
    points = points.reshape(-1, 2)
    with explain_memory_error(len(points)):
        bad = ~(np.abs(points) <= LIMIT).all(axis=1)
    if bad.any():
        raise ValueError(f"{name} must be finite and within {LIMIT}, but row {bad.argmax()} is not")
    return points


def _weights(value: Any, name: str, points: Doubles) -> Doubles:
    if value is None:
        return np.ones(len(points)) / max(len(points), 1)
    weights = as_numbers(value, name)
    if weights.shape != (len(points),):
        raise ValueError(f"{name} must have shape ({len(points)},), not {weights.shape}")
    if (bad := ~((weights >= 0) & (weights <= LIMIT))).any():
        row = bad.argmax()
        raise ValueError(f"{name} must be from 0 to {LIMIT}, but row {row} is {weights[row]}")
    return weights


def _length(charge: float, order: float) -> float:
    return DIAGONAL if charge == DIAGONAL else charge ** (1 / order)


def _charge(name: str, value: Any) -> float:
    if isinstance(value, str):
        if value != "diagonal":
            raise TypeError(f"{name} must be a number or 'diagonal', not {value!r}")
        return DIAGONAL
    if not 0 <= (charge := check_number(name, value)) <= LIMIT and charge != math.inf:
        raise ValueError(f"{name} must be from 0 to {LIMIT}, or inf, not {charge}")
    return charge


def _whole_units(a: Doubles, b: Doubles, destroy: float, create: float) -> tuple[Longs, float]:
    """The weights as supplies, in a unit that is a power of two, and with any due balance exact."""
    have, want = math.fsum(a), math.fsum(b)
    exponent = max(math.frexp(max(have, want))[1] - MASS_BITS, -1074)
    given, taken = (np.rint(np.ldexp(x, -exponent)).astype(np.int64) for x in (a, b))
    excess = int(given.sum()) - int(taken.sum())
    if (excess > 0 and destroy == math.inf) or (excess < 0 and create == math.inf):
        if abs(have - want) > BALANCE * max(have, want):
            cure = "destroy" if excess > 0 else "create"
            raise ValueError(
                f"a sums to {have:.9g} and b to {want:.9g}. Balance them, or pass a finite {cure}"
            )
        taken += np.rint(taken * (excess / int(taken.sum()))).astype(np.int64)
        taken[taken.argmax()] += given.sum() - taken.sum()
    return np.concatenate([given, -taken]), math.ldexp(1, exponent)
