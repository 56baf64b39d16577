"""The moves of a matching."""

import math

import numpy as np

from .._arrays import Doubles, Longs


def lengths(a: Doubles, b: Doubles, matching: Longs, p: float) -> Doubles:
    """Each move's length in the p-norm. Equal infinities are no distance apart."""
    i, j = matching.T
    (x, y), (to_x, to_y) = (np.vstack([a, [0, 0]]).T[:, i], np.vstack([b, [0, 0]]).T[:, j])
    alone = (i < 0) | (j < 0)
    with np.errstate(invalid="ignore", over="ignore"):
        births, deaths = x + to_x, y + to_y  # of a point that is alone
        to_diagonal = _apart(births / 2, deaths / 2)
        across = np.where(alone, to_diagonal, _apart(x, to_x))
        up = np.where(alone, to_diagonal, _apart(y, to_y))
        if p == 2:
            return np.asarray(np.hypot(across, up))
        most = np.maximum(across, up)
        if p == math.inf:
            return np.asarray(most)
        ratio = np.nan_to_num(np.minimum(across, up) / most)
        return np.asarray(most * (1 + ratio**p) ** (1 / p))


def _apart(first: Doubles, second: Doubles) -> Doubles:
    return np.where(first == second, 0, np.abs(first - second))
