"""The cost of a move, as the native code takes it."""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Doubles


class Metric(NamedTuple):
    """A move costs its p-norm to the power `order`.

    Mass leaves and enters by the diagonal, unless `destroy` and `create` give fixed lengths.
    """

    order: float = 1.0
    p: float = 2.0
    destroy: float = -1.0
    create: float = -1.0
    location_weight: float = 0.0  # of the distance between two points' locations

    @property
    def rounds_alike_everywhere(self) -> bool:
        """Other metrics call `pow`, whose last bits differ between CUDA and each C library."""
        return self.order == math.inf or self._needs_no_pow

    @property
    def suits_small_kernel(self) -> bool:
        return self._needs_no_pow and not self.location_weight

    @property
    def suits_medium_kernels(self) -> bool:
        return self.suits_small_kernel and self.order <= 2

    @property
    def _needs_no_pow(self) -> bool:
        return self.order in range(1, 17) and self.p in (1, 2, math.inf)

    def joint(self, lengths: Doubles) -> Doubles:
        """Distances over several dimensions, from those in each along the last axis."""
        most: Doubles = lengths.max(axis=-1)
        if lengths.shape[-1] == 1 or self.order == math.inf:
            return most
        with np.errstate(over="ignore", invalid="ignore"):
            if self.order == 1:
                return np.asarray(lengths.sum(axis=-1))
            total = np.sum((lengths / most[..., None]) ** self.order, axis=-1) ** (1 / self.order)
            return np.where((most > 0) & (most < math.inf), most * total, most)
