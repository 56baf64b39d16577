"""Quick estimates of the distance."""

from typing import Any

from ._diagram import prepare_pair
from ._options import check_options
from .host.bindings import _native
from .host.runtime.machine import NamingTheSize

METHODS = ("wcd", "rwmd", "quadtree", "flowtree")


def estimate(A: Any, B: Any, method: str) -> float:
    """An estimate of `distance(A, B)`, in about the time that sorting the points takes.

    Args:
        method: "wcd" and "rwmd" are lower bounds, "flowtree" is an upper bound, and "quadtree" is
            neither. Each adds the exact cost of the essential points.

    >>> A, B = [[0, 4], [1, 2]], [[0, 5]]
    >>> estimate(A, B, "rwmd") <= 1 + 0.5**0.5 <= estimate(A, B, "flowtree") + 1e-15
    True
    """
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    options = check_options()
    a, b = prepare_pair(A, B, options)
    with NamingTheSize(a.size + b.size, "distinct points"):
        return _native.Comparison(options.metric, options.threads, method).pair(a, b)
