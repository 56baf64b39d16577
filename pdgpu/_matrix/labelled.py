"""From the caller's collections to a matrix, and from that to a labelled frame."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._comparison.essential import explain_infinity
from .._comparison.options import over_dimensions
from .._extras import require
from .._input.diagrams import SplitDiagrams, as_collections
from .._input.dimensions import Dim
from .._input.read_options import Locations
from .._measures.measure import Measure
from .aliasing import refuse_overwriting
from .matrix import Conversion, Running, compute


def distance_matrix(
    X: Any, Y: Any, dim: Dim, measure: Measure, running: Running, out: Any, as_frame: bool
) -> Any:
    x, y = sides_of(X, Y, dim, as_frame, measure.options.locations)
    refuse_overwriting([X, Y], [x, y or x], running.checkpoint, out)
    options = over_dimensions(measure.options, dim, len(x.dims))
    values = compute_and_warn(x, y, measure.with_options(options), running, out)
    return labelled(values, x, y) if as_frame else values


def sides_of(
    X: Any, Y: Any, dim: Dim, as_frame: bool, locations: Locations = None
) -> tuple[SplitDiagrams, SplitDiagrams | None]:
    if as_frame:
        require("pandas", "pandas")  # before the work
    x, *others = as_collections({"X": X} if Y is None else {"X": X, "Y": Y}, dim, locations)
    return x, others[0] if others else None


def compute_and_warn(
    x: SplitDiagrams,
    y: SplitDiagrams | None,
    measure: Measure,
    running: Running,
    out: Any,
    convert: Conversion = np.asarray,
) -> NDArray[Any]:
    """The matrix, after a warning if a distance is infinite."""
    matrix, columns = compute(x, y, measure, running, out, convert), y or x
    if matrix.infinite and measure.is_distance:
        i, j = matrix.infinite
        pairs = list(zip(x.diagrams[i], columns.diagrams[j], strict=True))
        explain_infinity((x.labels[i], columns.labels[j]), pairs, measure.options)
    return matrix.values


def labelled(values: NDArray[Any], x: SplitDiagrams, y: SplitDiagrams | None) -> Any:
    pandas = require("pandas", "pandas")
    rows, columns = (
        None if side.names is None else pandas.Index(side.names) for side in (x, y or x)
    )
    return pandas.DataFrame(values, rows, columns, copy=False)
