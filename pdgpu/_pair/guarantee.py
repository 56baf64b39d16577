"""What the paper guarantees for each sparsity."""

from __future__ import annotations

import math

from .._checks import check_number
from .._comparison.options import check_sparsity
from .._docs import documented
from ..host.bindings import _native


@documented
def error_bound(s: float) -> float:
    """The most relative error that `distance(A, B, s=s)` can have; infinite up to s = 2.

    It is `(1 + 4/s + 4/(s - 2)) * (1 + eps) - 1`, where `eps` is `8/(s - 4)`, or 1 below s = 12.

    Args:
        s: The sparsity of Dey and Zhang's network.

    Returns:
        The bound, as a share of the distance.

    Raises:
        ValueError: `s` is not positive and finite.

    Example:
        >>> round(error_bound(40), 3)
        0.473

    References:
        Dey and Zhang, Approximating 1-Wasserstein Distance between Persistence Diagrams by Graph
        Sparsification.
    """
    s = check_sparsity(s)
    if s <= 2:
        return math.inf
    stretch, snapping = 4 / s + 4 / (s - 2), _native.snapping_error(s)
    return stretch + snapping + stretch * snapping


@documented
def sparsity_for(error: float) -> float:
    """The least `s` whose `error_bound` is at most `error`.

    Args:
        error: The relative error to guarantee.

    Returns:
        That `s`.

    Raises:
        ValueError: `error` is not positive and finite.

    Example:
        >>> round(sparsity_for(0.185))
        93

    References:
        Dey and Zhang, Approximating 1-Wasserstein Distance between Persistence Diagrams by Graph
        Sparsification.
    """
    error = check_number("error", error)
    if not 1e-300 <= error < math.inf:
        raise ValueError(f"error must be positive and finite, and 1e-300 or more, not {error}")
    low, high = 2.0, 24 + 64 / error
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if error_bound(middle) > error else (low, middle)
    return high
