"""Quick estimates of the distance."""

from __future__ import annotations

from .._arrays import Diagram
from .._comparison.options import check_options
from .._comparison.prepare import prepare
from .._docs import documented
from .._input.diagrams import as_pairs
from .._input.dimensions import Dim
from ..host.bindings import _native
from ..host.runtime.machine import explain_memory_error
from .distances import total_over_dimensions

METHODS = ("wcd", "rwmd", "quadtree", "flowtree")


@documented
def estimate(A: Diagram, B: Diagram, method: str, *, dim: Dim = None) -> float:
    """An estimate of `distance(A, B)`, in about the time that sorting the points takes.

    Args:
        method: "wcd" and "rwmd" are lower bounds, "flowtree" is an upper bound, and "quadtree" is
            neither. Each adds the exact cost of the essential points.

    Returns:
        The estimate, at order 1 in the Euclidean norm.

    Example:
        >>> A, B = [[0, 4], [1, 2]], [[0, 5]]
        >>> estimate(A, B, "rwmd") <= 1 + 0.5**0.5 <= estimate(A, B, "flowtree") + 1e-15
        True

    References:
        For "wcd" and "rwmd", Dey and Zhang, Approximating 1-Wasserstein Distance between
        Persistence Diagrams by Graph Sparsification. For the trees, Chen and Wang, Approximation
        Algorithms for 1-Wasserstein Distance between Persistence Diagrams.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    options = check_options()
    pairs = as_pairs(A, B, dim)
    compare = _native.Comparison(options.metric, options.threads, method)
    with explain_memory_error(sum(len(a) + len(b) for a, b in pairs)):
        values = [compare.pair(prepare(a, options), prepare(b, options)) for a, b in pairs]
    return total_over_dimensions(values, pairs, dim, options)
