"""NumPy's and DIPHA's files. Nothing is unpickled, and no header is believed beyond the size."""

import io
import math
import re
import struct
import tokenize
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from .._arrays import Doubles
from .._input import columns as _columns
from .._input.table import Broken, Table, from_columns, from_unnamed
from . import content

NPY_MAGIC, ZIP_MAGICS = b"\x93NUMPY", (b"PK\x03\x04", b"PK\x05\x06")
DIPHA_MAGIC = struct.pack("<q", 8067171840)
_DIPHA_DIAGRAM = 2
_DIPHA_POINT = np.dtype([("dim", "<i8"), ("birth", "<f8"), ("death", "<f8")])
_DIMENSION_NAME = re.compile(r"(?:h|dim|dimension|dgms?|arr|pd)?[_ ]?(\d+)", re.IGNORECASE)


def dipha(data: bytes) -> Table:
    if not data.startswith(DIPHA_MAGIC) or len(data) < 24:
        raise Broken("it does not begin with a DIPHA header")
    kind, count = struct.unpack_from("<qq", data, 8)
    if kind != _DIPHA_DIAGRAM:
        raise Broken(f"it is a DIPHA file of type {kind}; a diagram has type {_DIPHA_DIAGRAM}")
    if len(data) - 24 != count * _DIPHA_POINT.itemsize:
        raise Broken(f"its header announces {count:,} points, but {len(data) - 24:,} bytes follow")
    points = np.frombuffer(data, _DIPHA_POINT, offset=24)
    essential = points["dim"] < 0
    deaths = np.where(essential, np.inf, points["death"])
    dimensions = np.where(essential, ~points["dim"], points["dim"])
    values = np.column_stack([points["birth"], deaths, dimensions])
    return from_columns(values, _columns.DIMENSION_LAST, None)


def npy(data: bytes, format: str | None) -> Table | dict[str, Table]:
    array = _array(data)
    if array.ndim != 3:
        return _table(array, format)
    if array.shape[2] == 3 and format is None:
        format = "giotto"
    if not array.size and len(array) > _columns.MAX_DIMENSION:
        raise Broken(f"its array has shape {array.shape}, and so no points")
    return {str(k): _table(member, format) for k, member in enumerate(array)}


def npz(data: bytes, format: str | None) -> Table | dict[str, Table]:
    tables: dict[str, Table] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > content.expansion_limit(data):
                raise content.too_expansive(data)
            if any(not member.filename.endswith(".npy") for member in members):
                raise Broken("it is a zip archive but no .npz; save a spreadsheet as CSV")
            if any(
                m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members
            ):
                raise Broken("it is compressed in a way that NumPy does not write")
            stored = {m.filename[:-4]: archive.open(m).read(m.file_size) for m in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise Broken(f"its zip data is damaged: {error}") from None
    if len(stored) == 1:
        return npy(stored.popitem()[1], format)
    try:
        columns = _columns.by_name(stored)
    except ValueError:
        columns = None
    if columns is not None:
        arrays = [_array(member) for member in stored.values()]
        if all(array.ndim == 1 for array in arrays):
            return _from_named([arrays[k] for k in columns if k is not None], format)
    for name, member in stored.items():
        try:
            tables[name] = _table(_array(member), format)
        except Broken as error:
            raise Broken(f"in its array {name!r}, {error}") from None
    return tables


def is_by_dimension(tables: dict[str, Table], dim: int | None) -> bool:
    """Whether `dim` picks one of the tables, rather than rows of each."""
    return dim is not None and all(table.dimensions is None for table in tables.values())


def choose(tables: dict[str, Table], dim: int | None) -> Doubles:
    if len(tables) == 1:
        return next(iter(tables.values())).select(dim)
    numbered = [n for n in tables if (m := _DIMENSION_NAME.fullmatch(n)) and m[1] == str(dim)]
    if is_by_dimension(tables, dim) and len(numbered) == 1:
        return tables[numbered[0]].select(None)
    names = ", ".join(map(repr, list(tables)[:5])) + (", ..." if len(tables) > 5 else "")
    raise Broken(
        f"it holds {len(tables)} diagrams ({names}). If they are numbered by dimension, choose "
        "one of them with dim= (--dim); otherwise take one with numpy.load"
    )


def _array(data: bytes) -> NDArray[Any]:
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            first = npy_format.read_magic(stream) == (1, 0)
            header = npy_format.read_array_header_1_0 if first else npy_format.read_array_header_2_0
            shape, fortran, dtype = header(stream)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise Broken(f"its NumPy header is damaged: {' '.join(str(error).split())[:200]}") from None
    if dtype.hasobject:
        raise Broken("it holds pickled objects, which could run code. Save arrays of numbers")
    size = len(data) - stream.tell()
    sound = dtype.itemsize and not dtype.shape and all(0 <= n <= content.MAX_BYTES for n in shape)
    if not sound or len(shape) > 3 or math.prod(shape) * dtype.itemsize != size:
        raise Broken(f"its header announces shape {shape} of {dtype}, and {size:,} bytes follow")
    values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    return values.reshape(shape, order="F" if fortran else "C")


def _table(array: NDArray[Any], format: str | None) -> Table:
    if names := array.dtype.names:
        try:
            columns = _columns.by_name(names)
        except ValueError as error:
            raise Broken(str(error)) from None
        if columns is None:
            raise Broken(f"its fields {names} do not name a birth and a death")
        return _from_named([array[names[k]] for k in columns if k is not None], format)
    if array.ndim in (1, 2) and not array.size:
        return Table(np.empty((0, 2)))
    if array.ndim != 2 and array.shape != (2,):
        raise Broken(f"its array has shape {array.shape}, where a diagram has (n, 2)")
    return from_unnamed(np.atleast_2d(_doubles(array)), format)


def _from_named(arrays: list[NDArray[Any]], format: str | None) -> Table:
    if any(array.ndim != 1 or len(array) != len(arrays[0]) for array in arrays):
        raise Broken("its births, deaths and dimensions are not flat arrays of one length")
    columns = _columns.PLAIN if len(arrays) == 2 else _columns.DIMENSION_LAST
    return from_columns(np.column_stack([_doubles(array) for array in arrays]), columns, format)


def _doubles(array: NDArray[Any]) -> Doubles:
    if array.dtype.kind not in "fiu":
        raise Broken(f"it holds {array.dtype}, not real numbers")
    with np.errstate(invalid="ignore"):
        return array.astype(np.float64)
