"""NumPy's and DIPHA's files. Nothing is unpickled, and no header is believed beyond the size."""

import io
import math
import struct
import tokenize
import warnings
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from ..account import Account, InputError
from ..read_options import ReadOptions
from ..table import Table
from ..unnamed import DIMENSION_LAST, in_layout
from . import content
from .arrays import Found, from_array, from_members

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
    with content.unzipped(data) as archive:
        members = archive.infolist()
        if any(not member.filename.endswith(".npy") for member in members):
            raise InputError("it is a zip archive, but no .npz or .xlsx; unpack it")
        stored = {m.filename[:-4]: archive.open(m).read(m.file_size) for m in members}
    arrays = {}
    for name, member in stored.items():
        try:
            arrays[name] = _array(member)
        except InputError as error:
            raise InputError(f"in its array {name!r}, {error}") from None
    return from_members(arrays, options)


def _array(data: bytes) -> NDArray[Any]:
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            first = npy_format.read_magic(stream) == (1, 0)
            header = npy_format.read_array_header_1_0 if first else npy_format.read_array_header_2_0
            shape, fortran, dtype = header(stream)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise InputError(
            f"its NumPy header is damaged: {' '.join(str(error).split())[:200]}"
        ) from None
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which could run code. Save arrays of numbers")
    size = len(data) - stream.tell()
    sound = dtype.itemsize and not dtype.shape and all(0 <= n <= content.MAX_BYTES for n in shape)
    if not sound or len(shape) > 3 or math.prod(shape) * dtype.itemsize != size:
        raise InputError(
            f"its header announces shape {shape} of {dtype}, and {size:,} bytes follow"
        )
    values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    return values.reshape(shape, order="F" if fortran else "C")
