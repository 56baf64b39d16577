"""Drop-in functions and classes, with other libraries' signatures, defaults and results.

Each gives the distance that its namesake defines. docs/conventions.md lists where they differ.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Diagram, Diagrams, Doubles
from .._checks import check_number
from .._docs import documented
from .._input.diagrams import as_diagram, as_pair
from .._input.numbers import as_numbers
from .._matrix.pairwise import pairwise, sliced
from .._means.barycenter import barycenter
from .._pair.distances import distance, solve
from .._pair.moves import lengths
from .._warnings import warn

__all__ = [
    "bottleneck",
    "bottleneck_distance",
    "hera_bottleneck_distance",
    "hera_wasserstein_distance",
    "lagrangian_barycenter",
    "pairwise_persistence_diagram_distances",
    "sliced_wasserstein",
    "wasserstein",
    "wasserstein1",
    "wasserstein_distance",
]
# These need scikit-learn, and so are imported on first use, and not by `import *`.
_CLASSES = (
    "BottleneckDistance",
    "PairwiseDistance",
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
    from . import _giotto, _gudhi

    return getattr(_giotto if name == "PairwiseDistance" else _gudhi, name)


@documented
def wasserstein_distance(
    X: Diagram,
    Y: Diagram,
    matching: bool = False,
    order: float = 1.0,
    internal_p: float = math.inf,
    enable_autodiff: bool = False,
    keep_essential_parts: bool = True,
) -> Any:
    """In place of `gudhi.wasserstein.wasserstein_distance`.

    Args:
        matching: Return the matching too.
        enable_autodiff: Take PyTorch tensors, and drop the essential points as GUDHI does.
        keep_essential_parts: Whether points at infinity count.

    Returns:
        The distance, or with `matching` that and the `(k, 2)` rows, with -1 for the diagonal.

    Example:
        >>> round(pdgpu.compat.wasserstein_distance([[0, 4]], [[0, 5]]), 1)
        1.0
    """
    options: dict[str, Any] = {"order": order, "internal_p": internal_p}
    if enable_autodiff:
        if matching:
            raise ValueError("matching and enable_autodiff cannot be used together")
        if keep_essential_parts:
            warn("enable_autodiff=True drops the essential points", UserWarning)
        from ..torch import distance as loss

        return loss(X, Y, essential="drop", **options)
    if not keep_essential_parts:  # GUDHI then numbers the finite rows alone
        X, Y = (points[np.isfinite(points).all(axis=1)] for points in as_pair(X, Y))
    return _answer(X, Y, matching, options)


@documented
def hera_wasserstein_distance(
    X: Diagram,
    Y: Diagram,
    order: float = 1,
    internal_p: float = math.inf,
    delta: float = 0.01,
    matching: bool = False,
) -> Any:
    """In place of `gudhi.hera.wasserstein_distance`.

    Args:
        matching: Return the matching too.
        delta: pdgpu's `rtol`. It may be 0.

    Returns:
        The distance, or with `matching` that and the `(k, 2)` rows, with -1 for the diagonal.

    Example:
        >>> round(pdgpu.compat.hera_wasserstein_distance([[0, 4]], [[0, 5]]), 1)
        1.0
    """
    return _answer(X, Y, matching, _as_hera(order, internal_p, delta))


@documented
def wasserstein(dgm1: Diagram, dgm2: Diagram, matching: bool = False) -> Any:
    """In place of `persim.wasserstein`: a matching's rows are `(i, j, cost)`.

    As there, points that never die are dropped with a warning, and `i` and `j` count the rest.

    Args:
        matching: Return the matching too.

    Returns:
        The distance, or with `matching` that and the rows `(i, j, cost)`.

    Example:
        >>> round(pdgpu.compat.wasserstein([[0, 4]], [[0, 5]]), 1)
        1.0
    """
    return _as_persim(dgm1, dgm2, matching, order=1, internal_p=2)


@documented
def bottleneck(dgm1: Diagram, dgm2: Diagram, matching: bool = False) -> Any:
    """In place of `persim.bottleneck`. Its points and its matching are as in `wasserstein`.

    Args:
        matching: Return the matching too.

    Returns:
        The distance, or with `matching` that and the rows `(i, j, cost)`.

    Example:
        >>> round(pdgpu.compat.bottleneck([[0, 4]], [[0, 5]]), 1)
        1.0
    """
    return _as_persim(dgm1, dgm2, matching, order=math.inf, internal_p=math.inf)


@documented
def bottleneck_distance(diagram_1: Diagram, diagram_2: Diagram, e: float | None = None) -> float:
    """In place of `gudhi.bottleneck_distance`.

    Args:
        e: Unused: the answer is exact, and so within any error.

    Returns:
        The distance.

    Example:
        >>> round(pdgpu.compat.bottleneck_distance([[0, 4]], [[0, 5]]), 1)
        1.0
    """
    if e is not None and not check_number("e", e) >= 0:
        raise ValueError(f"e must be at least 0, not {e}")
    return distance(diagram_1, diagram_2, order=math.inf, internal_p=math.inf)


@documented
def hera_bottleneck_distance(X: Diagram, Y: Diagram, delta: float = 0.01) -> float:
    """In place of `gudhi.hera.bottleneck_distance`.

    Args:
        delta: pdgpu's `rtol`. It may be 0.

    Returns:
        The distance.

    Example:
        >>> round(pdgpu.compat.hera_bottleneck_distance([[0, 4]], [[0, 5]]), 1)
        1.0
    """
    return distance(X, Y, order=math.inf, internal_p=math.inf, rtol=delta)


@documented
def pairwise_persistence_diagram_distances(
    X: Diagrams,
    Y: Diagrams | None = None,
    metric: Any = "bottleneck",
    n_jobs: int | None = None,
    **kwargs: Any,
) -> Doubles:
    """In place of the function of `gudhi.representations.metrics`.

    Args:
        Y: The columns' diagrams. By default, X again.
        metric: "bottleneck", "wasserstein", "hera_wasserstein", "pot_wasserstein",
            "sliced_wasserstein" or "persistence_fisher". The last two need scikit-learn.
        kwargs: The metric's parameters, as in GUDHI.

    Returns:
        The matrix.

    Example:
        >>> pdgpu.compat.pairwise_persistence_diagram_distances([[[0, 4]], [[0, 5]]]).tolist()
        [[0.0, 1.0], [1.0, 0.0]]
    """
    Y = None if Y is X else Y
    if metric in _BY_CLASS:
        estimator = __getattr__(_BY_CLASS[metric])(n_jobs=n_jobs, **kwargs)
        return np.asarray(estimator.fit(X if Y is None else Y).transform(X))
    if metric not in _BY_OPTIONS:
        raise ValueError(f"metric must be one of {[*_BY_OPTIONS, *_BY_CLASS]}, not {metric!r}")
    threads = None if n_jobs is None or n_jobs < 0 else n_jobs
    return np.asarray(pairwise(X, Y, threads=threads, **_BY_OPTIONS[metric](**kwargs)))


def _as_bottleneck(e: float | None = None) -> dict[str, Any]:
    return {"order": math.inf, "internal_p": math.inf}


def _as_hera(order: float = 1, internal_p: float = math.inf, delta: float = 0.01) -> dict[str, Any]:
    return {"order": order, "internal_p": internal_p, "rtol": delta}


def _as_pot(
    order: float = 1, internal_p: float = math.inf, keep_essential_parts: bool = True
) -> dict[str, Any]:
    essential = "match" if keep_essential_parts else "drop"
    return {"order": order, "internal_p": internal_p, "essential": essential}


_BY_OPTIONS: dict[str, Callable[..., dict[str, Any]]] = {
    "bottleneck": _as_bottleneck,
    "wasserstein": _as_hera,
    "hera_wasserstein": _as_hera,
    "pot_wasserstein": _as_pot,
}
_BY_CLASS = {
    "sliced_wasserstein": "SlicedWassersteinDistance",
    "persistence_fisher": "PersistenceFisherDistance",
}


@documented
def lagrangian_barycenter(pdiagset: Any, init: Any = None, verbose: bool = False) -> Any:
    """In place of `gudhi.wasserstein.barycenter.lagrangian_barycenter`.

    Args:
        pdiagset: A list of diagrams.
        init: The start: a diagram, or the index of one. The default is not random.
        verbose: Return a dict of `groupings`, `energy` and `nb_iter` too.

    Returns:
        The mean's points, or None if there are no diagrams.

    Example:
        >>> pdgpu.compat.lagrangian_barycenter([[[0, 4]], [[0, 6]]]).tolist()
        [[0.0, 5.0]]
    """
    if not len(pdiagset):
        warn("there are no diagrams, so the barycenter is None", UserWarning)
        return None
    mean = barycenter(pdiagset, init=init, max_iter=10_000, tol=0)
    log = {"groupings": mean.matchings, "energy": mean.energy, "nb_iter": mean.iterations + 1}
    return (mean.diagram, log) if verbose else mean.diagram


@documented
def sliced_wasserstein(PD1: Diagram, PD2: Diagram, M: int = 50) -> float:
    """In place of `persim.sliced_wasserstein`.

    Args:
        M: The number of directions.

    Returns:
        The distance.

    Example:
        >>> round(pdgpu.compat.sliced_wasserstein([[0, 4]], [[0, 5]], M=1), 1)
        1.5
    """
    return float(sliced([PD1], [PD2], directions=M).item())


@documented
def wasserstein1(A: Diagram, B: Diagram, s: float = 40, additive: float | None = None) -> float:
    """In place of PDoptFlow's `W1.wasserstein1`.

    Args:
        additive: Unused: it lengthens PDoptFlow's limit on pivoting, and pdgpu runs to the optimum.

    Returns:
        The distance, within `error_bound(s)`.

    Example:
        >>> round(pdgpu.compat.wasserstein1([[0, 4]], [[0, 5]]))
        1
    """
    return distance(A, B, s=s)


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
