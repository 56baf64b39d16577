"""MATLAB, HDF5, Parquet, Feather and xlsx, each through its usual library."""

import contextlib
import csv
import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._extras import require
from ..account import InputError, Note
from ..read_options import ReadOptions
from . import content, sections
from .arrays import Found, from_members, from_named_arrays

Members = Iterator[tuple[str, NDArray[Any]]]

MATLAB_MAGIC, HDF5_MAGIC = b"MATLAB 5.0 MAT-file", b"\x89HDF\r\n\x1a\n"
MATLAB_HDF5_MAGIC, PARQUET_MAGIC, FEATHER_MAGIC = b"MATLAB 7.3 MAT-file", b"PAR1", b"ARROW1"
XLSX_MEMBER = b"xl/workbook.xml"
MAX_DEPTH = 16
_MATLAB_HEADER, _MATLAB_COMPRESSED = 128, 15


@contextlib.contextmanager
def _blaming(format: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries' errors share no narrower base
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"its {format} data is damaged: {cause}") from None


class _Allowance:
    """The bytes that a file may yet expand to."""

    def __init__(self, data: bytes) -> None:
        self._data, self.left = data, content.expansion_limit(data)

    def take(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise content.too_expansive(self._data)


def matlab(data: bytes, options: ReadOptions) -> Found:
    loadmat = require("scipy.io", "matlab").loadmat
    with _blaming("MATLAB"):
        _check_matlab_expansion(data)
        variables = loadmat(io.BytesIO(data))
        members = {
            name: array
            for key, value in variables.items()
            if not key.startswith("__")
            for name, array in _matlab_members(key, np.asarray(value))
        }
    return from_members(members, options, of_matlab=True)


def _check_matlab_expansion(data: bytes) -> None:
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    allowance, at = _Allowance(data), _MATLAB_HEADER
    while at < len(data):
        kind, size = tag.unpack_from(data, at)
        at += tag.size + size
        if kind == _MATLAB_COMPRESSED:
            expanded = zlib.decompressobj().decompress(data[at - size : at], allowance.left + 1)
            allowance.take(len(expanded))


def _matlab_members(name: str, value: NDArray[Any]) -> Members:
    """A struct gives its fields, and a cell array its cells, numbered from 0."""
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _matlab_members(f"{name}/{field}", np.asarray(value[field].item()))
    elif value.dtype.names or (value.dtype == object and value.ndim):
        for k, cell in enumerate(value.ravel(order="F")):
            yield from _matlab_members(f"{name}/{k}", np.asarray(cell))
    else:
        yield name, value


def hdf5(data: bytes, options: ReadOptions) -> Found:
    h5py = require("h5py", "hdf5")
    with _blaming("HDF5"), h5py.File(io.BytesIO(data)) as file:
        members = dict(_hdf5_members(h5py, "", file, _Allowance(data)))
    return from_members(members, options, of_matlab=data.startswith(MATLAB_HDF5_MAGIC))


def _hdf5_members(h5py: Any, name: str, node: Any, allowance: _Allowance) -> Members:
    allowance.take(1024)  # groups may hold each other many times over
    if name.count("/") > MAX_DEPTH:
        raise InputError(f"its groups nest deeper than the limit of {MAX_DEPTH}")
    if "pandas_type" in node.attrs:
        raise InputError("it is a pandas store; load it with pandas.read_hdf, or use to_parquet")
    if isinstance(node, h5py.Group):
        for key in (key for key in node if not key.startswith("#")):  # MATLAB's own
            if isinstance(node.get(key, getlink=True), h5py.ExternalLink):
                raise InputError(f"its {key!r} lies in another file; read that one")
            yield from _hdf5_members(h5py, f"{name}/{key}".lstrip("/"), node[key], allowance)
        return
    if node.external or node.is_virtual:
        raise InputError(f"its {name!r} lies in another file; read that one")
    allowance.take(node.nbytes + node.dtype.itemsize * int(np.prod(node.chunks or 0)))
    kind, array = node.attrs.get("MATLAB_class"), np.asarray(node[()])
    if kind == b"cell":
        for k, cell in enumerate(array.ravel()):
            yield from _hdf5_members(h5py, f"{name}/{k}", node.file[cell], allowance)
    elif kind == b"char":
        yield name, np.array("text")
    elif "MATLAB_empty" in node.attrs:
        yield name, np.empty((0, 0))
    else:
        yield name, array if kind is None else array.T


def arrow(data: bytes, options: ReadOptions) -> Found:
    """Parquet or Feather."""
    pyarrow, dataset = require("pyarrow", "arrow"), require("pyarrow.dataset", "arrow")
    format = dataset.ParquetFileFormat() if data[:4] == PARQUET_MAGIC else dataset.IpcFileFormat()
    with _blaming("Arrow"):
        fragment = format.make_fragment(pyarrow.py_buffer(data))
        schema = fragment.physical_schema
        _Allowance(data).take(8 * fragment.count_rows() * len(schema))
        allowance, batches = _Allowance(data), []
        for batch in fragment.to_batches(batch_size=4096, use_threads=False):
            allowance.take(batch.nbytes)
            batches.append(batch)
        columns = pyarrow.Table.from_batches(batches, schema).columns
        arrays = [column.to_numpy() for column in columns]
    return from_named_arrays(schema.names, arrays, options)


def xlsx(data: bytes, options: ReadOptions) -> Found:
    """Each sheet is read as the CSV that it would be saved as."""
    openpyxl = require("openpyxl", "xlsx")
    with content.unzipped(data), _blaming("xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        allowance = _Allowance(data)
        texts = {sheet.title: _as_csv(sheet, allowance) for sheet in book.worksheets}
    found, notes = {}, []
    for title, text in texts.items():
        if len(texts) > 1 and not any(map(str.isdigit, text)) and "birth" not in text.lower():
            notes.append(Note(f"the sheet {title!r}, which has no numbers", harmless=True))
            continue
        try:
            found[title] = sections.parse(text, options).in_format("")
        except InputError as error:
            raise InputError(f"in its sheet {title!r}, {error}", error.line) from None
    if not found:
        raise InputError("none of its sheets has a number")
    return {title: table.noting(*notes) for title, table in found.items()}


def _as_csv(sheet: Any, allowance: _Allowance) -> str:
    sheet.reset_dimensions()  # or every row is as wide as the file claims
    rows = []
    for row in sheet.iter_rows(values_only=True):
        rows.append(["" if cell is None else " ".join(str(cell).split()) for cell in row])
        allowance.take(8 * len(row) + sum(map(len, rows[-1])) + 64)
    width = max(map(len, rows), default=0)
    allowance.take(width * len(rows))
    csv.writer(text := io.StringIO()).writerows(row + [""] * (width - len(row)) for row in rows)
    return content.decode(text.getvalue().encode())
