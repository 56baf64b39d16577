"""Which of a folder's files are plainly no diagrams."""

import os
import re

import numpy as np

from ..account import InputError
from ..columns import by_name
from . import binary, content, outputs
from .cells import is_value

_BY_NAME = re.compile(
    r"(?:readme|licen[cs]e|copying|meta_?data|manifest|labels)\b.*|.*[_-]meta_?data\.\w+|"
    r".*_betti\.txt|_success|_(?:common_)?metadata|~\$.*|thumbs\.db|desktop\.ini|"
    r".*\.(?:md|rst|html?|pdf|docx?|png|jpe?g|svg|gif|tiff?|py|ipynb|jl|sh|ya?ml|toml)",
    re.IGNORECASE | re.DOTALL,
)
# These are diagrams if they read as such, as cortex.R may.
_BY_NAME_IF_UNREADABLE = re.compile(
    r".*\.[rm]|(?:samples|sample[_ -]?sheet|subjects|participants|groups|classes)\.\w+", re.I
)
_PEEK = 1 << 14


def contents(folder: str) -> tuple[list[str], list[str]]:
    """The files that may be diagrams, in order of name, and the rest. Hidden ones are neither."""
    entries = sorted((x for x in os.scandir(folder) if x.name[0] != "."), key=lambda x: x.name)
    others = {x.path for x in entries if x.is_dir() or _BY_NAME.fullmatch(x.name)}
    return [x.path for x in entries if x.path not in others], sorted(others)


def names_of(files: list[str]) -> set[str]:
    """The names that a table might give these files: whole, or without a suffix."""
    names = set(map(os.path.basename, files))
    return {x for x in names | {name.partition(".")[0] for name in names} if x and not is_value(x)}


def is_a_result(path: str, is_output: bool) -> bool:
    """Whether pdgpu wrote it. A matrix of two collections is known only as this run's output."""
    with open(path, "rb") as file:
        if not file.read(_PEEK).startswith(binary.NPY_MAGIC):
            return outputs.kind_of(path) is not None
    try:
        array = np.load(path, mmap_mode="r")
    except (ValueError, EOFError):
        return False
    if array.ndim != 2 or array.dtype != np.float64:
        return False
    is_square = outputs.is_square_matrix(array) and bool(array[:500, :500].any())
    return is_square or (is_output and array.shape[1] != 2)


def is_no_diagram(path: str, neighbours: set[str]) -> bool:
    """Whether a file that could not be read is prose, a script, or about its neighbours."""
    with open(path, "rb") as file:
        start = file.read(_PEEK)
    is_named_so = _BY_NAME_IF_UNREADABLE.fullmatch(os.path.basename(path)) is not None
    try:
        text = content.decode(start)
    except InputError:
        return is_named_so and path.endswith(".xlsx")
    if any(map(_names_points, text.split("\n", 20)[:20])):
        return False
    text = re.sub("#.*", "", text)
    cells = re.findall(r"""[^\s,;|"'/\\]+""", text)
    is_prose = len(cells) > 3 and not re.search(r"\d|inf", text, re.IGNORECASE)
    is_numbers = sum(map(is_value, cells)) > 0.9 * len(cells)
    return (
        is_prose
        or (is_named_so and not is_numbers)
        or bool((neighbours & set(cells)) - names_of([path]))
    )


def _names_points(line: str) -> bool:
    try:
        return by_name(re.split(r"[\s,;|]+", line, maxsplit=50)[:50]) is not None
    except InputError:
        return True
