"""What a column holds, as far as its name tells. Names are known by their words."""

import decimal
import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from .account import InputError
from .read_options import NAME_THE_COLUMNS, NO_COLUMNS, Columns, chosen_places

REMEMBERED_NAMES = 1024  # each diagram of a collection has the same ones
# Whole names, which outrank those that merely have the right word in them.
_EXACT = {
    "birth": {"birth", "births", "b", "birthtime", "birthvalue"},
    "death": {"death", "deaths", "d", "deathtime", "deathvalue"},
    "persistence": {"persistence", "pers", "lifetime", "lifespan", "life"},
    "finite": {"isfinite", "finite"},
    "dim": {"dimension", "dim", "dims", "homologydimension", "homologydim", "degree"},
}
_WORDS = {
    "birth": r"births?|born",
    "death": r"deaths?|died|dies",
    "persistence": r"persistences?|pers|lifetimes?|lifespans?",
    "dim": r"[hp]?dims?|\w*dimensions?|homolog\w*|cohomolog\w*|hom|degree|deg|betti",
}
# Whole names that serve where no other does.
_WEAK = {"birth": "start|begin", "death": "end|stop", "dim": "h|q|h[kqn]|pairtype"}
_OTHER_DIMENSIONS = r"embed\w*|ambient|max\w*|fractal|input|intrinsic|space"
_PLACES = r"[xyzw]|index|indices|idx|id|simplex|cell|vertex|edge|pixel|voxel|coord\w*|pos\w*|loc\w*"
_AXIS = r"[bd]?[xyzw]\d?"
_DIMENSION_IN_NAME = re.compile(
    r"(?:^|[\W_])(?:h|dim|dimension|degree|homology)[_ =-]?([0-5])(?:[-_/:. ]|$)", re.IGNORECASE
)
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
    dim: int | None

    @property
    def numbers(self) -> list[int]:
        return [k for k in (self.birth, self.death, self.persistence) if k is not None]


def words(name: object) -> list[str]:
    """A name's words in lower case, without digits, punctuation or a unit in brackets."""
    return _words(str(name)[:100])


@functools.lru_cache(REMEMBERED_NAMES)
def _words(text: str) -> list[str]:
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", text)
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).lower())


def has_word(name: object, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def is_coordinate(name: object) -> bool:
    return len(_whole(name)) > 1 and _whole(name) in _EXACT["birth"] | _EXACT["death"]


def is_sample(name: object) -> bool:
    return has_word(name, SAMPLE_WORDS) or _whole(name) in ("id", "name")


def is_default(name: object) -> bool:
    """What pandas, R and others call a column that was given no name."""
    return re.fullmatch(r"(?:v|x|var|col|column|f|unnamed)?\d+|", _whole(name)) is not None


def dimension_in_name(name: str) -> tuple[str, int] | None:
    """The sample and the dimension of a file or a member such as a_H1.csv, a/H1 or dim1_a."""
    bare = re.sub(r"(?:\.[a-z]\w{0,6})+$", "", name)
    if len(parts := _DIMENSION_IN_NAME.split(bare)) != 3:
        return None
    return "/".join(filter(None, parts[::2])), int(parts[1])


def numeric_order(name: object) -> list[object]:
    """A key by which t2 comes before t10, 0.25 before 0.5, and t=-2 before t=-1."""
    parts = re.split(r"((?:(?<![^=' ])-)?\d+(?:\.\d+)?)", str(name))
    return [decimal.Decimal(part) if k % 2 else part for k, part in enumerate(parts)]


def by_name(names: Sequence[object], chosen: Columns = NO_COLUMNS) -> Roles | None:
    """The columns' roles, if names or the caller tell a birth, and a death or a persistence."""
    if (given := chosen_places(chosen, names)) is None:
        return None
    if not given and all(isinstance(name, int) for name in names):
        return None
    free = ["" if k in given.values() else name for k, name in enumerate(names)]

    def find(role: str) -> int | None:
        return given[role] if role in given else _find(role, free)

    birth, death = find("birth"), None if "persistence" in given else find("death")
    persistence = find("persistence") if death is None else None
    if birth is None or birth in (death, persistence) or death is persistence is None:
        return None
    return Roles(birth, death, persistence, find("finite"), find("dim"))


def _whole(name: object) -> str:
    return _letters(str(name)[:100])


@functools.lru_cache(REMEMBERED_NAMES)
def _letters(text: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", text.lower())


def _find(role: str, names: Sequence[object]) -> int | None:
    exact = [k for k, name in enumerate(names) if _whole(name) in _EXACT[role]]
    places = [k for k in exact if len(_whole(names[k])) > 1]  # a full name outranks an initial
    if len(places := places or exact) > 1:
        raise InputError(f"more than one column is named {role}. {NAME_THE_COLUMNS}")
    places = places or [k for k, name in enumerate(names) if suggests(role, name)]
    if not places and role in _WEAK:
        places = [k for k, name in enumerate(names) if re.fullmatch(_WEAK[role], _whole(name))]
    return places[0] if len(places) == 1 else None


def suggests(role: str, name: object) -> bool:
    if role not in _WORDS or len(words(name)) > 3 or not has_word(name, _WORDS[role]):
        return False
    return not has_word(name, _OTHER_DIMENSIONS if role == "dim" else f"{_PLACES}|and|of|vs")


def describes_points(name: object, names: Sequence[object]) -> bool:
    """Whether it tells where a point is born or dies, or how long it lives."""
    if suggests("birth", name) or suggests("death", name):
        return False
    about_the_point = "|".join([_WORDS["birth"], _WORDS["death"], "creator|destroyer|midlife"])
    if has_word(name, about_the_point) or _whole(name) in _EXACT["persistence"]:
        return True
    axes = (other for other in names if re.fullmatch(_AXIS, _whole(other)) and other != name)
    return re.fullmatch(_AXIS, _whole(name)) is not None and any(axes)
