"""What a column holds, by its name. docs/formats.md prints the same table of names."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from .account import NAME_THE_COLUMNS, InputError
from .read_options import NO_COLUMNS, Columns, chosen_places

REMEMBERED_NAMES = 1024  # each diagram of a collection has the same ones

# A name is its letters alone, in lower case. These words may stand beside the first three roles.
_QUALIFIERS = (
    "(?:times?|values?|radius|radii|scale|level|threshold|filtration|height|parameter|"
    "t|s|ms|sec|seconds|nm|[uμ]m|mm|cm|m){0,2}"
)
_NAMES = {
    "birth": f"{_QUALIFIERS}(?:births?|born){_QUALIFIERS}",
    "death": f"{_QUALIFIERS}(?:deaths?|died|dies){_QUALIFIERS}",
    "persistence": f"(?:persistences?|pers|lifetimes?|lifespans?){_QUALIFIERS}",
    "finite": "isfinite|finite",
    "dim": "[hp]?dims?|dimensions?|(?:co)?hom(?:ology|ological)?(?:dim|dimension|degree|group)?",
    "count": "multiplicity|multiplicities|mult|counts?|copies|repeats|frequency|freq",
}
# These serve only where no column has one of those names.
_OTHER_DIMENSION_NAMES = "degree|deg|betti|pairtype|q"
_OTHER_PAIRS = [
    ("b", "death", "d"),
    ("start|begin", "death", "end|stop"),
    ("start|begin", "persistence", "duration"),
]

# The rest are told by their words.
_SAMPLES = (
    r"\w*samples?|subj\w*|patient|participant|specimen|individual|animal|mouse|donor|file\w*|path|"
    r"image|img|graph|diagram|dgm|dataset|cloud|shape|molecule|protein|trial|run|rep|replicate|"
    r"frame|timestep|snapshot|window|scan|case|session|experiment|simulation|instance|seed"
)
_PLACES = (
    r"[bd]?[xyzw]|xyz?|index|indices|idx|simplex|simplices|cells?|vertex|vertices|edges?|pixels?|"
    r"voxels?|points?|coord\w*|pos|positions?|loc|locations?|creator|destroyer|destructor|"
    r"cycles?|generators?|representatives?|row|col|column"
)
_MEASURES = (
    r"persistences?|pers|lifetimes?|lifespans?|midlife|size|area|volume|length|intensity|"
    r"notes?|comments?|remarks?|colou?r|identifier|no|nr|number"
)
_OF_POINTS = f"{_PLACES}|{_MEASURES}|pair|feature|mean|max|min|log|norm\\w*|cent\\w*|px|[uμnm]m"
_KINDS = r"kinds?|\w*types?|features?|essential|finite|infinite|significant"


class Roles(NamedTuple):
    """The places of the columns. One of `death` and `persistence` is known."""

    birth: int
    death: int | None
    persistence: int | None
    finite: int | None  # 0 where the point never dies
    dim: int | None
    multiplicity: int | None

    @property
    def numbers(self) -> list[int]:
        return [k for k in (self.birth, self.death, self.persistence) if k is not None]


def by_name(names: Sequence[object], chosen: Columns = NO_COLUMNS) -> Roles | None:
    """The columns' roles, if names or the caller tell a birth, and a death or a persistence."""
    if (given := chosen_places(chosen, names)) is None:
        return None
    if not given and all(isinstance(name, int) for name in names):
        return None
    free = tuple("" if k in given.values() else _letters(name) for k, name in enumerate(names))

    def find(role: str, pattern: str = "") -> int | None:
        if role in given:
            return given[role]
        places = _places_like(pattern or _NAMES[role], free)
        if len(places) > 1:
            raise InputError(f"more than one column is named {role}. {NAME_THE_COLUMNS}")
        return places[0] if places else None

    birth = find("birth")
    ends = {"death": None if "persistence" in given else find("death"), "persistence": None}
    if ends["death"] is None:
        ends["persistence"] = find("persistence")
    if birth is None and ends["death"] is None:
        for first, role, second in _OTHER_PAIRS:
            if None not in (pair := (find("birth", first), find(role, second))):
                birth, ends = pair[0], {"death": None, "persistence": None, role: pair[1]}
                break
    if birth is None or set(ends.values()) == {None}:
        return None
    dim = find("dim")
    if dim is None:
        dim = find("dim", _OTHER_DIMENSION_NAMES)
    return Roles(birth, ends["death"], ends["persistence"], find("finite"), dim, find("count"))


@functools.lru_cache(REMEMBERED_NAMES)
def _places_like(pattern: str, names: tuple[str, ...]) -> list[int]:
    return [k for k, name in enumerate(names) if re.fullmatch(pattern, name)]


def has_role(name: object, role: str) -> bool:
    return re.fullmatch(_NAMES[role], _letters(name)) is not None


def is_coordinate(name: object) -> bool:
    return has_role(name, "birth") or has_role(name, "death")


def speaks_of_coordinates(name: object) -> bool:
    return has_word(name, "births?|deaths?")


def is_index(name: object) -> bool:
    """What pandas, R and Arrow call the column of the rows' names."""
    return name in ("", "Unnamed: 0", "__index_level_0__")


def says_nothing(name: object) -> bool:
    """What a column is called that was given no name of its own."""
    return re.fullmatch("|[xyzvf]|var|col|column|unnamed", _letters(name)) is not None


def names_samples(name: object) -> bool:
    return has_word(name, _SAMPLES) or _letters(name) in ("id", "name")


def describes_points(name: object) -> bool:
    """Whether it numbers, places or measures each point, and so cannot group the rows."""
    if speaks_of_coordinates(name):
        return has_word(name, f"{_PLACES}|{_MEASURES}|ids?")
    words = _words(str(name)[:100])
    return is_index(name) or (bool(words) and all(re.fullmatch(_OF_POINTS, x) for x in words))


def names_kinds(name: object) -> bool:
    """Of feature, and not of sample as a cell type is."""
    return has_word(name, _KINDS) and not has_word(
        name, f"{_SAMPLES}|cell|tissue|geno\\w*|pheno\\w*"
    )


def has_word(name: object, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in _words(str(name)[:100]))


def _letters(name: object) -> str:
    return "".join(_words(str(name)[:100]))


@functools.lru_cache(REMEMBERED_NAMES)
def _words(text: str) -> list[str]:
    """In lower case, without digits, punctuation or a unit in brackets."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", text)
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())
