"""NumPy's and DIPHA's files. Nothing is unpickled, and no header is believed beyond the size."""

import io
import math
import struct
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from ..._arrays import Doubles
from ..columns import Roles, by_name
from ..named import from_named
from ..numbers import unpadded_rows
from ..table import MAX_DIMENSION, InputError, Table
from ..unnamed import DIMENSION_LAST, from_unnamed, in_layout
from . import content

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
    return in_layout(values, DIMENSION_LAST)


def npy(data: bytes, format: str | None) -> Table | dict[str, Table]:
    array = _array(data)
    if array.ndim != 3:
        return _table(array, format)
    if array.shape[2] == 3 and format is None:
        format = "giotto"
    if not array.size and len(array) > MAX_DIMENSION:
        raise InputError(f"its array has shape {array.shape}, and so no points")
    return {str(k): _table(x[unpadded_rows(x)], format) for k, x in enumerate(_doubles(array))}


def npz(data: bytes, format: str | None) -> Table | dict[str, Table]:
    tables: dict[str, Table] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > content.expansion_limit(data):
                raise content.too_expansive(data)
            if any(not member.filename.endswith(".npy") for member in members):
                raise InputError("it is a zip archive but no .npz; save a spreadsheet as CSV")
            if any(
                m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members
            ):
                raise InputError("it is compressed in a way that NumPy does not write")
            stored = {m.filename[:-4]: archive.open(m).read(m.file_size) for m in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"its zip data is damaged: {error}") from None
    if len(stored) == 1:
        return npy(stored.popitem()[1], format)
    try:
        roles = by_name(list(stored))
    except InputError:
        roles = None
    if roles is not None:
        arrays = [_array(member) for member in stored.values()]
        if all(arrays[k].ndim == 1 for k in roles.numbers):
            return _from_columns(list(stored), roles, arrays)
    for name, member in stored.items():
        try:
            tables[name] = _table(_array(member), format)
        except InputError as error:
            raise InputError(f"in its array {name!r}, {error}") from None
    return tables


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


def _table(array: NDArray[Any], format: str | None) -> Table:
    if names := array.dtype.names:
        if (roles := by_name(names)) is None:
            raise InputError(f"its fields {names} do not name a birth and a death")
        return _from_columns(names, roles, [array[name] for name in names])
    if array.ndim in (1, 2) and not array.size:
        return Table(np.empty((0, 2)))
    if array.ndim != 2 and array.shape != (2,):
        raise InputError(f"its array has shape {array.shape}, where a diagram has (n, 2)")
    return from_unnamed(np.atleast_2d(_doubles(array)), format)


def _from_columns(names: Sequence[str], roles: Roles, arrays: list[NDArray[Any]]) -> Table:
    return from_named(names, roles, lambda k: _doubles(arrays[k]), arrays.__getitem__)


def _doubles(array: NDArray[Any]) -> Doubles:
    if array.dtype.kind not in "fiu":
        raise InputError(f"it holds {array.dtype}, not real numbers")
    with np.errstate(invalid="ignore"):
        return array.astype(np.float64)
