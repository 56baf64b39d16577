"""The option `dim`, and the dimensions in which some tables are then compared."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .._checks import check_integer, check_number
from .account import InputError
from .names import USUAL_DIMENSIONS, dimension_in_name, number_of_diagram
from .table import Asked, Table

Dim: TypeAlias = int | Sequence[int] | Mapping[int, float] | str | None
Outcome = TypeVar("Outcome")
_LONE_ZERO = re.compile(r"(?<!\d)0(?!\d)")


def check_dim(dim: Any) -> Asked:
    if dim is None or (isinstance(dim, str) and dim == "all"):
        return dim
    if isinstance(dim, str):
        raise ValueError(f"dim must be a dimension, a list of them or 'all', not {dim!r}")
    if isinstance(dim, Mapping):
        return tuple(check_weights(dim))
    dims = [check_integer("dim", k) for k in (dim if np.iterable(dim) else [dim])]
    if not dims:
        raise ValueError("dim is an empty list; pass None for diagrams of one dimension")
    return tuple(sorted(set(dims)))


def check_weights(dim: Any) -> dict[int, float]:
    """The weights of the dimensions that count, in rising order. Only a mapping has any."""
    if not isinstance(dim, Mapping):
        return {}
    weights = {check_integer("dim", k): check_number("a weight", x) for k, x in dim.items()}
    if not (all(0 <= x < math.inf for x in weights.values()) and any(weights.values())):
        raise ValueError(f"the weights in dim must be finite, at least 0 and not all 0, not {dim}")
    return {k: weights[k] for k in sorted(weights) if weights[k]}


def check_one_dim(dim: Dim) -> int | None:
    dims = check_dim(dim)
    if isinstance(dims, str) or (dims and len(dims) > 1):
        raise ValueError(f"this call takes one dimension, not dim={dim!r}; make a call for each")
    if set(check_weights(dim).values()) - {1}:
        raise ValueError(f"this call takes one dimension and no weight, not dim={dim!r}")
    return dims[0] if dims else None


def naming_errors(name: str, step: Callable[..., Outcome], *arguments: Any) -> Outcome:
    try:
        return step(*arguments)
    except InputError as error:
        raise ValueError(f"{name}: {error.for_memory()}") from None


def compared_dimensions(tables: dict[str, Table], asked: Asked) -> tuple[int | None, ...]:
    """(None,) where no table names its dimension."""
    if asked is None:
        return _the_one_named(tables)
    naming = [table for table in tables.values() if table.names_dimensions]
    present = sorted({dim for table in naming for dim in table.present})
    dims = tuple(present) if isinstance(asked, str) else asked
    if not naming and len(dims) > 1 and not any(len(x.points) for x in tables.values()):
        return dims  # as in an empty part of a job array, whose checkpoint must be like the others
    if not (naming and dims):
        return (None,)
    for name, table in tables.items():
        naming_errors(name, table.require, dims)
        if len(dims) > 1 and not table.names_dimensions and len(table.points):
            raise ValueError(f"{name} names no dimension, so it cannot be compared in several")
    if all(table.stated for table in naming) and not {*dims} & {*present}:
        raise ValueError(f"dimension {dims[0]} was not computed; the diagrams have {present}")
    return dims


def _the_one_named(tables: dict[str, Table]) -> tuple[int | None]:
    named: dict[int | None, str] = {}
    for name, table in tables.items():
        if table.names_dimensions:
            named.setdefault(naming_errors(name, table.only_dimension), name)
    named.pop(None, None)
    if len(named) > 1:
        (i, first), (j, second), *_ = named.items()
        raise ValueError(f"{first} is of dimension {i} and {second} of dimension {j}")
    return (next(iter(named), None),)


def held_to_their_names(tables: dict[str, Table], names: Sequence[object]) -> dict[str, Table]:
    """If all state a dimension, or one states 0. The wells of a plate, A1 to H12, do neither."""
    texts = [name if isinstance(name, str) else "" for name in names]
    _refuse_numbered_dimensions(tables, texts)
    if dimension_in_name(texts[0]) is None and not _LONE_ZERO.search("/".join(texts)):
        return tables  # so the names of a large study are not parsed one by one
    dims = [named[1] if named else None for named in map(dimension_in_name, texts)]
    if None in dims and 0 not in dims:
        return tables
    pairs = zip(tables.items(), dims, strict=True)
    return {label: x if dim is None else x.of_dimension(dim) for (label, x), dim in pairs}


def _refuse_numbered_dimensions(tables: dict[str, Table], names: list[str]) -> None:
    """Such as a_dgm0, a_dgm1, b_dgm0 and b_dgm1."""
    if number_of_diagram(names[0]) is None:
        return
    numbers = set(map(number_of_diagram, names))
    if None in numbers or not 1 < len(numbers) < min(len(names), USUAL_DIMENSIONS):
        return
    if 0 in numbers and not any(table.names_dimensions for table in tables.values()):
        raise ValueError(
            f"the number in a name such as {names[0]!r} may be a dimension. If it is, pass dim "
            "and pattern= (--pattern), as in '{sample}_dgm{dim}.npy'; if not, pass a list"
        )


def refuse_dimensions_as_samples(side: str, tables: Sequence[Table]) -> None:
    """Where `dim` is given, ripser's list of dimensions may stand in place of a collection."""
    if not 1 < len(tables) < USUAL_DIMENSIONS or any(x.names_dimensions for x in tables):
        return
    first, *rest = (np.isinf(table.points[:, 1]).any() for table in tables)
    if first and not any(rest):
        raise ValueError(
            f"{side} may be one diagram's dimensions, since only its first has a point that never "
            f"dies. If so, pass [{side}]; if not, leave out dim, or give each as {{dim: points}}"
        )
