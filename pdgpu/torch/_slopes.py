"""Small pairs' distances and first derivatives, from one native pass.

For them the graph of an expression would cost a fifth of a training step. It is built, by solving
again, only for torch.func, forward mode and higher derivatives.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from ..host.compare.options import Device, Options
from ..host.compare.pair import comparison
from ..host.runtime.backend import CpuBackend
from ._batch import Batch
from ._tensors import as_arrays, torch

MOST_ROWS = 500  # of a diagram
HUGE = 1e307  # from this distance on, the slopes could overflow

Expression = Callable[[Any], Any]  # the distances, from the points


class _Solved(NamedTuple):
    distances: Doubles
    slopes: Doubles  # of each point's own distance
    first_rows: Longs  # of each diagram

    def pairs(self) -> Longs:
        """The distance that each coordinate is part of."""
        ends = np.append(self.first_rows[1:], len(self.slopes))
        pairs = np.arange(len(self.first_rows)) % len(self.distances)
        return np.repeat(pairs, 2 * (ends - self.first_rows))


class _WithSlopes(torch.autograd.Function):  # type: ignore[misc]
    """Having no `setup_context` and no `jvp`, it refuses torch.func and forward mode."""

    @staticmethod
    def forward(context: Any, points: Any, solved: _Solved, expression: Expression) -> Any:
        context.save_for_backward(points)
        context.solved, context.expression = solved, expression
        return torch.as_tensor(solved.distances, device=points.device)

    @staticmethod
    def backward(context: Any, outer: Any) -> Any:
        (points,) = context.saved_tensors
        if torch.is_grad_enabled():  # the gradient will itself be differentiated
            distances = context.expression(points)
            (gradient,) = torch.autograd.grad(distances, points, outer, create_graph=True)
            return gradient, None, None
        pairs = torch.as_tensor(context.solved.pairs(), device=points.device)
        slopes = torch.as_tensor(context.solved.slopes, device=points.device)
        return outer.index_select(0, pairs).view(slopes.shape) * slopes, None, None


def suits_slopes(batch: Batch, options: Options, devices: list[Device]) -> bool:
    if batch.dimensions > 1 or options.metric.order == math.inf or devices not in ([None], ["cpu"]):
        return False
    begins, ends = batch.spans.T
    return bool(len(begins) and (ends - begins).max() <= MOST_ROWS)


def with_slopes(batch: Batch, points: Any, options: Options, expression: Expression) -> Any:
    """`expression(points)`, for the batch's points with no infinite coordinate left."""
    compare = comparison(options, CpuBackend(options.threads))
    drop = options.essential == "drop"
    distances, slopes = compare.slopes(
        batch.values, as_arrays(points), batch.spans, batch.names, drop, options.cap
    )
    if distances.max() > HUGE:
        return expression(points)
    try:
        return _WithSlopes.apply(points, _Solved(distances, slopes, batch.spans[:, 0]), expression)
    except RuntimeError:
        return expression(points)
