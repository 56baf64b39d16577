"""What a call writes to must not be among what it reads."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._input.diagrams import SplitDiagrams
from .._input.files.outputs import kind_of
from .._input.names import is_named


def refuse_overwriting(
    given: list[Any], read: list[SplitDiagrams], checkpoint: Any, out: Any
) -> None:
    """The collections as the caller gave them, and as they were read, which may be in place."""
    files = {"checkpoint": checkpoint, "out": getattr(out, "filename", None)}
    files = {name: path for name, path in files.items() if path and os.path.isfile(path)}
    if not files and not isinstance(out, np.ndarray):
        return
    for part in _parts([*given, *(side.diagrams for side in read)], depth=3):
        if isinstance(part, np.ndarray):
            if isinstance(out, np.ndarray) and np.shares_memory(out, part):
                raise ValueError("out shares its memory with a diagram; pass another array")
            continue
        for name, path in files.items():
            if _is_read(os.fspath(path), os.fspath(part)):
                raise ValueError(f"{name} is {path}, which is also an input; name another file")


def _parts(value: Any, depth: int) -> Iterator[Any]:
    """The paths and the arrays of collections, of their diagrams, and of their dimensions."""
    if isinstance(value, str | os.PathLike):
        yield value
    elif isinstance(value, np.ndarray) and value.dtype.kind not in "OU":
        yield value
        if filename := getattr(value, "filename", None):
            yield filename
    elif depth and is_named(value):
        yield from _parts([item for _, item in value.items()], depth)
    elif depth and isinstance(value, list | tuple | np.ndarray):
        for item in value:
            yield from _parts(item, depth - 1)


def _is_read(file: str, source: str) -> bool:
    """A folder's reader passes over checkpoints and matrices."""
    if not os.path.isdir(source):
        return os.path.exists(source) and os.path.samefile(file, source)
    entries = (entry for entry in os.scandir(source) if entry.name[0] != "." and entry.is_file())
    return any(os.path.samefile(file, entry) for entry in entries) and kind_of(file) is None
