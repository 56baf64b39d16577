"""Which of a folder's files are plainly no diagrams."""

import os
import re

import numpy as np

from ..account import InputError
from ..columns import by_name
from . import binary, content
from .arrays import is_like_a_matrix
from .cells import is_value

_BY_NAME = re.compile(
    r"(?:readme|licen[cs]e|copying|meta_?data|manifest)\b.*|.*[_-]meta_?data\.\w+|.*_betti\.txt|"
    r"_success|_(?:common_)?metadata|~\$.*|thumbs\.db|desktop\.ini|"
    r".*\.(?:md|rst|html?|pdf|docx?|png|jpe?g|svg|gif|tiff?|py|ipynb|r|m|jl|sh|ya?ml|toml)",
    re.IGNORECASE | re.DOTALL,
)
_CHECKPOINT = b"pdgpu pairwise checkpoint"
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


def is_no_diagram(path: str, neighbours: set[str], is_output: bool) -> bool:
    """Whether a file that read badly is prose, pdgpu's output, or about its neighbours."""
    with open(path, "rb") as file:
        start = file.read(_PEEK)
    if start.startswith(_CHECKPOINT):
        return True
    if start.startswith(binary.NPY_MAGIC):
        return _is_matrix(path, is_output)
    try:
        text = content.decode(start)
    except InputError:
        return False
    if any(map(_names_points, text.split("\n", 20)[:20])):
        return False
    text = re.sub("#.*", "", text)
    cells = re.findall(r"""[^\s,;|"'/\\]+""", text)
    is_prose = len(cells) > 3 and not re.search(r"\d|inf", text, re.IGNORECASE)
    return is_prose or bool((neighbours & set(cells)) - names_of([path]))


def _is_matrix(path: str, is_output: bool) -> bool:
    """One between two collections is known only by being the run's output."""
    try:
        array = np.load(path, mmap_mode="r")
    except (ValueError, EOFError):
        return False
    return array.ndim == 2 and (
        (is_output and array.shape[1] != 2) or is_like_a_matrix(array[:500, :500])
    )


def _names_points(line: str) -> bool:
    try:
        return by_name(re.split(r"[\s,;|]+", line, maxsplit=50)[:50]) is not None
    except InputError:
        return True
