"""JSON, as Aleph and pandas write it, or holding any form that a diagram has in memory."""

import itertools
import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import Doubles
from ..account import InputError
from ..columns import by_name
from ..locations import CUBICAL_WIDTHS
from ..memory import to_table
from ..named import UNNAMED, from_columns
from ..names import dimension_in
from ..read_options import ReadOptions
from ..table import Table, stacked
from .arrays import Found, from_array
from .cells import NUMBER, mended
from .siblings import with_siblings

MAX_CHARACTERS = 256 << 20

_NOT_SPACE = re.compile(r"\S")
_NUMBER = re.compile(NUMBER, re.IGNORECASE)


def recognises(text: str) -> bool:
    return re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{\]]|\[[^\n()]*\]\s*$)', text[:4096]) is not None


def parse(text: str, options: ReadOptions) -> Found:
    try:
        return _found(_load(text), options)
    except (TypeError, ValueError, KeyError, AttributeError, OverflowError) as error:
        raise InputError(f"its JSON is no diagram that pdgpu knows: {error}") from None
    except RecursionError:
        raise InputError("its JSON nests too deep") from None


def _found(value: Any, options: ReadOptions) -> Found:
    keyed = {key.lower(): item for key, item in value.items()} if isinstance(value, dict) else {}
    entries = keyed.get("diagrams", [value] if keyed else None)
    if entries == [] or (isinstance(entries, list) and all(map(_is_aleph, entries))):
        known = "diagram", "diagrams", "dimension"
        others = {k: x[k] for x in (value, *entries) for k in x if k.lower() not in known}
        return _with_others(_aleph(entries), others, options)
    if {"columns", "data"} <= set(keyed):  # pandas' split
        cells = [*zip(*keyed["data"], strict=True)] or [()] * len(keyed["columns"])
        return _from_columns(list(map(str, keyed["columns"])), cells, options)
    if {"schema", "data"} <= set(keyed):  # pandas' table
        value = keyed["data"]
    if _is_numbered_twice(value):
        return _from_numbered(value, options)
    if (columns := _columns(value, options)) is not None:
        return _from_columns(list(columns), list(columns.values()), options)
    if isinstance(value, dict) and not all(dimension_in(key) is not None for key in value):
        return _under_keys(value, options)
    if _is_by_columns(value) or options.format == "transposed":
        return from_array(np.array(_rows_as_numbers(value)), options)
    if options.names_coordinates and isinstance(value, list) and value:
        cells = [*zip(*value, strict=True)]
        return _from_columns([str(k) for k in range(len(cells))], cells, options)
    return to_table(_rows_as_numbers(value), "it")


def _is_by_columns(value: Any) -> bool:
    is_pair = isinstance(value, list) and [*map(type, value)] == [list, list]
    return is_pair and len(value[0]) == len(value[1]) > 2 and not any(map(_holds_rows, value))


def _under_keys(value: dict[str, Any], options: ReadOptions) -> Found:
    """Diagrams by name, beside plain values."""
    value = {"dgms": value["dgms"]} if "dgms" in value else value  # ripser.py's result
    found: dict[str, Table] = {}
    others, failures = {}, {}
    for key, item in value.items():
        try:
            own = _found(item, options) if _holds_rows(item) else {}
        except (InputError, TypeError, ValueError) as error:
            own, failures[key] = {}, error
        found |= {key: own} if isinstance(own, Table) else {f"{key}/{k}": own[k] for k in own}
        if not (isinstance(own, Table) or own):
            others[key] = item
    forms = [_form(item) for key, item in value.items() if key not in others]
    for key, failure in failures.items():
        if not found or _form(value[key]) in forms or _is_by_columns(value[key]):
            raise InputError(f"in its {key!r}, {failure}")
    if not found:
        raise ValueError(f"its keys {list(value)[:5]} {UNNAMED}")
    return _with_others(found, others, options)


def _form(value: Any) -> object:
    """What a broken diagram still shares with whole ones: the form of its first point."""
    if isinstance(value, dict):
        return set(value)
    return [_form(value[0])] if value and _holds_rows(value[:1]) else len(value)


def _with_others(found: Found, others: dict[str, Any], options: ReadOptions) -> Found:
    siblings = {
        name: np.fromiter(x, object) if isinstance(x, list) else np.array(str(x))
        for name, x in others.items()
    }
    if isinstance(found, Table):
        return with_siblings(found, siblings, options, is_alone=True)
    return {name: with_siblings(x, siblings, options, len(found) == 1) for name, x in found.items()}


def _is_numbered_twice(value: Any) -> bool:
    """As pandas writes a frame with no names, by columns or by rows."""
    first = next(iter(value.values()), None) if isinstance(value, dict) else None
    if not isinstance(first, dict) or _holds_rows(first):
        return False
    return all(map(str.isdecimal, [*value, *first]))


def _from_numbered(value: dict[str, Any], options: ReadOptions) -> Table:
    def table(by_rows: bool) -> Table:
        columns = _columns(list(value.values()) if by_rows else value, options) or {}
        return _from_columns(list(columns), list(columns.values()), options)

    if options.format == "transposed" or len(value) not in (2, 3, 4, *CUBICAL_WIDTHS):
        return table(by_rows=not options.columns or options.format == "transposed")
    if options.format or options.columns:
        return table(by_rows=False)
    advice = "Pass format= (--format): 'pandas' if its keys are columns, 'transposed' if rows"
    try:
        by_columns = table(by_rows=False)
    except InputError as error:
        raise InputError(f"{error}. {advice}") from None
    try:
        by_rows = table(by_rows=True)
    except InputError:
        return by_columns
    if not np.array_equal(by_rows.points, by_columns.points):
        raise InputError(f"its keys may be pandas' columns or its rows. {advice}")
    return by_columns


def _holds_rows(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return value == [] or any(isinstance(item, list | dict) for item in items)


def _all_hold_rows(value: dict[str, Any]) -> bool:
    return bool(value) and all(isinstance(item, list | dict) for item in value.values())


def _is_aleph(entry: Any) -> bool:
    return isinstance(entry, dict) and {"dimension", "diagram"} <= set(map(str.lower, entry))


def _load(text: str) -> Any:
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"its JSON is longer than the limit of {MAX_CHARACTERS >> 20} MiB; save it as CSV"
        )
    if not text.isascii():  # a word processor's spaces and signs
        text = re.sub(r'("(?:[^"\\]|\\.)*"?)|[\xa0\u200b−]', lambda x: x[1] or mended(x[0]), text)
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    values, at = [], 0
    try:
        while start := _NOT_SPACE.search(text, at):
            value, at = decoder.raw_decode(text, start.start())
            values.append(value)
    except ValueError as error:
        raise InputError(
            f"its JSON is damaged: {getattr(error, 'msg', error)}", getattr(error, "lineno", None)
        ) from None
    return values[0] if len(values) == 1 else values  # a record a line


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise InputError("an object in its JSON has the same key twice")
    return found


def _aleph(entries: list[dict[str, Any]]) -> Found:
    """A dimension comes again where the file goes on to another input."""
    inputs: list[dict[int, Any]] = []
    names = []
    for entry in ({key.lower(): item for key, item in entry.items()} for entry in entries):
        if (dim := dimension_in(entry["dimension"])) is None:
            raise InputError(f"{entry['dimension']!r} is not a dimension")
        if not inputs or dim in inputs[-1]:
            inputs.append({})
            names.append(str(entry.get("name", "")))
        points = [(_number(birth), _death(death)) for birth, death in entry["diagram"]]
        inputs[-1][dim] = np.array(points).reshape(-1, 2)
    tables = [stacked((k, Table(x)) for k, x in parts.items()) for parts in inputs] or [stacked([])]
    if len(tables) == 1:
        return tables[0]
    distinct = len(set(names)) == len(names)
    return dict(zip(names if distinct else map(str, range(len(tables))), tables, strict=True))


def _from_columns(
    names: list[str], columns: Sequence[Sequence[Any]], options: ReadOptions
) -> Table:
    """pandas writes infinity as null, which can be no birth."""
    roles = by_name(names, options.columns)

    def numbers(k: int) -> Doubles:
        is_birth = k == (roles.birth if roles else 0)
        return np.fromiter(map(_number if is_birth else _death, columns[k]), float)

    return from_columns(names, numbers, lambda k: np.fromiter(columns[k], object), options)


def _columns(value: Any, options: ReadOptions) -> dict[str, list[Any]] | None:
    """The columns of records, or of a mapping of rows or columns. Lists of points give None."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        names = dict.fromkeys(itertools.chain.from_iterable(value))
        coordinates = by_name(list(names), options.columns)
        needed = [list(names)[k] for k in coordinates.numbers] if coordinates else names
        return {x: [row[x] if x in needed else row.get(x) for row in value] for x in names}
    if not isinstance(value, dict) or not value:
        return None
    first = next(iter(value.values()))
    if all(isinstance(x, dict) for x in value.values()) and not _all_hold_rows(first):
        numbered = all(map(str.isdecimal, value)) and not all(map(str.isdecimal, first))
        if numbered or by_name(list(first)) is not None:  # a mapping of rows
            return _columns(list(value.values()), options)
        if any(column.keys() != first.keys() for column in value.values()):
            raise ValueError("its columns have different rows")
        return {name: [column[row] for row in first] for name, column in value.items()}
    roles = by_name(list(value), options.columns)
    if roles is None or _holds_rows(list(value.values())[roles.birth] or None):
        return None
    rows = max((len(x) for x in value.values() if isinstance(x, list)), default=1)
    return {name: x if isinstance(x, list) else [x] * rows for name, x in value.items()}


def _rows_as_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rows_as_numbers(x) if isinstance(x, list) else x for key, x in value.items()}
    if not value or any(isinstance(item, list) for item in value):
        return [_rows_as_numbers(x) if isinstance(x, list) else x for x in value]
    return [_number(value[0]), *map(_death, value[1:])]


def _death(value: Any) -> float:
    return math.inf if value is None else _number(value)


def _number(value: Any) -> float:
    if type(value) in (int, float) or (
        isinstance(value, str) and _NUMBER.fullmatch(value := mended(value))
    ):
        return float(value)
    raise InputError(f"{json.dumps(value)[:40]} in its JSON is not a number")
