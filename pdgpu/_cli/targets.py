"""The files that a command is to write. None may cost the user another file."""

import errno
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._input.files import outputs
from .._input.files.collection import read_file
from .._input.read_options import NO_READ_OPTIONS


class Target(NamedTuple):
    name: str | None  # None where its flag was not given
    kind: str  # as `outputs.kind_of` names it, or "mean"


def is_stream(target: str) -> bool:
    path = Path(target)
    return path.is_char_device() or path.is_fifo() or target in ("/dev/stdout", "/dev/stderr")


def suffix_of(name: str) -> str:
    return Path(name).suffix[1:].lower()


def check_targets(targets: Iterable[Target], inputs: Iterable[str]) -> None:
    """Find out before the work whether its result can be kept, and at no input's expense."""
    taken = {Path(name).resolve() for name in inputs}
    for target, _ in targets:
        if target is None or is_stream(target):
            continue
        if (path := Path(target).resolve()) in taken:
            raise ValueError(f"{target} is also an input or another output; name another file")
        if path.is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), target)
        if not os.access(path.parent, os.W_OK | os.X_OK) or not path.parent.is_dir():
            raise OSError(errno.ENOENT, "its folder is missing or cannot be written to", target)
        taken.add(path)


def check_replacing(
    targets: Iterable[Target], overwrite: bool, matrix_shape: tuple[int, int] | None = None
) -> None:
    """Only an earlier output of a target's kind may be lost. A checkpoint guards itself."""
    for name, kind in targets:
        if overwrite or name is None or kind == "checkpoint" or is_stream(name):
            continue
        if not os.path.exists(name) or not os.path.getsize(name):
            continue
        found = outputs.kind_of(name, matrix_shape)
        if found == kind or (found is None and _is_broken_array(name)):
            continue
        what = f"is a {found}" if found else f"is not known to be an earlier {kind}"
        raise ValueError(f"{name} exists, and {what}. Name another file, or pass --overwrite")


def _is_broken_array(name: str) -> bool:
    """Whether it is named .npy, and is neither an array nor a diagram in another format."""
    if suffix_of(name) != "npy":
        return False
    with open(name, "rb") as file:
        if file.read(len(np.lib.format.MAGIC_PREFIX)) == np.lib.format.MAGIC_PREFIX:
            return False
    try:
        read_file(name, NO_READ_OPTIONS)
    except ValueError:
        return os.path.getsize(name) < 128  # shorter than any array's header
    return False
