"""The kernels' source text and signatures.

Neither CuPy nor the CPU backend checks a launch's arguments, so both take them by name and check
them here, against the declaration in the `.cu` file.
"""

import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

FOLDER = Path(__file__).parents[2] / "kernels"

_TYPES: dict[str, type[np.generic]] = {
    "double": np.float64,
    "float": np.float32,
    "i32": np.int32,
    "i64": np.int64,
    "u32": np.uint32,
    "u64": np.uint64,
}


class Parameter(NamedTuple):
    name: str
    type: type[np.generic]
    pointer: bool


class KernelSource(NamedTuple):
    file: str
    parameters: tuple[Parameter, ...]


@functools.cache
def kernels() -> dict[str, KernelSource]:
    found = {}
    for path in sorted(FOLDER.glob("*.cu")):
        text = path.read_text(encoding="utf-8")
        for name, declared in re.findall(r"^KERNEL\((\w+),([^)]*)\)", text, re.MULTILINE):
            parameters = re.findall(r"(\w+)(\*?) (\w+)(?:,|$)", declared)
            found[name] = KernelSource(
                path.name, tuple(Parameter(n, _TYPES[t], bool(star)) for t, star, n in parameters)
            )
    return found


def source(file: str) -> str:
    """A file with its headers written in, because CuPy's cache key ignores what is included."""
    seen = set()

    def expand(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = (FOLDER / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
        return re.sub(r'^#include "(.+)"$', lambda m: expand(m[1]), text, flags=re.MULTILINE)

    return expand(file)


@functools.cache
def constant(file: str, name: str) -> int:
    """An integer constant of the kernels, so that the host need not repeat it."""
    return int(re.findall(rf"constexpr int {name} = (\d+);", source(file))[0])


def arguments(kernel: str, given: Mapping[str, Any], array_type: type) -> list[Any]:
    """The arguments in order: checked arrays, and scalars of exactly the declared types."""
    parameters = kernels()[kernel].parameters
    if odd := {parameter.name for parameter in parameters} ^ set(given):
        raise TypeError(f"{kernel}: missing or unknown arguments {sorted(odd)}")
    ordered = []
    for name, kind, pointer in parameters:
        value = given[name]
        if pointer:
            fits = isinstance(value, array_type) and _is_flat(value, kind)
        else:
            fits = isinstance(value, int | float if kind is np.float64 else int)
        if not fits:
            wanted = f"a contiguous array of {kind.__name__}" if pointer else kind.__name__
            raise TypeError(f"{kernel}: {name} must be {wanted}")
        ordered.append(value if pointer else kind(value))
    return ordered


def _is_flat(array: Any, kind: type[np.generic]) -> bool:
    return bool(array.dtype == kind and array.flags.c_contiguous)
