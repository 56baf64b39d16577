"""What the paper guarantees for each sparsity."""

import math

from .._input.options import check_number, check_sparsity
from ..host.sparsify.snap import snapping_error


def error_bound(s: float) -> float:
    """The most relative error that `distance(A, B, s)` can have; infinite up to s = 2.

    It is `(1 + 4/s + 4/(s - 2)) * (1 + eps) - 1`, where `eps` is `8/(s - 4)`, or 1 below s = 12.

    >>> round(error_bound(40), 3)
    0.473
    """
    s = check_sparsity(s)
    if s <= 2:
        return math.inf
    stretch, snapping = 4 / s + 4 / (s - 2), snapping_error(s)
    return stretch + snapping + stretch * snapping


def sparsity_for(error: float) -> float:
    """The least `s` whose `error_bound` is at most `error`.

    >>> round(sparsity_for(0.185))
    93
    """
    error = check_number("error", error)
    if not 1e-300 <= error < math.inf:
        raise ValueError(f"error must be positive and finite, and 1e-300 or more, not {error}")
    low, high = 2.0, 24 + 64 / error
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if error_bound(middle) > error else (low, middle)
    return high
