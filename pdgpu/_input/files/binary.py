"""NumPy's and DIPHA's files. Nothing is unpickled, and no header is believed beyond the size."""

import contextlib
import io
import re
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..account import Account, InputError
from ..read_options import ReadOptions
from ..table import Table
from ..unnamed import DIMENSION_LAST, in_layout
from . import content
from .archives import from_members
from .arrays import Found, from_array

NPY_MAGIC, ZIP_MAGICS = b"\x93NUMPY", (b"PK\x03\x04", b"PK\x05\x06")
DIPHA_MAGIC = struct.pack("<q", 8067171840)
_DIPHA_DIAGRAM = 2
_DIPHA_POINT = np.dtype([("dim", "<i8"), ("birth", "<f8"), ("death", "<f8")])


def dipha(data: bytes) -> Table:
    if not data.startswith(DIPHA_MAGIC) or len(data) < 24:
        raise InputError("it does not begin with a DIPHA header")
    kind, count = struct.unpack_from("<qq", data, 8)
    if kind != _DIPHA_DIAGRAM:
        raise InputError(f"it is a DIPHA file of type {kind}; a diagram has type {_DIPHA_DIAGRAM}")
    if len(data) - 24 != count * _DIPHA_POINT.itemsize:
        raise InputError(
            f"its header announces {count:,} points, but {len(data) - 24:,} bytes follow"
        )
    points = np.frombuffer(data, _DIPHA_POINT, offset=24)
    essential = points["dim"] < 0
    deaths = np.where(essential, np.inf, points["death"])
    dimensions = np.where(essential, ~points["dim"], points["dim"])
    values = np.column_stack([points["birth"], deaths, dimensions])
    return in_layout(values, DIMENSION_LAST)._replace(account=Account())


def npy(data: bytes, options: ReadOptions) -> Found:
    return from_array(_array(data), options)


def npz(data: bytes, options: ReadOptions) -> Found:
    members = content.unzipped(data)
    if not all(name.endswith(".npy") for name in members):
        raise InputError("it is a zip archive, but no .npz or .xlsx; unpack it")
    return from_members({name[:-4]: _array(x, name) for name, x in members.items()}, options)


def _array(data: bytes, name: str = "it") -> NDArray[Any]:
    if re.match(rb"[^\n]*'\|O'", data[10:4096]):
        raise InputError(f"{name} holds pickled objects, which could run code. Save plain arrays")
    with content.blaming("NumPy"), contextlib.suppress(MemoryError):
        array: NDArray[Any] = np.load(stream := io.BytesIO(data))
        if (
            not stream.read(1)
            and array.itemsize
            and max(array.shape, default=0) < content.MAX_BYTES
        ):
            return array
    raise InputError(f"{name} has a header that announces another size than follows")
