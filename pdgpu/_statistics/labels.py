"""What a column of facts about samples holds: categories, or a measurement."""

import collections
import datetime
import decimal
import numbers
import re
from typing import Any

import numpy as np

from .._arrays import Doubles, Longs
from .._input.account import listed
from .._input.names import in_one_form, spelt_two_ways

MOST_USUAL_GROUPS = 8  # more numbers, unevenly frequent, may be a measurement
MOST_GROUPS = 20  # and more still are taken for one, even if each has several samples
_MISSING = re.compile(r"|[-–.?]|#?n/?a|n\.a\.|nan|nat|<na>|null|missing|#[a-z/0]+[!?]", re.I)
_DAY = np.timedelta64(1, "D")


def is_missing(label: Any, may_be_marked: bool = True) -> bool:
    """A mark is text such as N/A."""
    if isinstance(label, str):
        return may_be_marked and _MISSING.fullmatch(label.strip()) is not None
    return label is None or label is np.ma.masked or str(label) in ("nan", "NaN", "<NA>", "NaT")


def numbered(column: list[Any], what: str) -> tuple[Longs, list[Any]]:
    """Each one's category from 0, and the categories in the order in which they first come."""
    column = in_one_form(column)
    if alike := spelt_two_ways(label for label in column if isinstance(label, str)):
        shown = listed(list(map(repr, alike)))
        raise ValueError(f"in {what}, {shown} may be one. Spell them alike, or plainly differently")
    places: dict[Any, int] = {}
    labels = np.array([places.setdefault(label, len(places)) for label in column], np.int64)
    return labels, [x.item() if isinstance(x, np.generic) else x for x in places]


def as_measurement(column: list[Any], what: str) -> Doubles | None:
    """Numbers as they are, and dates and durations in days. None for anything else."""
    if _all_are(column, datetime.timedelta, np.timedelta64):
        values = [np.timedelta64(x) / _DAY for x in column]
    elif _all_are(column, datetime.date, np.datetime64):
        values = [np.timedelta64(x - column[0]) / _DAY for x in column]
    elif _all_are(column, numbers.Real, decimal.Decimal, np.bool_):
        values = column
    else:
        return None
    if not np.isfinite(doubles := np.array(values, np.float64)).all():
        raise ValueError(f"{what} is not finite in row {np.isfinite(doubles).argmin()}")
    return doubles


def as_dates(column: list[Any]) -> list[datetime.datetime] | None:
    """Only text that begins with its year, since 01/02/2024 is of January or of February."""
    if not all(isinstance(x, str) and re.match(r"\d{4}[-/]\d\d[-/]\d\d", x) for x in column):
        return None
    try:
        dates = [datetime.datetime.fromisoformat(x.replace("/", "-")) for x in column]
    except ValueError:
        return None
    return dates if len({date.tzinfo is None for date in dates}) == 1 else None


def refuse_measurement_as_groups(column: list[Any]) -> None:
    if as_measurement(column, "groups") is not None and _is_like_a_measurement(column):
        raise ValueError(
            f"groups has {len(set(column))} different numbers, as a measurement has. For that, use "
            "trend_test (--trend); if they are groups, pass them as text (--factors)"
        )


def refuse_measurement_as_text(column: list[Any], what: str) -> None:
    """Such as ages with one 'old' among them, weights with their unit, or dates."""
    if _is_like_a_measurement([x for x in column if re.match(r"\s*[-+<>~]?\.?\d", str(x))]):
        raise ValueError(
            f"{what} is text, but holds many numbers. Mend its entries, and pass numbers or dates; "
            "or, if each is a category, give it pandas' dtype for those (--factors)"
        )


def _is_like_a_measurement(column: list[Any]) -> bool:
    """Groups are few, or of one size, as the subjects of a paired design are."""
    sizes = collections.Counter(column).values()
    if len(sizes) <= min(MOST_USUAL_GROUPS, max(len(column) // 2, 2)):
        return False
    is_balanced = len(set(sizes)) == 1
    return min(sizes) == 1 or (len(sizes) > MOST_GROUPS and not is_balanced)


def _all_are(column: list[Any], *kinds: type) -> bool:
    return all(isinstance(x, kinds) for x in column)
