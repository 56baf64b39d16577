"""Drop-in functions and classes, with other libraries' signatures, defaults and results.

Each gives the distance that its namesake defines. docs/conventions.md lists where they differ.
"""

import math
from typing import Any

import numpy as np

from ._arrays import Doubles
from ._input.diagrams import as_diagram, as_pair
from ._input.numbers import as_numbers
from ._input.options import check_number
from ._matrix.pairwise import sliced
from ._means.barycenter import barycenter
from ._pair.distances import distance, solve
from ._pair.moves import lengths
from ._warnings import warn

__all__ = [
    "bottleneck",
    "bottleneck_distance",
    "hera_bottleneck_distance",
    "hera_wasserstein_distance",
    "lagrangian_barycenter",
    "sliced_wasserstein",
    "wasserstein",
    "wasserstein1",
    "wasserstein_distance",
]
# These need scikit-learn, and so are imported on first use, and not by `import *`.
_CLASSES = (
    "BottleneckDistance",
    "PersistenceFisherDistance",
    "PersistenceFisherKernel",
    "PersistenceScaleSpaceKernel",
    "PersistenceWeightedGaussianKernel",
    "SlicedWassersteinDistance",
    "SlicedWassersteinKernel",
    "WassersteinDistance",
)


def __dir__() -> list[str]:
    return sorted({*globals(), *_CLASSES})


def __getattr__(name: str) -> Any:
    if name not in (*_CLASSES, "_one"):  # a pickle may name the default weight
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import _gudhi

    return getattr(_gudhi, name)


def wasserstein_distance(
    X: Any,
    Y: Any,
    matching: bool = False,
    order: float = 1.0,
    internal_p: float = math.inf,
    enable_autodiff: bool = False,
    keep_essential_parts: bool = True,
) -> Any:
    """In place of `gudhi.wasserstein.wasserstein_distance`.

    `enable_autodiff` takes PyTorch tensors, and drops the essential points as GUDHI does.
    """
    options: dict[str, Any] = {"order": order, "internal_p": internal_p}
    if enable_autodiff:
        if matching:
            raise ValueError("matching and enable_autodiff cannot be used together")
        if keep_essential_parts:
            warn("enable_autodiff=True drops the essential points", UserWarning)
        from .torch import distance as loss

        return loss(X, Y, essential="drop", **options)
    if not keep_essential_parts:  # GUDHI then numbers the finite rows alone
        X, Y = (points[np.isfinite(points).all(axis=1)] for points in as_pair(X, Y))
    return _answer(X, Y, matching, options)


def hera_wasserstein_distance(
    X: Any,
    Y: Any,
    order: float = 1,
    internal_p: float = math.inf,
    delta: float = 0.01,
    matching: bool = False,
) -> Any:
    """In place of `gudhi.hera.wasserstein_distance`. `delta` is pdgpu's `rtol`, and may be 0."""
    return _answer(X, Y, matching, {"order": order, "internal_p": internal_p, "rtol": delta})


def wasserstein(dgm1: Any, dgm2: Any, matching: bool = False) -> Any:
    """In place of `persim.wasserstein`: a matching's rows are `(i, j, cost)`.

    As there, points that never die are dropped with a warning, and `i` and `j` count the rest.
    """
    return _as_persim(dgm1, dgm2, matching, order=1, internal_p=2)


def bottleneck(dgm1: Any, dgm2: Any, matching: bool = False) -> Any:
    """In place of `persim.bottleneck`. Its points and its matching are as in `wasserstein`."""
    return _as_persim(dgm1, dgm2, matching, order=math.inf, internal_p=math.inf)


def bottleneck_distance(diagram_1: Any, diagram_2: Any, e: float | None = None) -> float:
    """In place of `gudhi.bottleneck_distance`. The answer is exact, and so within any error `e`."""
    if e is not None and not check_number("e", e) >= 0:
        raise ValueError(f"e must be at least 0, not {e}")
    return distance(diagram_1, diagram_2, order=math.inf, internal_p=math.inf)


def hera_bottleneck_distance(X: Any, Y: Any, delta: float = 0.01) -> float:
    """In place of `gudhi.hera.bottleneck_distance`. `delta` is pdgpu's `rtol`, and may be 0."""
    return distance(X, Y, order=math.inf, internal_p=math.inf, rtol=delta)


def lagrangian_barycenter(pdiagset: Any, init: Any = None, verbose: bool = False) -> Any:
    """In place of `gudhi.wasserstein.barycenter.lagrangian_barycenter`. Its start is not random."""
    if not len(pdiagset):
        warn("there are no diagrams, so the barycenter is None", UserWarning)
        return None
    mean = barycenter(pdiagset, init=init, max_iter=10_000, tol=0)
    log = {"groupings": mean.matchings, "energy": mean.energy, "nb_iter": mean.iterations + 1}
    return (mean.diagram, log) if verbose else mean.diagram


def sliced_wasserstein(PD1: Any, PD2: Any, M: int = 50) -> float:
    """In place of `persim.sliced_wasserstein`."""
    return float(sliced([PD1], [PD2], directions=M).item())


def wasserstein1(A: Any, B: Any, s: float = 40, additive: float | None = None) -> float:
    """In place of PDoptFlow's `W1.wasserstein1`.

    `additive` lengthens PDoptFlow's limit on pivoting. pdgpu runs to the optimum, so it is unused.
    """
    return distance(A, B, s)


def _answer(X: Any, Y: Any, matching: bool, options: dict[str, Any]) -> Any:
    if not matching:
        return distance(X, Y, **options)
    result = solve(X, Y, **options)
    return result.distance, result.matching


def _as_persim(dgm1: Any, dgm2: Any, matching: bool, order: float, internal_p: float) -> Any:
    a, b = _mortal(dgm1, "dgm1"), _mortal(dgm2, "dgm2")
    if not matching:
        return distance(a, b, order=order, internal_p=internal_p)
    result = solve(a, b, order=order, internal_p=internal_p)
    if result.matching is None:
        return result.distance, None
    return result.distance, np.column_stack(
        [result.matching, lengths(a, b, result.matching, internal_p)]
    )


def _mortal(diagram: Any, name: str) -> Doubles:
    named = getattr(getattr(diagram, "dtype", None), "names", None) or hasattr(diagram, "columns")
    table = as_diagram(diagram, name) if named else as_numbers(diagram, name)
    if table.size and (table.ndim != 2 or table.shape[1] < 2):
        raise ValueError(f"{name} must have shape (n, 2), not {table.shape}")
    points = table[:, :2] if table.size else np.empty((0, 2))
    if (immortal := np.isinf(points[:, 1])).any():
        warn(f"{name} has points with an infinite death, which are ignored", UserWarning)
    return points[~immortal] if not immortal.all() else np.zeros((1, 2))  # persim's stand-in
