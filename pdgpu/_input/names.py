"""The names of samples: their order, the dimensions that they state, and how two sets match."""

import collections
import decimal
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from .account import listed

MAX_DIMENSION = 32  # a column with larger values holds something else
USUAL_DIMENSIONS = 6  # values below it may raise a doubt by looking like dimensions

_LABEL = re.compile(r"(?:h|dim|dimension|degree|homology|betti|β)[\W_]*(\d{1,2})(?:\.0)?\W*", re.I)
_DIMENSION_IN_NAME = re.compile(
    r"(?:^|[\W_])(?:h|dim|dimension|degree|homology)[_ =-]?([0-5])(?:[-_/:. ]|$)", re.IGNORECASE
)
_NUMBERED_DIAGRAM = re.compile(r"(?<![a-z])(?:dgms?|pd|barcodes?)[_-]?(\d)", re.IGNORECASE)
_PATH_MARKS = re.compile(r"[/\\:]")
_SUFFIXES = re.compile(r"(?:\.[a-z]\w{0,6})+$", re.IGNORECASE)


def as_label(value: object) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).strip(" \t")


def numeric_order(name: object) -> list[object]:
    """A key by which t2 comes before t10, 0.25 before 0.5, and t=-2 before t=-1."""
    parts = re.split(r"((?:(?<![^=' ])-)?\d+(?:\.\d+)?)", str(name))
    return [decimal.Decimal(part) if k % 2 else part for k, part in enumerate(parts)]


def is_one_series(names: Iterable[object]) -> bool:
    """Whether the names differ only in their numbers."""
    return len({tuple(numeric_order(name)[::2]) for name in names}) == 1


def in_one_form(labels: list[Any]) -> list[Any]:
    """Texts that Unicode holds to be the same, such as the two forms of é, as first typed."""
    first: dict[str, str] = {}
    texts = (label for label in dict.fromkeys(labels) if isinstance(label, str))
    typed = {text: first.setdefault(unicodedata.normalize("NFC", text), text) for text in texts}
    return labels if len(typed) == len(first) else [typed.get(x, x) for x in labels]


def spelt_two_ways(names: Iterable[object]) -> list[str]:
    """Some that differ only in case, spaces, Unicode form or a final full stop, if any do."""
    spellings = collections.defaultdict(list)
    for name in sorted(set(map(str, names))):
        spellings[_folded(name).replace(" ", "").removesuffix(".")].append(name)
    return next((alike for alike in spellings.values() if len(alike) > 1), [])


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


# Dimensions


def is_dimension(key: object) -> bool:
    return type(key) is int and 0 <= key <= MAX_DIMENSION


def dimension_in(label: object, bare: bool = True) -> int | None:
    """The dimension that a label such as H1 or dim_1 gives; or, with `bare`, a plain number."""
    text = as_label(label).strip()
    match = _LABEL.fullmatch(text) or (
        bare and re.fullmatch(r"(\d{1,2})(?:[.,]0*(?:e\+00)?)?", text)
    )
    return int(match[1]) if match and int(match[1]) <= MAX_DIMENSION else None


def dimension_in_name(name: str) -> tuple[str, int] | None:
    """The sample and the dimension of a file or a member such as a_H1.csv, a/H1 or dim1_a."""
    if len(parts := _DIMENSION_IN_NAME.split(_SUFFIXES.sub("", name))) != 3:
        return None
    return "/".join(filter(None, parts[::2])), int(parts[1])


def number_of_diagram(name: str) -> int | None:
    """The digit in a name such as a_dgm1, which may count dimensions or samples."""
    found = _NUMBERED_DIAGRAM.findall(name)
    return int(found[-1]) if found else None


def may_count_dimensions(names: Sequence[str]) -> bool:
    """Whether some number in the names takes several values, all of which could be dimensions."""
    places: dict[int, set[int]] = collections.defaultdict(set)
    for name in names:
        numbers = re.findall(r"\d{1,9}", _SUFFIXES.sub("", name))
        for k, number in enumerate(numbers):
            places[k].add(int(number))
            places[k - len(numbers)].add(int(number))
    digits = {k for k in map(number_of_diagram, names) if k is not None}
    return any(len(x) > 1 and max(x) < USUAL_DIMENSIONS for x in [*places.values(), digits])


# Matching


def is_named(value: Any) -> bool:
    """A mapping, or a pandas Series."""
    is_series = hasattr(value, "items") and getattr(value, "ndim", 0) == 1
    return isinstance(value, Mapping) or is_series


def places_of(names: Sequence[Hashable], keys: Sequence[Hashable]) -> list[int | None]:
    """Where each name stands among the keys, in the first form that finds the most.

    A form is the name itself, or its text less any suffix, leading folders or capitals.
    Raises `LookupError`, with the key, where one that is wanted comes twice.
    """
    best: tuple[int, list[Any], list[Any]] = 0, [], []
    count, key_forms = len(set(names)), [(form, set(form)) for form in _forms(keys)]
    for own in _forms(names):
        for others, their_set in key_forms if len(own_set := set(own)) == count else ():
            if (found := len(own_set & their_set)) > best[0]:
                best = found, own, others
        if best[0] == count:
            break
    _, own, others = best
    counts = collections.Counter(others)
    if repeated := [name for name in own if counts[name] > 1]:
        raise LookupError(keys[others.index(repeated[0])])
    places = {key: k for k, key in enumerate(others)}
    return [places.get(name) for name in own] or [None] * len(names)


def _forms(names: Sequence[Hashable]) -> Iterable[list[Any]]:
    """From the fullest to the barest."""
    yield list(names)
    if all(type(name) is str and name.isascii() and name.isidentifier() for name in names):
        yield [str(name).casefold() for name in names]  # they have no other form
        return
    paths = [_PATH_MARKS.split(_as_text(name).removeprefix("./")) for name in names]
    for depth in range(max(map(len, paths), default=0), 0, -1):
        tails = ["/".join(path[-depth:]) for path in paths]
        stems = [_SUFFIXES.sub("", tail) if "." in tail else tail for tail in tails]
        yield from (tails, stems, list(map(str.casefold, tails)), list(map(str.casefold, stems)))


def _as_text(name: Hashable) -> str:
    text = "/".join(map(as_label, name)) if isinstance(name, tuple) else as_label(name)
    return unicodedata.normalize("NFC", text)


def in_order_of(values: Any, names: list[Hashable] | None, what: str) -> Any:
    """One for each diagram: by name, or by position if they are a plain list or array."""
    if not is_named(values):
        return values
    keys, items = _keys_and_items(values, names, what)
    if keys is None:
        return items
    wanted = list(range(len(keys))) if names is None else names
    places = checked_places(wanted, keys, what)
    if None in places:
        raise ValueError(f"{what} has no entry for {wanted[places.index(None)]!r}")
    return [items[k] for k in places if k is not None]


def checked_places(
    names: Sequence[Hashable], keys: Sequence[Hashable], what: str
) -> list[int | None]:
    try:
        return places_of(names, keys)
    except LookupError as error:
        raise ValueError(f"{what} has the name {error.args[0]!r} twice") from None


def _keys_and_items(
    values: Any, names: list[Hashable] | None, what: str
) -> tuple[list[Hashable] | None, list[Any]]:
    """No keys, if they go by position. pandas' default index is no names, on either side."""
    keys, items = list(values.keys()), [item for _, item in values.items()]
    is_series, has_no_names = not isinstance(values, Mapping), names is None or is_counting(names)
    by_position = "or pass a list, which goes by position"
    if keys == names or (is_series and has_no_names and is_counting(keys)):
        return None, items
    if is_series and is_counting(keys):
        raise ValueError(
            f"the diagrams have names, and {what} has only pandas' default index. Give it their "
            f"names as its index, {by_position}"
        )
    if has_no_names and (is_series or set(keys) != set(range(len(keys)))):
        raise ValueError(
            f"{what} has an index or names, and the diagrams have none, so their order is in "
            f"doubt. Name the diagrams, as pairwise's as_frame=True does, {by_position}"
        )
    return keys, items


def is_counting(names: Sequence[Hashable]) -> bool:
    return list(names) == list(range(len(names)))


def partners_of(x: Sequence[Hashable], y: Sequence[Hashable]) -> list[int]:
    """The place in Y of each of X's partners, where both have as many names."""
    by_position = list(range(len(x)))
    if list(x) == list(y):
        return by_position
    places = checked_places(x, y, "Y")
    if None not in places and len(set(places)) == len(y):
        return [k for k in places if k is not None]
    is_a_step_apart = places in ([None, *by_position[:-1]], [*by_position[1:], None])
    if is_a_step_apart and is_one_series(x) and is_one_series(y) and _are_one_series(x, y):
        return by_position
    if set(places) == {None}:
        return by_position
    strays = [repr(name) for name, place in zip(x, places, strict=True) if place is None]
    fault = f"Y lacks {listed(strays)}" if strays else "X repeats one"
    raise ValueError(
        f"X and Y share some names, but {fault}. Give both the same names; or, to pair them by "
        "position, pass lists (--by-position)"
    )


def _are_one_series(x: Sequence[Hashable], y: Sequence[Hashable]) -> bool:
    """Whether both run the same way through their numbers."""
    keys = [list(map(numeric_order, side)) for side in (x, y)]
    return any(all(own == sorted(own, reverse=down) for own in keys) for down in (False, True))
