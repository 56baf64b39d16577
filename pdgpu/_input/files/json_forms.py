"""JSON, as Aleph and pandas write it, or holding any form that a diagram has in memory."""

import json
import math
import re
from typing import Any

import numpy as np

from ..columns import by_name
from ..memory import to_table
from ..table import InputError, Table, dimension_in, stacked
from ..unnamed import from_unnamed
from .dialect import NUMBER

MAX_CHARACTERS, MAX_DEPTH = 256 << 20, 16

_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?', re.DOTALL)
_NUMBER = re.compile(NUMBER, re.IGNORECASE)


def recognises(text: str) -> bool:
    return re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{\]]|\[[^\n()]*\]\s*$)', text[:4096]) is not None


def parse(text: str, format: str | None) -> Table | dict[str, Table]:
    value = _load(text)
    keyed = {key.lower(): item for key, item in value.items()} if isinstance(value, dict) else {}
    try:
        if "diagrams" in keyed or "diagram" in keyed:
            return _aleph(keyed.get("diagrams", [value]))
        if {"columns", "data"} <= set(keyed):  # pandas' split
            rows = (
                dict(zip(map(str, keyed["columns"]), row, strict=True)) for row in keyed["data"]
            )
            value = list(rows) or {name: [] for name in keyed["columns"]}
        elif {"schema", "data"} <= set(keyed):  # pandas' table
            value = keyed["data"]
        return _table(value, format)
    except (TypeError, ValueError, KeyError, AttributeError, OverflowError) as error:
        raise InputError(f"its JSON is no diagram that pdgpu knows: {error}") from None


def _load(text: str) -> Any:
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"its JSON is longer than the limit of {MAX_CHARACTERS >> 20} MiB; save it as CSV"
        )
    for part in (text[: 1 << 16], text):  # the start first, for a quick refusal
        marks = np.frombuffer(_STRING.sub("", part).encode(errors="replace"), np.uint8) | 0x20
        steps = np.where(marks[(marks == ord("{")) | (marks == ord("}"))] == ord("{"), 1, -1)
        if np.cumsum(steps).max(initial=0) > MAX_DEPTH:
            raise InputError(f"its JSON nests deeper than the limit of {MAX_DEPTH}")
    decoder, space, values, at = (
        json.JSONDecoder(object_pairs_hook=_without_repeats),
        re.compile(r"\s*"),
        [],
        0,
    )
    try:
        while (at := at + len(space.findall(text, at, at + 4096)[0])) < len(text):
            value, at = decoder.raw_decode(text, at)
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


def _aleph(entries: list[dict[str, Any]]) -> Table | dict[str, Table]:
    """A dimension comes again where the file goes on to another input."""
    inputs: list[dict[int, Any]] = []
    names = []
    for entry in ({key.lower(): item for key, item in entry.items()} for entry in entries):
        if (dim := dimension_in(entry["dimension"])) is None:
            raise InputError(f"{entry['dimension']!r} is not a dimension")
        if not inputs or dim in inputs[-1]:
            inputs.append({})
            names.append(str(entry.get("name", "")))
        inputs[-1][dim] = np.array([(_number(b), _death(d)) for b, d in entry["diagram"]]).reshape(
            -1, 2
        )
    tables = [stacked((k, Table(x)) for k, x in parts.items()) for parts in inputs] or [stacked([])]
    if len(tables) == 1:
        return tables[0]
    distinct = len(set(names)) == len(names)
    return dict(zip(names if distinct else map(str, range(len(tables))), tables, strict=True))


def _table(value: Any, format: str | None) -> Table:
    columns = _columns(value)
    if columns is None:
        return to_table(_rows_as_numbers(value), "it")
    names = list(columns)
    if (roles := by_name(names)) is not None:
        for k in roles.numbers:
            columns[names[k]] = list(
                map(_number if k == roles.birth else _death, columns[names[k]])
            )
        return to_table(columns, "it")
    if names != [str(k) for k in range(len(names))]:
        raise InputError(f"the keys {names[:5]} of its JSON do not name a birth and a death")
    rows = _rows_as_numbers([list(row) for row in zip(*columns.values(), strict=True)])
    return from_unnamed(np.array(rows), format) if rows else stacked([])


def _columns(value: Any) -> dict[str, list[Any]] | None:
    """From records, or from a mapping of rows or of columns. None for lists of points."""
    if isinstance(value, dict) and value and all(isinstance(x, dict) for x in value.values()):
        if by_name(list(next(iter(value.values())))) is None:
            index = next(iter(value.values()))
            return {name: [column[row] for row in index] for name, column in value.items()}
        value = list(value.values())
    if isinstance(value, dict) and by_name(list(value)):
        if all(isinstance(column, list) for column in value.values()):
            return dict(value)
        if any(isinstance(column, list) for column in value.values()):  # the rest hold for each row
            rows = max(len(x) for x in value.values() if isinstance(x, list))
            return {name: x if isinstance(x, list) else [x] * rows for name, x in value.items()}
        value = [value]
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return {name: [row[name] for row in value] for name in value[0]}
    return None


def _rows_as_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rows_as_numbers(x) if isinstance(x, list) else x for key, x in value.items()}
    if not value or any(isinstance(item, list) for item in value):
        return [_rows_as_numbers(x) if isinstance(x, list) else x for x in value]
    return [_number(value[0]), *map(_death, value[1:])]


def _death(value: Any) -> float:
    return math.inf if value is None else _number(value)


def _number(value: Any) -> float:
    if type(value) in (int, float) or (isinstance(value, str) and _NUMBER.fullmatch(value.strip())):
        return float(value)
    raise InputError(f"{json.dumps(value)[:40]} in its JSON is not a number")
