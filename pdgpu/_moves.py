"""The moves of a matching."""

import math

import numpy as np

from ._arrays import Doubles, Longs


def lengths(a: Doubles, b: Doubles, matching: Longs, p: float) -> Doubles:
    """Each move's length in the p-norm. Equal infinities are no distance apart."""
    i, j = matching.T
    starts, ends = (np.vstack([points, [0, 0]])[rows] for points, rows in ((a, i), (b, j)))
    alone = np.where((i < 0)[:, None], ends, starts)
    with np.errstate(invalid="ignore", over="ignore"):
        to_diagonal = np.where(alone == alone[:, ::-1], 0, alone / 2 - alone[:, ::-1] / 2)
        between = np.where(starts == ends, 0, starts - ends)
        steps = np.abs(np.where(((i < 0) | (j < 0))[:, None], to_diagonal, between))
        most, least = steps.max(axis=1), steps.min(axis=1)
        if p == math.inf:
            return np.asarray(most)
        ratio = np.nan_to_num(least / most)
        return np.asarray(np.hypot(most, least) if p == 2 else most * (1 + ratio**p) ** (1 / p))
