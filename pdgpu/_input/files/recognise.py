"""Which reader a file is for, and which files are for none."""

import os
import re
import struct

import numpy as np

from ..account import InputError, Note
from ..numbers import refuse_nan
from ..read_options import ReadOptions
from ..table import Table
from . import binary, containers, content, intervals, json_forms, sections
from .arrays import Found

_PHAT = (
    "it is a PHAT file, whose pairs are indices of columns with their dimensions mixed. Look up "
    "each column's filtration value and dimension, and save rows of dim, birth and death"
)
_NEVER_EMPTY = (
    ".json",
    ".npy",
    ".npz",
    ".gz",
    ".mat",
    ".h5",
    ".hdf5",
    ".parquet",
    ".feather",
    ".xlsx",
)


def tables_in(path: "str | os.PathLike[str]", options: ReadOptions) -> Found:
    data = content.load(path)
    if not data.strip() and os.fsdecode(path).lower().endswith(_NEVER_EMPTY):
        raise InputError("it is empty, which no whole file of its kind is")
    format, found = _parse(data, options)
    if options.columns and format in ("DIPHA", "intervals"):
        raise InputError(
            f"it is read as {format}, and has no columns to choose; leave out columns="
        )
    if isinstance(found, dict):
        return {name: _finished(table, format, options) for name, table in found.items()}
    return _finished(found, format, options)


def _parse(data: bytes, options: ReadOptions) -> tuple[str, Found]:
    """The format's name, unless the reader gives a closer one, and what it holds."""
    if data.startswith(binary.NPY_MAGIC):
        return "NumPy array", binary.npy(data, options)
    if data.startswith(containers.MATLAB_MAGIC):
        return "MATLAB", containers.matlab(data, options)
    if data.startswith((containers.HDF5_MAGIC, containers.MATLAB_HDF5_MAGIC)):
        return "HDF5", containers.hdf5(data, options)
    if data.startswith((containers.PARQUET_MAGIC, containers.FEATHER_MAGIC)) and b"\0" in data:
        return "Parquet or Feather", containers.arrow(data, options)
    if data.startswith(binary.ZIP_MAGICS) and containers.XLSX_MEMBER in data:
        return "xlsx", containers.xlsx(data, options)
    if data.startswith(binary.ZIP_MAGICS):
        return "NumPy archive", binary.npz(data, options)
    if data.startswith(binary.DIPHA_MAGIC) or options.format == "dipha":
        return "DIPHA", binary.dipha(data)
    _refuse_other_binaries(data)
    text = content.decode(data)
    if json_forms.recognises(text):
        return "JSON", json_forms.parse(text, options)
    if intervals.recognises(text) or options.format == "ripser":
        return "intervals", intervals.parse(text)
    if not options.columns and _is_phat(text):
        raise InputError(_PHAT)
    return "", sections.parse(text, options)


def _refuse_other_binaries(data: bytes) -> None:
    if re.match(
        rb"\x80[\x02-\x05]|\(?[ldt(]+p\d|[\]}]q\0|c(?:numpy|pandas|copy_reg)\b", data
    ) and data.endswith(b"."):
        raise InputError(
            "it is a pickle, which could run code. If you trust it, load it with pickle.load, and "
            "pass the diagram to pdgpu or save it with numpy.save"
        )
    if re.match(rb"RD[ABX][23]\n|[ABX]\n(?:\0\0\0[\2\3]|[23]\n\d+\n)", data):
        raise InputError("it is an R data file. In R, load it and save the diagram with write.csv")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or an encrypted Office file; save it as .xlsx or CSV")
    if data.startswith((b"BZh", b"\xfd7zXZ")):
        raise InputError(
            "it is compressed by bzip2 or xz. Unpack it; if it is R data, use write.csv in R"
        )
    if len(data) > 8 and 8 + 16 * struct.unpack_from("<q", data)[0] == len(data):
        raise InputError(_PHAT)
    if _is_raw(data):
        raise InputError(
            "it holds raw numbers with no shape, as tofile writes them. Load them with "
            "numpy.fromfile(path, dtype).reshape(-1, 2), and save them with numpy.save"
        )


def _is_raw(data: bytes) -> bool:
    start = data[:4096]
    if start.isascii() and b"\0" not in start:
        return False
    for kind, most in (("<f8", 1e24), ("<f4", 1e4)):
        if len(data) % np.dtype(kind).itemsize == 0:
            sizes = np.abs(np.frombuffer(start, kind))
            with np.errstate(invalid="ignore"):
                if np.all((sizes == 0) | np.isinf(sizes) | ((sizes > 1 / most) & (sizes < most))):
                    return True
    return False


def _is_phat(text: str) -> bool:
    """A count, and then that many pairs of whole numbers."""
    count = re.match(r"""[\s"]*(\d{1,10})[ \t,;"]*\n""", text)
    if not count or re.search(r'[^\d\s,;"]', text):
        return False
    return len(re.findall(r"\d+", text)) == 1 + 2 * int(count[1]) and int(count[1]) > 1


def _finished(table: Table, format: str, options: ReadOptions) -> Table:
    births, deaths = table.points.T
    if "persistence" not in table.account.columns:  # or it was the persistence that was marked
        deaths[options.is_infinity(deaths)] = np.inf
    if np.isnan(deaths).any() and not np.isnan(births).any():
        raise InputError(
            f"it has a NaN in row {np.isnan(deaths).argmax()}; if that is a death that never "
            "comes, pass infinity='nan' (--infinity)"
        )
    refuse_nan(table.points, "it", InputError)
    early = np.unique(deaths[deaths < births])
    stands_out = len(early) == 1 and early[0] < 0 and (early[0] == -1 or (deaths > births).any())
    if stands_out and options.infinity is None:
        perseus = ", as in Perseus's files (format='perseus')" * bool(early[0] == -1)
        doubt = f"if its deaths of {early[0]:g} stand for infinity{perseus}"
        table = table.noting(Note(f"{doubt}, pass infinity={early[0]:g} (--infinity)"))
    return table.in_format(table.account.format or format)
