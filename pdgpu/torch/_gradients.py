"""Distances whose matchings are known, as PyTorch expressions of the points.

A custom `autograd.Function` alone will not do: PyTorch takes its second derivatives in forward mode
to be zero.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from ..host.geometry.metric import Metric
from ._tensors import as_arrays, constant, torch


class Moves(NamedTuple):
    i: Longs  # a row of the points, or -1 for the diagonal
    j: Longs
    pairs: Longs  # the distance that each is part of
    weights: Doubles  # of their dimensions
    apart: Doubles  # the weighted distances between their locations, which are constants


def from_moves(values: Doubles, points: Any, moves: Moves, metric: Metric) -> Any:
    """`values` again, from these moves. Each is a share of its pair's, so nothing overflows."""
    varying = (values > 0) & (values < math.inf)
    if not varying.all():
        moves = Moves._make(column[varying[moves.pairs]] for column in moves)
    pairs = moves.pairs
    units = values[pairs] / moves.weights
    steps = _steps(points, moves) / constant(units)

    longer = np.maximum(*np.abs(as_arrays(steps)))
    if not (moving := longer > 1e-300).all():
        steps, longer, pairs = steps[:, constant(moving)], longer[moving], pairs[moving]
    shares = _norms(steps, longer, metric.p)
    order = metric.order
    if order == math.inf:
        longest_first = np.argsort(-as_arrays(shares), kind="stable")
        pairs, firsts = np.unique(pairs[longest_first], return_index=True)
        shares = shares[constant(longest_first[firsts])]
        order = 1

    is_fixed = np.bincount(pairs, minlength=len(values)) == 0
    fixed = np.zeros(len(values))
    if metric.location_weight:
        fixed += np.bincount(moves.pairs, (moves.apart / units) ** order, len(values))
    totals = constant(np.where(is_fixed, 1.0, fixed))
    totals = totals.index_add(0, constant(pairs), _raised(shares, order))
    return constant(values) * _raised(totals, 1 / order)


class Gradients(NamedTuple):
    rows: Longs  # of the points
    gradients: Doubles  # of a distance, by the birth and the death in each of those rows
    pairs: Longs  # the distance that each is of


def from_gradients(values: Doubles, points: Any, gradients: Gradients) -> Any:
    """`values` again, where they are linear in the points."""
    chosen = points.index_select(0, constant(gradients.rows))
    changes = ((chosen - chosen.detach()) * constant(gradients.gradients)).sum(dim=1)
    return constant(values).index_add(0, constant(gradients.pairs), changes)


def _steps(points: Any, moves: Moves) -> Any:
    """Each move as a column, by one gather. One to the diagonal goes half way to a mirror image."""
    lesser = np.minimum(moves.i, moves.j)
    alone = lesser < 0
    starts = 2 * np.maximum(moves.i, moves.j)  # places among the coordinates
    ends = np.where(alone, starts + 1, 2 * lesser)
    places = constant(np.concatenate([starts, starts ^ 1, ends, ends ^ 1]))
    both = points.reshape(-1).index_select(0, places).reshape(2, 2, len(alone))
    start, end = both * constant(1 - alone / 2)
    return start - end


def _norms(vectors: Any, longer: Doubles, p: float) -> Any:
    """The norm of each column, given the size of each one's longer coordinate."""
    if p == 2:
        return torch.hypot(*vectors)  # sqrt would leave PyTorch's threads spinning on our cores
    if p == math.inf:
        return torch.maximum(*vectors.abs())
    scale = constant(longer)
    x, y = _raised(vectors.abs() / scale, p)
    return _raised(x + y, 1 / p) * scale


def _raised(tensor: Any, power: float) -> Any:
    return tensor if power == 1 else tensor**power
