"""Arrays of real numbers, as contiguous doubles."""

import math
import sys
from typing import Any

import numpy as np

from .._arrays import Doubles
from ..host.bindings import _native
from .device_arrays import to_host

LARGEST_DOUBLE = 1.79769e308  # to six digits; CubicalRipser and others write it for infinity
_DOUBLE = np.dtype(np.float64)
MAX_POINTS = 200_000_000  # in one diagram; two of them still have 32-bit node and arc numbers


def as_numbers(value: Any, name: str) -> Doubles:
    if "numpy.ma" in sys.modules and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values; drop those rows first")
    try:
        array = np.asarray(to_host(value, name))
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.ndim and max(len(array), array.size // 9) > MAX_POINTS:
        raise ValueError(f"{name} has shape {array.shape}; the limit is {MAX_POINTS:,} points")
    text = array.dtype == object and any(isinstance(x, str | bytes) for x in array.flat)
    short_float = array.dtype.kind == "V" and np.can_cast(array.dtype, np.float64)  # as JAX's
    if array.size and (text or not (short_float or array.dtype.kind in "fiuO")):
        raise TypeError(f"{name} must hold real numbers, not {'text' if text else array.dtype}")
    try:
        return np.require(array, np.float64, ("C", "A"))
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None


def is_ready(value: Any, width: int = 2) -> bool:
    """Whether it is a diagram that the native code can take as it is. A wider one has locations."""
    if type(value) is not np.ndarray or value.shape[1:] != (width,) or value.dtype != _DOUBLE:
        return False
    is_plain = value.flags.carray and len(value) <= MAX_POINTS
    return is_plain and not _native.has_nan_or_mark(value, LARGEST_DOUBLE)


def with_infinities(points: Doubles) -> Doubles:
    """A birth or a death that is the largest double is infinite. The points are not changed."""
    if not _native.has_nan_or_mark(np.ascontiguousarray(points), LARGEST_DOUBLE):
        return points
    points = points.copy()
    points[:, :2][np.abs(points[:, :2]) >= LARGEST_DOUBLE] *= np.inf
    return points


def refuse_nan(points: Doubles, name: str, error: type[Exception] = ValueError) -> None:
    if (row := _first_nan(points)) is not None:
        raise error(f"{name} has a NaN in row {row}")


def _first_nan(points: Doubles) -> int | None:
    if not points.size:
        return None
    place = int(points.argmax())  # it stops at a NaN, and is far quicker than isnan on few points
    return place // points.shape[1] if math.isnan(points.item(place)) else None


def unpadded_rows(values: Doubles) -> slice:
    """A batch fills its shorter diagrams with rows of NaN, at the bottom or at the top."""
    if not (values.size and (math.isnan(values[0, 0]) or math.isnan(values[-1, 0]))):
        return slice(0, len(values))
    filled = np.flatnonzero(~np.isnan(values[:, :2]).all(axis=1))
    return slice(int(filled[0]), int(filled[-1]) + 1) if len(filled) else slice(0, 0)
