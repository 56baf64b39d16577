"""Cutting a list into consecutive parts."""

import itertools

import numpy as np

from .._arrays import Longs


def parts_of(costs: Longs, budget: int) -> list[slice]:
    """Each part costs about the budget, or is led by an item that costs more."""
    labels = np.cumsum(costs) // budget
    ends = [0, *np.flatnonzero(np.diff(labels)) + 1, len(labels)]
    return [slice(begin, end) for begin, end in itertools.pairwise(ends) if begin < end]
