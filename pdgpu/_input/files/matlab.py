"""MATLAB's files before version 7.3, which is HDF5."""

import io
import math
import re
import struct
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._extras import require
from ..read_options import ReadOptions
from .archives import from_members
from .arrays import Found
from .content import Allowance, blaming

_HEADER, _COMPRESSED, _COMPLEX = 128, 15, 0x800
_ITEM_BYTES = {1: 256, 2: 256, 3: 256, 4: 1}  # of a cell, a struct, an object and a character


def parse(data: bytes, options: ReadOptions) -> Found:
    loadmat = require("scipy.io", "matlab").loadmat
    with blaming("MATLAB"):
        # Logical arrays are known only by their MATLAB types, which would make complex ones real.
        variables = loadmat(io.BytesIO(data), mat_dtype=not _flags_within_limit(data) & _COMPLEX)
        tree = {name: _tree(x) for name, x in variables.items() if not name.startswith("__")}
    return from_members(tree, options, of_matlab=True)


def as_stack(array: NDArray[Any]) -> NDArray[Any]:
    """MATLAB stacks diagrams along the third axis, and NumPy along the first."""
    return np.moveaxis(array, 2, 0) if array.ndim == 3 and array.shape[1] in (2, 3) else array


def _flags_within_limit(data: bytes) -> int:
    """Those of all its arrays. SciPy allocates the cells that a header claims, however nested."""
    order = "<" if data[126:128] == b"IM" else ">"
    tag, allowance, at, all_flags = struct.Struct(f"{order}II"), Allowance(data), _HEADER, 0
    header = re.escape(tag.pack(6, 8)) + b"(.{4}).{4}" + tag.pack(5, 0)[:4] + b"(.{4})"
    while at < len(data):
        kind, size = tag.unpack_from(data, at)
        variable = data[at + tag.size : (at := at + tag.size + size)]
        if kind == _COMPRESSED:
            variable = zlib.decompressobj().decompress(variable, allowance.left + 1)
            allowance.take(len(variable))
        for found in re.finditer(header, variable, re.DOTALL):
            flags, axes_bytes = tag.unpack(found[1] + found[2])
            shape = struct.unpack_from(f"{order}{min(axes_bytes // 4, 32)}I", variable, found.end())
            allowance.take(_ITEM_BYTES.get(flags & 0xFF, 0) * math.prod(shape))
            all_flags |= flags
    return all_flags


def _tree(value: Any) -> Any:
    value = np.asarray(value)
    if value.dtype.names and value.size == 1:
        return {field: _tree(value[field].item()) for field in value.dtype.names}
    if value.dtype.names or (value.dtype == object and value.ndim):
        return np.fromiter(map(_tree, value.flat), object).reshape(value.shape)
    return as_stack(value)
