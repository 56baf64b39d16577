"""Right answers and a proof checker, which share no code with pdgpu."""

import bisect
import math
from decimal import Decimal, localcontext
from fractions import Fraction

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree


def norm(dx, dy, p):
    x, y = np.abs(dx), np.abs(dy)
    return np.maximum(x, y) if p == np.inf else (x**p + y**p) ** (1 / p)


def pair_costs(a, b, order, p):
    """Any further columns are locations, already weighted."""
    costs = norm(a[:, None, 0] - b[None, :, 0], a[:, None, 1] - b[None, :, 1], p) ** order
    if a.shape[1] == 2:
        return costs
    return costs + np.linalg.norm(a[:, None, 2:] - b[None, :, 2:], axis=2) ** order


def diagonal_costs(a, order, p):
    half = (a[:, 1] - a[:, 0]) / 2
    return norm(half, half, p) ** order


def by_assignment(a, b, order=1, p=2):
    """SciPy's assignment solver, with a copy of the diagonal for each point."""
    n, m = len(a), len(b)
    costs = np.zeros((n + m, n + m))
    costs[:n, :m] = pair_costs(a, b, order, p)
    costs[:n, m:] = diagonal_costs(a, order, p)[:, None]
    costs[n:, :m] = diagonal_costs(b, order, p)
    best = math.inf
    # SciPy rounds relative to the dearest entry; nothing dearer than a whole matching can matter.
    while (total := math.fsum(costs[linear_sum_assignment(costs)])) < best / 2:
        best, costs = total, np.minimum(costs, 2 * total or np.inf)
    return min(best, total) ** (1 / order)


def exact_flow_cost(graph):
    """networkx's simplex, on weights made whole numbers without rounding."""
    unit = max([Fraction(w).denominator for *_, w in graph.edges(data="weight")], default=1)
    whole = nx.DiGraph(graph)
    for *_, data in whole.edges(data=True):
        data["weight"] = int(Fraction(data["weight"]) * unit)
    return Fraction(nx.network_simplex(whole)[0]) / unit


def by_networkx(a, b, order=1, p=2):
    """In 40-digit costs and exact sums, so right at any scale."""
    with localcontext() as context:
        context.prec, context.Emax, context.Emin = 40, 10**9, -(10**9)

        def cost(dx, dy):
            x, y = (abs(Decimal(d.numerator) / d.denominator) for d in (dx, dy))
            q = Decimal(p)
            return Fraction(
                (max(x, y) if p == np.inf else (x**q + y**q) ** (1 / q)) ** Decimal(order)
            )

        a, b = ([[Fraction(x) for x in point] for point in side.tolist()] for side in (a, b))
        arcs = {
            (("a", i), ("b", j)): cost(x - u, y - v)
            for i, (x, y) in enumerate(a)
            for j, (u, v) in enumerate(b)
        }
        arcs |= {(("a", i), "diagonal"): cost(*[(y - x) / 2] * 2) for i, (x, y) in enumerate(a)}
        arcs |= {("diagonal", ("b", j)): cost(*[(y - x) / 2] * 2) for j, (x, y) in enumerate(b)}
        unit = math.lcm(*(weight.denominator for weight in arcs.values()))
        graph = nx.DiGraph()
        graph.add_node("diagonal", demand=len(a) - len(b))
        graph.add_nodes_from((("a", i) for i in range(len(a))), demand=-1)
        graph.add_nodes_from((("b", j) for j in range(len(b))), demand=1)
        graph.add_weighted_edges_from((*ends, int(w * unit)) for ends, w in arcs.items())
        return float((Decimal(nx.network_simplex(graph)[0]) / unit) ** (1 / Decimal(order)))


def check_proof(a, b, result, order=1, p=2):
    """Verify the matching and the potentials of finite diagrams, over all pairs."""
    i, j = result.matching.T
    assert sorted(i[i >= 0]) == list(range(len(a)))
    assert sorted(j[j >= 0]) == list(range(len(b)))
    assert not np.any((i < 0) & (j < 0))
    costs = pair_costs(a, b, order, p)
    to_diagonal = diagonal_costs(a, order, p), diagonal_costs(b, order, p)
    both = (i >= 0) & (j >= 0)
    paid = [*costs[i[both], j[both]], *to_diagonal[0][i[j < 0]], *to_diagonal[1][j[i < 0]]]
    assert math.isclose(math.fsum(paid) ** (1 / order), result.upper, rel_tol=1e-12)

    u, v = result.potentials
    assert (u.shape, v.shape) == ((len(a),), (len(b),))
    rounding = 1e-14 * order
    slack = rounding * (np.abs(u)[:, None] + np.abs(v) + costs)
    assert np.all(u[:, None] + v <= costs + slack)
    assert np.all(u <= to_diagonal[0] * (1 + rounding))
    assert np.all(v <= to_diagonal[1] * (1 + rounding))
    assert math.isclose(math.fsum([*u, *v]), result.lower**order, rel_tol=1e-10)
    assert 0 <= result.lower <= result.upper


def bottleneck_by_bisection(a, b, p=np.inf):
    """The least length at which SciPy's assignment solver needs no longer move."""
    n, m = len(a), len(b)
    costs = np.zeros((n + m, n + m))
    costs[:n, :m] = pair_costs(a, b, 1, p)
    costs[:n, m:] = diagonal_costs(a, 1, p)[:, None]
    costs[n:, :m] = diagonal_costs(b, 1, p)

    def suffices(length):
        return not (costs > length)[linear_sum_assignment(costs > length)].any()

    lengths = np.unique([0, *costs.ravel()])
    return lengths[bisect.bisect_left(lengths, True, key=suffices)]


def check_bottleneck_proof(a, b, result, p=np.inf):
    """Verify the matching, and the Hall violator through a tree, so at any size."""
    i, j = result.matching.T
    assert np.array_equal(np.sort(i[i >= 0]), np.arange(len(a)))
    assert np.array_equal(np.sort(j[j >= 0]), np.arange(len(b)))
    both, heights = (i >= 0) & (j >= 0), [diagonal_costs(side, 1, p) for side in (a, b)]
    moves = norm(*(a[i[both]] - b[j[both]]).T, p), heights[0][i[j < 0]], heights[1][j[i < 0]]
    assert math.isclose(np.concatenate(moves).max(initial=0), result.upper, rel_tol=1e-14)

    u, v = result.potentials
    assert {*u, *v} <= {-1, 0, 1}
    assert u.sum() + v.sum() >= 1 or result.lower == 0
    short = result.lower * (1 - 1e-14)
    for points, own, height, others, theirs in [(a, u, heights[0], b, v), (b, v, heights[1], a, u)]:
        assert np.all(height[own > 0] >= short)
        assert not (np.any(own > 0) and np.any(theirs > 0))
        assert np.all(KDTree(others[theirs == 0]).query(points[own > 0], p=p)[0] >= short)
    assert 0 <= result.lower <= result.upper
