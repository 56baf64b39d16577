"""Recognises the files that pdgpu writes. They are no diagrams, and a later run may replace them.

A mean is a diagram like any other, and so is not recognised.
"""

import csv
import os
import re

import numpy as np

from ..._arrays import Doubles, Longs

CHECKPOINT_MAGIC = b"pdgpu pairwise checkpoint"
PICTURE_MARK = "drawn by pdgpu"  # in a picture's metadata
_PEEK = 1 << 16
_HEADERS = {  # by their first names
    "list of distances": ["first", "second", "distance"],
    "list of neighbours": ["query", "rank", "neighbour", "distance"],
    "table of tracks": ["track", "frame", "row", "birth", "death"],
    "matching": ["row1", "row2", "birth1", "death1", "birth2", "death2"],
}


def as_text(name: str) -> str:
    """A file's name, in a form that a spreadsheet takes for no formula, number or date.

    The name still opens the file: `=a.txt` becomes `./=a.txt`, and `007` becomes `./007`.
    """
    word = name[:1].isalpha() and "." in name
    return name if word or name.startswith(("/", "./", "../")) else f"./{name}"


def kind_of(path: str, matrix_shape: tuple[int, int] | None = None) -> str | None:
    """A .npy matrix between two collections is known only by the shape that it is to have."""
    with open(path, "rb") as file:
        start = file.read(_PEEK)
        file.seek(max(os.fstat(file.fileno()).st_size - _PEEK, 0))
        end = file.read(_PEEK)
    if start.startswith(CHECKPOINT_MAGIC):
        return "checkpoint"
    if start.startswith(np.lib.format.MAGIC_PREFIX):
        return _kind_of_array(path, matrix_shape)
    if start.startswith((b"\x89PNG", b"%PDF", b"<?xml")):
        return "picture" if PICTURE_MARK.encode() in start + end else None
    return _kind_of_table(start.decode(errors="replace"))


def _kind_of_table(start: str) -> str | None:
    line = start.partition("\n")[0]
    delimiter = "\t" if re.match(r"[^,]*\t", line) else ","
    try:
        header = next(csv.reader([line], delimiter=delimiter), [])
    except csv.Error:
        return None
    for kind, names in _HEADERS.items():
        if header[: len(names)] == names:
            return kind
    names = header[1:] if "\n" in start else header[1:-1]  # the last may be cut short
    if header[:1] != [""] or not names:
        return None
    first_row = start.partition("\n")[2].lstrip('"').partition(delimiter)[0]
    is_ours = all(as_text(x) == x for x in filter(None, [*names, first_row])) and all(names)
    is_square = first_row.rstrip('"') == names[0] and not names[0].isdecimal()  # as pandas saves it
    return "matrix" if is_ours or is_square else None


def _kind_of_array(path: str, matrix_shape: tuple[int, int] | None) -> str | None:
    try:
        array = np.load(path, mmap_mode="r")
    except (ValueError, EOFError):
        return None
    if array.ndim != 2:
        return None
    if array.dtype == np.int64 and array.shape[1] == 2:
        return "matching" if _is_matching(array) else None
    if array.dtype != np.float64 or (array[:500, :500] < 0).any():
        return None
    if is_square_matrix(array) or (array.shape == matrix_shape and not _is_like_a_diagram(array)):
        return "matrix"
    return None


def is_square_matrix(array: Doubles) -> bool:
    """Whether it could hold the distances within a collection."""
    corner = array[:500, :500]
    if array.shape[0] != array.shape[1] or not array.size or corner.diagonal().any():
        return False
    return np.array_equal(corner, corner.T)


def _is_like_a_diagram(array: Doubles) -> bool:
    if array.shape[1] != 2:
        return False
    births, deaths = array.T
    return bool((births <= deaths).all() or (births >= deaths).all())


def _is_matching(rows: Longs) -> bool:
    """A's rows rise, and no row of B comes twice."""
    first, second = (column[column != -1] for column in rows.T)
    is_ordered = (first >= 0).all() and (np.diff(first) > 0).all()
    is_one_to_one = (second >= 0).all() and len(np.unique(second)) == len(second)
    return bool(is_ordered and is_one_to_one and not (rows[:, 0] < rows[:, 1]).all())
