"""The cost of a move, as the native code takes it."""

from typing import NamedTuple


class Metric(NamedTuple):
    """A move costs its p-norm to the power `order`.

    Mass leaves and enters by the diagonal, unless `destroy` and `create` give fixed lengths.
    """

    order: float = 1.0
    p: float = 2.0
    destroy: float = -1.0
    create: float = -1.0
