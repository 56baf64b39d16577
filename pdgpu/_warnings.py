"""The library's own warnings and errors."""

import contextlib
import inspect
import os
import warnings


class DeviceWarning(UserWarning):
    """A GPU was asked for and none is usable, or one failed, so the CPU does the work."""


class DeviceError(RuntimeError):
    """As `DeviceWarning`, where PDGPU_REQUIRE_GPU is set."""


class ConvergenceWarning(UserWarning):
    """The bounds did not meet: a budget ran out, or rounding kept them apart."""


class EssentialWarning(UserWarning):
    """A distance is infinite because the essential points cannot be paired."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line of the caller's own code."""
    ours = os.path.dirname(__file__) + os.sep, contextlib.__file__
    frame, level = inspect.currentframe(), 1
    while frame and (
        frame.f_code.co_filename.startswith(ours)
        or frame.f_globals.get("__package__") == "torch._dynamo"  # which wraps the losses
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_of_rounding(consequence: str) -> None:
    warn(f"rounding keeps the bounds apart: {consequence}", ConvergenceWarning)
