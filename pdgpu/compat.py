"""Drop-in functions, with the signatures, defaults and return shapes of other libraries'.

Each gives the distance that its namesake defines. docs/conventions.md lists where they differ.
"""

import math
from typing import Any

import numpy as np

from ._arrays import Doubles
from ._diagram import as_numbers, as_pair
from ._pair import distance, solve
from ._warnings import warn

__all__ = ["hera_wasserstein_distance", "wasserstein", "wasserstein1", "wasserstein_distance"]


def wasserstein_distance(
    X: Any,
    Y: Any,
    matching: bool = False,
    order: float = 1.0,
    internal_p: float = math.inf,
    enable_autodiff: bool = False,
    keep_essential_parts: bool = True,
) -> Any:
    """In place of `gudhi.wasserstein.wasserstein_distance`.

    `enable_autodiff` takes PyTorch tensors, and drops the essential points as GUDHI does.
    """
    options: dict[str, Any] = {"order": order, "internal_p": internal_p}
    if enable_autodiff:
        if matching:
            raise ValueError("matching and enable_autodiff cannot be used together")
        if keep_essential_parts:
            warn("enable_autodiff=True drops the essential points", UserWarning)
        from .torch import distance as loss

        return loss(X, Y, essential="drop", **options)
    if not keep_essential_parts:  # GUDHI then numbers the finite rows alone
        X, Y = (points[np.isfinite(points).all(axis=1)] for points in as_pair(X, Y))
    answer = _answer(X, Y, matching, options)
    if (answer[0] if matching else answer) == math.inf:
        warn("the diagrams' essential points differ in number: the distance is inf", UserWarning)
    return answer


def hera_wasserstein_distance(
    X: Any,
    Y: Any,
    order: float = 1,
    internal_p: float = math.inf,
    delta: float = 0.01,
    matching: bool = False,
) -> Any:
    """In place of `gudhi.hera.wasserstein_distance`. `delta` is pdgpu's `rtol`, and may be 0."""
    return _answer(X, Y, matching, {"order": order, "internal_p": internal_p, "rtol": delta})


def wasserstein(dgm1: Any, dgm2: Any, matching: bool = False) -> Any:
    """In place of `persim.wasserstein`: a matching's rows are `(i, j, cost)`.

    As there, points that never die are dropped with a warning, and `i` and `j` count the rest.
    """
    a, b = _mortal(dgm1, "dgm1"), _mortal(dgm2, "dgm2")
    if not matching:
        return distance(a, b)
    result = solve(a, b)
    if result.matching is None:
        return result.distance, None
    i, j = result.matching.T
    with np.errstate(invalid="ignore"):
        moves = np.hypot(*np.where(a[i] == b[j], 0, a[i] - b[j]).T)
        alone = np.abs(np.diff(np.where((i < 0)[:, None], b[j], a[i]))[:, 0]) / math.sqrt(2)
    return result.distance, np.column_stack([i, j, np.where((i < 0) | (j < 0), alone, moves)])


def wasserstein1(A: Any, B: Any, s: float = 40, additive: float | None = None) -> float:
    """In place of PDoptFlow's `W1.wasserstein1`.

    `additive` lengthens PDoptFlow's limit on pivoting. pdgpu runs to the optimum, so it is unused.
    """
    return distance(A, B, s)


def _answer(X: Any, Y: Any, matching: bool, options: dict[str, Any]) -> Any:
    if not matching:
        return distance(X, Y, **options)
    result = solve(X, Y, **options)
    return result.distance, result.matching


def _mortal(diagram: Any, name: str) -> Doubles:
    table = as_numbers(diagram, name)
    if table.size and (table.ndim != 2 or table.shape[1] < 2):
        raise ValueError(f"{name} must have shape (n, 2), not {table.shape}")
    points = table[:, :2] if table.size else np.empty((0, 2))
    if (immortal := np.isinf(points[:, 1])).any():
        warn(f"{name} has points with an infinite death, which are ignored", UserWarning)
    return points[~immortal] if not immortal.all() else np.zeros((1, 2))  # persim's stand-in
