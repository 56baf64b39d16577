"""Wasserstein distances between persistence diagrams."""

from ._guarantee import error_bound, sparsity_for
from ._network import Flow, Network, min_cost_flow, sparsify
from ._pair import distance, solve
from ._result import Result, Stats
from ._warnings import ConvergenceWarning, DeviceError, DeviceWarning

__version__ = "0.1.0"
