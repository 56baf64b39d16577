"""Distances as features."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays import Doubles
from .._comparison.options import Devices
from .._docs import documented
from .._input.dimensions import Dim
from .._matrix.pairwise import pairwise
from ._base import AgainstFitted


@documented
class WassersteinDistance(AgainstFitted):
    """Turns each diagram into its distances to those seen in `fit`.

    That is what an estimator with `metric="precomputed"` takes.

    Attributes:
        diagrams_: The diagrams seen in `fit`.

    Example:
        >>> x = [[[0, 4]], [[0, 5]], [[0, 30]]]
        >>> pdgpu.sklearn.WassersteinDistance().fit(x[:2]).transform([[[0, 6]]]).tolist()
        [[2.0, 1.0]]
    """

    dim: Dim = None  # for one that was pickled without it

    def __init__(
        self,
        *,
        order: float = 1,
        internal_p: float | None = None,
        essential: str | float = "match",
        dim: Dim = None,
        rtol: float = 0.0,
        s: float | None = None,
        device: Devices = None,
        threads: int | None = None,
        seed: int = 0,
    ) -> None:
        self.order = order
        self.internal_p = internal_p
        self.essential = essential
        self.dim = dim
        self.rtol = rtol
        self.s = s
        self.device = device
        self.threads = threads
        self.seed = seed

    def _compare(self, X: Any, Y: Any, device: Devices) -> Doubles:
        return np.asarray(pairwise(X, Y, **{**self.get_params(), "device": device}))
