"""Wasserstein and bottleneck distances between persistence diagrams.

The public interface is the names below and the modules `compat`, `plot`, `sklearn` and `torch`.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from . import _pickles
from ._pair.distances import bottleneck, distance, solve
from ._pair.estimates import estimate
from ._pair.guarantee import error_bound, sparsity_for
from ._pair.network import Flow, Network, min_cost_flow, sparsify
from ._pair.result import Result, Stats
from ._pair.transport import Transport, transport
from ._warnings import ConvergenceWarning, DeviceError, DeviceWarning, EssentialWarning

if TYPE_CHECKING:
    from ._input.files import read, read_many
    from ._matrix.kernels import kernel
    from ._matrix.pairwise import pairwise, sliced
    from ._means.barycenter import Barycenter, barycenter
    from ._search.index import Index
    from ._series.paired import paired
    from ._series.track import track
    from ._statistics.permanova import GroupTest, group_contrasts, group_test, trend_test

# Imported on first use: they need much of the standard library.
_LATER = {
    "Barycenter": "._means.barycenter",
    "GroupTest": "._statistics.permanova",
    "Index": "._search.index",
    "barycenter": "._means.barycenter",
    "group_contrasts": "._statistics.permanova",
    "group_test": "._statistics.permanova",
    "kernel": "._matrix.kernels",
    "paired": "._series.paired",
    "pairwise": "._matrix.pairwise",
    "read": "._input.files",
    "read_many": "._input.files",
    "sliced": "._matrix.pairwise",
    "track": "._series.track",
    "trend_test": "._statistics.permanova",
}

__version__ = "0.3.0"
__all__ = [
    "Barycenter",
    "ConvergenceWarning",
    "DeviceError",
    "DeviceWarning",
    "EssentialWarning",
    "Flow",
    "GroupTest",
    "Index",
    "Network",
    "Result",
    "Stats",
    "Transport",
    "barycenter",
    "bottleneck",
    "distance",
    "error_bound",
    "estimate",
    "group_contrasts",
    "group_test",
    "kernel",
    "min_cost_flow",
    "paired",
    "pairwise",
    "read",
    "read_many",
    "sliced",
    "solve",
    "sparsify",
    "sparsity_for",
    "track",
    "transport",
    "trend_test",
]

for _name in set(__all__) - set(_LATER):
    _pickles.publish(globals()[_name], __name__)
_pickles.map_old_paths(sys.modules[__name__])


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def __getattr__(name: str) -> Any:
    if name in _LATER:
        module = importlib.import_module(_LATER[name], __name__)
        return _pickles.publish(getattr(module, name), __name__)
    if name in ("compat", "plot", "sklearn", "torch"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
