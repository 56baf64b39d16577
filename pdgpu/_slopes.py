"""First derivatives from the native code, which spare a training step the expression's graph."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Doubles, Longs
from ._input.tensors import torch


class Slopes(NamedTuple):
    of_points: Doubles  # (n, 2): each point is part of one distance at most
    pairs: Longs  # the distance that each run of points is part of
    runs: Longs  # their lengths, which sum to n


class _WithSlopes(torch.autograd.Function):  # type: ignore[misc]
    """Having no `setup_context` and no `jvp`, it refuses torch.func and forward mode."""

    @staticmethod
    def forward(
        context: Any, points: Any, values: Doubles, slopes: Slopes, expression: Callable[[Any], Any]
    ) -> Any:
        context.save_for_backward(points)
        context.slopes, context.expression = slopes, expression
        return torch.tensor(values, device=points.device)

    @staticmethod
    def backward(context: Any, outer: Any) -> Any:
        (points,) = context.saved_tensors
        if torch.is_grad_enabled():  # the gradient will itself be differentiated
            (gradient,) = torch.autograd.grad(
                context.expression(points), points, outer, create_graph=True
            )
            return gradient, None, None, None
        slopes = context.slopes
        pairs = torch.as_tensor(np.repeat(slopes.pairs, 2 * slopes.runs), device=points.device)
        inner = torch.as_tensor(slopes.of_points, device=points.device)
        return outer.index_select(0, pairs).view(inner.shape) * inner, None, None, None


def with_slopes(
    values: Doubles, points: Any, slopes: Slopes, expression: Callable[[Any], Any]
) -> Any:
    """`expression(points)`, given its values and slopes. It runs only for other derivatives."""
    try:
        return _WithSlopes.apply(points, values, slopes, expression)
    except RuntimeError:
        return expression(points)
