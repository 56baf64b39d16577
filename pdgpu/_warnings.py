"""The library's own warnings and errors."""

import inspect
import os
import warnings


class DeviceWarning(UserWarning):
    """A GPU was asked for and none is usable, so the CPU does the work."""


class DeviceError(RuntimeError):
    """A GPU was asked for, none is usable, and PDGPU_REQUIRE_GPU is set."""


class ConvergenceWarning(UserWarning):
    """A budget ran out before the bounds met."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line of the caller's own code."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
