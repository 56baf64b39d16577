"""The forms that a diagram takes in memory. docs/formats.md lists them."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles
from . import columns, unnamed
from .account import InputError, listed
from .device_arrays import is_tensor, to_host
from .locations import CUBICAL_WIDTHS, location_places
from .named import UNNAMED, from_columns
from .names import MAX_DIMENSION, dimension_in
from .numbers import MAX_POINTS, as_numbers, is_ready, unpadded_rows, with_infinities
from .read_options import NO_READ_OPTIONS, Locations, ReadOptions
from .table import Table, Taken, stacked

ALL_NAN = "it is all NaN. If that is padding, pass it in its batch, or pass [] for no points"


def to_table(value: Any, name: str, options: ReadOptions = NO_READ_OPTIONS) -> Table:
    width = _plain_width(value, options.locations)
    if width and is_ready(points := np.ascontiguousarray(value, np.float64), width):
        return Table(points, taken=(Taken(value),))
    if isinstance(value, Table):
        return value
    table = _from_any_form(value, name, options)
    points = with_infinities(table.points)
    return table if points is table.points else table._replace(points=points)


def _plain_width(value: Any, locations: Locations) -> int:
    """That of an array of births, deaths and then any locations. For any other form it is 0."""
    if type(value) is not np.ndarray or value.ndim != 2 or value.dtype.kind not in "fiu":
        return 0
    width = value.shape[1]
    is_in_order = width == 2 or (width > 2 and locations == tuple(range(2, width)))
    return width if is_in_order and len(value) <= MAX_POINTS else 0


def _from_any_form(value: Any, name: str, options: ReadOptions) -> Table:
    if isinstance(value, str | bytes):
        raise TypeError(f"{name} must hold real numbers, not text")
    value = unwrapped(value)
    if is_tensor(value):  # torch-topological's have giotto-tda's columns, but no empty dimension
        return _from_any_form(to_host(value, name), name, options).as_incomplete()
    value = to_host(value, name)
    if (table := from_named_columns(value, name, options)) is not None:
        return table
    if isinstance(value, Mapping):
        return _from_dimensions(value, name, options)
    if hasattr(value, "births") and hasattr(value, "deaths"):
        return _from_homcloud(value, name)
    if names_its_dimension(value):
        value = [value]
    if not hasattr(value, "__array__") or _holds_arrays(value):
        if not np.iterable(value):
            raise TypeError(f"{name} must be an array of points, not {type(value).__name__}")
        _refuse_signed_measure(value)
        if (table := _from_items(value := items_of(value), name, options)) is not None:
            return table
    names = list(getattr(value, "columns", ()))
    if names and isinstance(options.locations, tuple):
        places = location_places(options.locations, names)
        options = options._replace(locations=tuple(places))
        names = [x for k, x in enumerate(names) if k not in places]
    if not all(map(columns.says_nothing, names)):
        raise InputError(f"its columns {listed(list(map(repr, names)))} {UNNAMED}")
    return _from_array(value, as_numbers(value, name), options)


def unwrapped(value: Any) -> Any:
    """The list of diagrams in what ripser.py or TopologyLayer returns."""
    if isinstance(value, Mapping) and "dgms" in value:
        return value["dgms"]
    flagged = isinstance(value, tuple) and len(value) == 2 and isinstance(value[1], bool)
    return value[0] if flagged and isinstance(value[0], list | tuple) else value


def items_of(value: Any) -> list[Any]:
    """HomCloud's PDList has no length, and answers every index."""
    if hasattr(value, "__iter__") or hasattr(value, "__len__"):
        return list(value)
    if len(items := list(itertools.islice(value, MAX_DIMENSION + 2))) > MAX_DIMENSION + 1:
        raise TypeError(f"this {type(value).__name__} has no end. Take one dimension, as in x[1]")
    return items


def _from_homcloud(value: Any, name: str) -> Table:
    never = -np.inf if getattr(value, "sign_flipped", False) else np.inf
    essential = [(birth, never) for birth in getattr(value, "essential_births", ())]
    table = to_table([*zip(value.births, value.deaths, strict=True), *essential], name)
    return table.of_dimension(value.degree) if hasattr(value, "degree") else table


def arrow_columns(table: Any) -> tuple[list[str], list[NDArray[Any]]]:
    """Its names and its columns, with any index that pandas saved as a range."""
    names, columns = table.column_names, [column.to_numpy() for column in table.columns]
    for k, column in enumerate(table.columns):
        if column.null_count and hasattr(column.type, "index_type"):  # Arrow gives them a label
            columns[k] = np.where(column.is_null().to_numpy(), None, columns[k])
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in (None, *names):
            names.append(index["name"])
            columns.append(index["start"] + index["step"] * np.arange(len(table)))
    return names, columns


def _holds_arrays(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1


def _refuse_signed_measure(value: Any) -> None:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        return
    points, weights = value
    if getattr(points, "ndim", 0) != 2 or getattr(weights, "shape", ()) != (len(points),):
        return
    # Two weights could be the one point of H1, as `loadtxt` gives it.
    like_a_point = len(points) == 2 and isinstance(value, list) and weights.dtype.kind == "f"
    if len(points) and not (like_a_point and (np.abs(weights) != 1).any()):
        raise InputError("it is a signed measure, of points and weights, and no diagram")


def from_named_columns(
    value: Any, name: str, options: ReadOptions = NO_READ_OPTIONS
) -> Table | None:
    """A data frame, a structured array or a mapping of columns."""
    if hasattr(value, "column_names"):
        value = dict(zip(*arrow_columns(value), strict=True))
    fields = getattr(getattr(value, "dtype", None), "names", None)
    names = list(value if isinstance(value, Mapping) else fields or getattr(value, "columns", ()))
    if not names:
        return None
    if (roles := columns.by_name(names, options.columns)) is None:
        if any(map(columns.is_coordinate, names)):
            raise InputError("its columns must name a birth, and a death or a persistence")
        return None
    levels = getattr(getattr(value, "index", None), "names", ())  # pandas may keep columns there
    if kept := [k for k, x in enumerate(levels) if x not in names and (x or k < len(levels) - 1)]:
        return from_named_columns(value.reset_index(kept).reset_index(drop=True), name, options)

    @functools.cache
    def column(k: int) -> Any:
        own = value[names[k]]
        return own.to_numpy() if hasattr(value, "iloc") else own  # a Series is slow to probe

    def labels(k: int) -> NDArray[Any]:
        own = to_host(column(k), name)
        return (
            np.fromiter(own, object, len(own)) if isinstance(own, list | tuple) else np.asarray(own)
        )

    table = from_columns(names, lambda k: as_numbers(column(k), name), labels, options)
    births, ends = map(column, roles.numbers)
    rows = slice(None) if table.source_rows is None else table.source_rows
    taken = Taken(births, ends, rows=rows, are_persistences=roles.death is None)
    return table._replace(taken=(taken,))


def _from_dimensions(value: Mapping[Any, Any], name: str, options: ReadOptions) -> Table:
    dims = [dim for dim in map(dimension_in, value) if dim is not None]
    if not value or len(set(dims)) < len(value):
        raise TypeError(f"{name} is a dict whose keys are neither dimensions nor birth and death")
    return _stacked(dict(zip(dims, value.values(), strict=True)), name, options)


def _stacked(
    parts: dict[int, Any], name: str, options: ReadOptions, by_place: bool = False
) -> Table:
    tables = {dim: to_table(part, name, options) for dim, part in parts.items()}
    if any(len(table.present) > 1 for table in tables.values()):
        raise InputError(
            "it holds several diagrams. Take one, as in x[0], or pass them to pairwise"
        )
    named = [(table.present[0], table) for table in tables.values() if table.present]
    if by_place and named and len(named) == len(dict(named)) == len(tables):
        tables = dict(named)  # what each says of itself outranks its place
    for dim, table in tables.items():
        if table.present not in ((), (dim,)) and not table.by_place:
            raise InputError(
                f"where dimension {dim} is due, it has a diagram of dimension {table.present[0]}. "
                "Take one, as in x[0], or pass them to pairwise"
            )
    # ripser.py lists every dimension that it has computed.
    return stacked(tables.items(), is_complete=by_place and not named, by_place=by_place)


def _from_items(items: list[Any], name: str, options: ReadOptions) -> Table | None:
    if not items:
        return None
    first = to_host(items[0], name)
    for kind in (_has_attributes, names_its_dimension, _is_tagged, _is_record):
        if kind(first) and not all(map(kind, items)):
            raise TypeError(f"{name} mixes kinds of points")
    if _has_attributes(first):  # Dionysus
        return Table(as_numbers([(point.birth, point.death) for point in items], name))
    if names_its_dimension(first):  # torch-topological
        parts = {k if x.dimension is None else x.dimension: x.diagram for k, x in enumerate(items)}
        if len(parts) < len(items):
            raise _several_diagrams(len(items))
        return _stacked(parts, name, options)
    if _is_extended(items):
        return to_table([point for part in items for point in part], name)
    if _is_tagged(first):  # GUDHI
        values = as_numbers([(dim, birth, death) for dim, (birth, death) in items], name)
        return unnamed.in_layout(values, unnamed.DIMENSION_FIRST)
    if _is_record(first):
        keys = dict.fromkeys(key for item in items for key in item)
        return to_table({key: [item.get(key) for item in items] for key in keys}, name, options)
    if not any(map(_is_diagram, items[: MAX_DIMENSION + 1])):
        return None
    if len(items) == 1 and (only := to_table(first, name, options)).dimensions is not None:
        return only
    if len(items) > MAX_DIMENSION:
        raise _several_diagrams(len(items))
    return _stacked(dict(enumerate(items)), name, options, by_place=True)  # ripser.py


def names_its_dimension(item: Any) -> bool:
    return hasattr(item, "diagram") and hasattr(item, "dimension") and not hasattr(item, "columns")


def _is_extended(items: list[Any]) -> bool:
    """GUDHI's ordinary, relative, extended+ and extended- parts, which rise and fall by turns."""
    if len(items) != 4 or not all(isinstance(part, list) for part in items) or not any(items):
        return False
    return all(
        _is_tagged(point) and not sign * (point[1][1] - point[1][0]) < 0
        for sign, part in zip((1, -1, 1, -1), items, strict=True)
        for point in part
    )


def _has_attributes(item: Any) -> bool:
    return hasattr(item, "birth") and hasattr(item, "death") and not hasattr(item, "columns")


def _is_record(item: Any) -> bool:
    return isinstance(item, Mapping) and "dgms" not in item


def _is_tagged(item: Any) -> bool:
    if not (isinstance(item, Sequence) and len(item) == 2 and np.isscalar(item[0])):
        return False
    point = item[1].tolist() if isinstance(item[1], np.ndarray) else item[1]
    return isinstance(point, tuple | list) and len(point) == 2


def _is_diagram(item: Any) -> bool:
    if type(item) is list and item and type(item[0]) is float:  # a point, as is most usual
        return False
    if hasattr(item, "ndim") or isinstance(item, str | bytes) or not hasattr(item, "__getitem__"):
        return getattr(item, "ndim", 0) == 2
    point = next(iter(item), None)
    return isinstance(point, list | tuple) or _has_attributes(point)


def is_batch(array: NDArray[Any], locations: Locations) -> bool:
    return array.ndim == 3 and (array.shape[2] in (2, 3) or locations is not None)


def _from_array(given: Any, array: Doubles, options: ReadOptions) -> Table:
    batched = is_batch(array, options.locations)
    if batched and len(array) != 1:
        raise _several_diagrams(len(array))
    array = array[0] if batched else array
    if array.shape in ((0,), (2,), (1, 0), (0, 0), (0, 3)):
        array = array.reshape(array.size // 2, 2)
    is_located = options.locations is not None
    if array.ndim != 2 or not (is_located or array.shape[1] in (2, 3, *CUBICAL_WIDTHS)):
        raise InputError(f"it must have shape (n, 2), a birth and a death a row, not {array.shape}")
    rows = unpadded_rows(array)
    if len(array) and not rows.stop and not batched:
        raise InputError(ALL_NAN)
    axes = len(options.locations) if isinstance(options.locations, tuple) else 0
    if batched and array.shape[1] - axes == 3:
        options = options._replace(format="giotto")
    table = unnamed.from_unnamed(array[rows], options) if rows.stop else Table(np.empty((0, 2)))
    places = tuple(int(table.account.columns.get(role, 0)) for role in ("birth", "death"))
    table = table._replace(taken=(Taken(given, places=places, rows=rows),))
    if len(table.points) == len(array):
        return table
    sizes: dict[int | None, int] = {None: len(array)}
    table = table._replace(source_rows=np.arange(rows.start, rows.stop), source_sizes=sizes)
    return table.as_incomplete()  # giotto-tda does not pad with NaN


def _several_diagrams(count: int) -> InputError:
    return InputError(f"it holds {count} diagrams. Take one, as in x[:1], or pass them to pairwise")
