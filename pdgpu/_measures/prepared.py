"""A collection in the form that the solvers take."""

import numpy as np

from .._arrays import Longs
from ..host.bindings import _native
from .pair_list import PairList


class PreparedCollection:
    """It lists each diagram's dimensions one after another. It never changes: threads share it."""

    def __init__(self, diagrams: list[_native.Diagram]) -> None:
        self.collection = _native.Collection(diagrams)
        self.sizes = np.array([diagram.size for diagram in diagrams], np.int64)

    def nodes(self, pairs: PairList) -> Longs:
        return self.sizes[pairs.first] + self.sizes[pairs.second]
