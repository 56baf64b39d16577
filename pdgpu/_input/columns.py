"""What a column holds, as far as its name tells. Names are known by their words."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .table import InputError

# Whole names, which outrank those that merely have the right word in them.
_EXACT = {
    "birth": {"birth", "births", "b", "birthtime", "birthvalue"},
    "death": {"death", "deaths", "d", "deathtime", "deathvalue"},
    "persistence": {"persistence", "pers", "lifetime", "lifespan", "life"},
    "finite": {"isfinite", "finite"},
    "dimension": {"dimension", "dim", "dims", "homologydimension", "homologydim", "degree"},
}
_WORDS = {
    "birth": r"births?|born",
    "death": r"deaths?|died|dies",
    "persistence": r"persistences?|pers|lifetimes?|lifespans?",
    "dimension": r"[hp]?dims?|\w*dimensions?|homolog\w*|cohomolog\w*|hom|degree|deg|betti",
}
_DIMENSION_NAMES = {"h", "q", "hk", "hq", "hn", "pairtype"}
_OTHER_DIMENSIONS = r"embed\w*|ambient|max\w*|fractal|input|intrinsic|space"
_PLACES = r"[xyzw]|index|indices|idx|id|simplex|cell|vertex|edge|pixel|voxel|coord\w*|pos\w*|loc\w*"
SAMPLE_WORDS = (
    r"\w*samples?|subj\w*|patient|participant|specimen|individual|animal|mouse|donor|file\w*|path|"
    r"image|img|graph|diagram|dgm|dataset|cloud|shape|molecule|protein|trial|run|rep|replicate|"
    r"frame|snapshot|window|scan|case|session|experiment|simulation|instance|seed"
)


class Roles(NamedTuple):
    """The places of the columns. One of `death` and `persistence` is known."""

    birth: int
    death: int | None
    persistence: int | None
    finite: int | None  # 0 where the point never dies
    dimension: int | None
    others: tuple[int, ...]  # which might group the rows

    @property
    def numbers(self) -> list[int]:
        return [k for k in self[:3] if k is not None]


def words(name: object) -> list[str]:
    """In lower case, without digits, punctuation or a unit in brackets."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", str(name)[:100])
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).lower())


def has_word(name: object, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def is_coordinate(name: object) -> bool:
    return len(_whole(name)) > 1 and _whole(name) in _EXACT["birth"] | _EXACT["death"]


def is_sample(name: object) -> bool:
    return has_word(name, SAMPLE_WORDS) or _whole(name) in ("id", "name")


def by_name(names: Sequence[object]) -> Roles | None:
    """None unless the names tell a birth, and a death or a persistence."""
    birth, death = _find("birth", names), _find("death", names)
    persistence = _find("persistence", names) if death is None else None
    if birth is None or birth in (death, persistence) or death is persistence is None:
        return None
    finite = _find("finite", names) if death is None else None
    known = birth, death, persistence, finite, _find("dimension", names)
    others = tuple(k for k in range(len(names)) if k not in known and _may_group(names[k], names))
    return Roles(*known, others)


def _whole(name: object) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", str(name)[:100].lower())


def _find(role: str, names: Sequence[object]) -> int | None:
    exact = [k for k, name in enumerate(names) if _whole(name) in _EXACT[role]]
    places = [k for k in exact if len(_whole(names[k])) > 1]  # a full name outranks an initial
    if len(places := places or exact) > 1:
        raise InputError(f"more than one column is named {role}")
    places = places or [k for k, name in enumerate(names) if _suggests(role, name)]
    return places[0] if len(places) == 1 else None


def _suggests(role: str, name: object) -> bool:
    if role not in _WORDS or len(words(name)) > 3:
        return False
    if role != "dimension":
        return has_word(name, _WORDS[role]) and not has_word(name, f"{_PLACES}|and|of|vs")
    named = has_word(name, _WORDS[role]) or _whole(name) in _DIMENSION_NAMES
    return named and not has_word(name, _OTHER_DIMENSIONS)


def _may_group(name: object, names: Sequence[object]) -> bool:
    """Not what describes a point: where it is born or dies, or how long it lives."""
    about_the_point = "|".join([_WORDS["birth"], _WORDS["death"], "creator|destroyer|midlife"])
    if has_word(name, about_the_point) or _whole(name) in _EXACT["persistence"] | _EXACT["finite"]:
        return False
    axes = [other for other in names if re.fullmatch(r"[bd]?[xyzw]\d?", _whole(other))]
    return len(axes) < 2 or name not in axes
