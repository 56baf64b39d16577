"""Cutting a list into consecutive parts."""

import itertools

import numpy as np

from .._arrays import Longs


def runs_of(labels: Longs) -> list[slice]:
    """A slice for each run of equal labels."""
    ends = [0, *np.flatnonzero(np.diff(labels)) + 1, len(labels)]
    return [slice(begin, end) for begin, end in itertools.pairwise(ends) if begin < end]


def parts_of(costs: Longs, budget: int) -> list[slice]:
    """Each costs about the budget, or is led by an item that costs more."""
    return runs_of(np.cumsum(costs) // budget)
