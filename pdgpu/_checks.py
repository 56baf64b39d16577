"""Numbers that a caller gives, checked by their options' names."""

import numbers
import operator
from typing import Any


def check_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def check_integer(name: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if (whole := operator.index(value)) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return whole
