"""What a comparison is asked to do, once the user layer has checked it."""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Doubles
from ..geometry.metric import Metric


class Options(NamedTuple):
    metric: Metric = Metric()
    s: float | None = None
    rtol: float = 0.0
    essential: str | float = "match"
    threads: int = 1
    seed: int = 0
    dimensions: int = 1  # a collection lists each diagram's, one after another
    weights: tuple[float, ...] = ()  # of those dimensions, unless each is 1
    locations: tuple[str | int, ...] | str | dict[int, str] | None = None  # the caller's columns
    min_persistence: float = 0.0

    def joint(self, lengths: Doubles) -> Doubles:
        """Distances over the dimensions, from those in each along the last axis."""
        with np.errstate(over="ignore"):
            return self.metric.joint(lengths * self.weights if self.weights else lengths)

    @property
    def cap(self) -> float:
        """What stands in for infinity."""
        return math.inf if isinstance(self.essential, str) else self.essential


class PivotRule(NamedTuple):
    """The paper's limit on the pivots in a network, by its B and C."""

    additive: float
    factor: float

    def pivots(self, arcs: int, nodes: int) -> int:
        return int(min(self.additive + self.factor * math.sqrt(arcs * nodes), 2**62))


class Budget(NamedTuple):
    seconds: float | None = None
    pivots: int | None = None
    rule: PivotRule | None = None
