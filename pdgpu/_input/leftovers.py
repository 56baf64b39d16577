"""What a reading of some columns leaves over, or open. Each is plainly harmless, or is reported."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles
from .account import Note, listed
from .columns import has_word, is_default, is_sample, suggests
from .read_options import NAME_THE_COLUMNS
from .table import Groups, Table, dimension_in, distinct

PEEK = 10_000  # rows; a column that hardly repeats within so many describes the points
MOST_DISTINCT = 0.8  # the share of its values in a column that may group the rows
MOST_USUAL = 5  # of dimensions
_TOTAL = r"\W*(?:grand )?(?:totals?|sum|mean|average)\W*"
_COUNTS = r"mult\w*|counts?|weights?|freq\w*|repeats?|copies"


def account_for(
    columns: Mapping[str, NDArray[Any]], were_left_out: bool
) -> tuple[list[Groups], list[Note]]:
    """`were_left_out` says that the caller chose the other columns, and so knows of these."""
    groups, harmless, doubts, measures, totals = [], [], [], [], []
    for name, column in columns.items():
        if len(column) and re.fullmatch(_TOTAL, str(column[-1]), re.IGNORECASE):
            totals.append(
                Note(f"its last row, {column[-1]!r} under {name!r}, is taken for a point")
            )
        numbers = None if were_left_out else _as_numbers(column[:PEEK])
        if numbers is not None and has_word(name, _COUNTS) and (numbers != 1).any():
            doubts.append(f"its column {name!r} is not used, so each row counts once")
        elif numbers is not None and (suggests("birth", name) or suggests("death", name)):
            doubts.append(f"its column {name!r} is not used, and may be of a second diagram")
        elif group := _groups(name, column, were_left_out):
            groups.append(group)
        elif numbers is None or _numbers_the_rows(name, numbers):
            harmless.append(name)
        else:
            measures.append((name, numbers))
    if len(measures) == 1 and (measures[0][1] % 1).any():  # neither counts nor a second diagram
        harmless.append(measures[0][0])
    elif measures:
        names = listed([repr(name) for name, _ in measures])
        doubts.append(f"the numbers under {names} are not used, and may count or add points")
    advice = "if that is right, drop it, or give read the birth and death in columns= (--columns)"
    notes = [Note(f"{doubt}; {advice}") for doubt in doubts] + totals
    return groups, notes + [Note(f"the column {name!r}", harmless=True) for name in harmless]


def _as_numbers(column: NDArray[Any]) -> NDArray[np.float64] | None:
    """The finite ones, if the column holds numbers."""
    try:
        if column.dtype.kind not in "fiu":
            cells = (str(cell).replace(",", ".") for cell in column.tolist() if cell is not None)
            column = np.array([float(cell) for cell in cells if cell.strip() not in ("", "NA")])
    except ValueError:
        return None
    numbers = column.astype(np.float64)
    return numbers[np.isfinite(numbers)] if len(numbers) else None


def _numbers_the_rows(name: str, numbers: NDArray[np.float64]) -> bool:
    """True for a column that numbers the rows, or is constant and so names the diagram."""
    steps, whole = np.diff(numbers), not (numbers % 1).any()
    is_index = is_default(name) or has_word(name, r"index|idx|id\w*|row|no") or (steps > 0).all()
    return not steps.any() or bool(whole and is_index)


def _groups(name: str, column: NDArray[Any], were_left_out: bool) -> Groups | None:
    samples = is_sample(name)
    if not samples and len(distinct(column[:PEEK])) > MOST_DISTINCT * min(len(column), PEEK):
        return None
    values = distinct(column)
    if not 1 < len(values) < len(column):
        return None
    could_be_dimensions = all(dimension_in(value) is not None for value in values)
    return Groups(name, column, samples and not were_left_out, could_be_dimensions)


def with_doubts(table: Table, values: Doubles) -> Table:
    """An unnamed column that was taken for the dimensions is reported where it is unlike any."""
    if table.dimensions is None or values.shape[1] > 4:
        return table
    dims, (births, deaths) = table.present, table.points.T
    doubt = f"its columns are taken for {', '.join(table.account.columns)}, but may be others"
    note = Note(f"{doubt}. {NAME_THE_COLUMNS}")
    like_rows = len(values) > 1 and counts_up(table.dimensions)
    steps = np.diff(table.dimensions)  # among whole numbers, only their order speaks for them
    is_weak = steps.max(initial=0) > 0 > steps.min(initial=0) and (values == np.floor(values)).all()
    if like_rows or is_weak or (deaths < births).any() or dims[-1] > MOST_USUAL:
        return table.noting(note)
    return table.noting(note._replace(dimension=dims[0])) if len(dims) == 1 else table


def counts_up(column: Doubles) -> bool:
    return column[0] in (0, 1) and np.array_equal(column, column[0] + np.arange(len(column)))
