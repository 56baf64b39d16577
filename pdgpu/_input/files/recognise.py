"""Which reader a file is for, and which files are for none."""

import os
import re
import struct

import numpy as np

from ..._arrays import Doubles
from ..account import InputError
from ..numbers import refuse_nan, with_infinities
from ..read_options import ReadOptions
from ..table import Table
from . import binary, content, hdf5, intervals, json_forms, matlab, r_data, sections, sheets
from .arrays import Found

_PHAT = (
    "it is a PHAT file, whose pairs are indices of columns with their dimensions mixed. Look up "
    "each column's filtration value and dimension, and save rows of dim, birth and death"
)
_NEVER_EMPTY = r".*\.(?:json|np[yz]|gz|mat|h5|hdf5|parquet|feather|xlsx|rds|rda)"
# By their first bytes. The first that fits is taken.
_READERS = {
    re.escape(binary.NPY_MAGIC): ("NumPy array", binary.npy),
    rb"MATLAB 5.0 MAT-file": ("MATLAB", matlab.parse),
    rb"(?:.{512}|.{1024}|.{2048}|.{4096})?\x89HDF\r\n": ("HDF5", hdf5.parse),
    rb"(?:PAR1|ARROW1).*\0": ("Parquet or Feather", sheets.arrow),
    rb"PK\x03\x04.*xl/workbook\.xml": ("xlsx", sheets.xlsx),
    rb"PK(?:\x03\x04|\x05\x06)": ("NumPy archive", binary.npz),
    rb"RD[ABX][23]\n|[ABX]\n(?:\0\0\0[\x02\x03]|[23]\n\d+\n)": ("R data", r_data.parse),
}
_REFUSALS = {
    rb"(?:\x80[\x02-\x05]|\(?[ldt(]+p\d|[\]}]q\0|c(?:numpy|pandas|copy_reg)\b).*\.\Z": "it is a "
    "pickle, which could run code. If you trust it, load it with pickle.load, and pass the diagram "
    "to pdgpu or save it with numpy.save",
    rb"PK\x03\x04.{26,300}/data\.pkl": "it is a PyTorch file. Load it with torch.load, and pass "
    "the tensor to pdgpu or save it with numpy.save",
    rb"HomCloud \.pdgm": "it is HomCloud's. Pass pdgpu homcloud.interface.PDList(path)[dim] itself",
    rb"(?:<\?xml[^>]*>\s*)?<VTKFile": "it is a VTK file. Open it in ParaView, and save its cell "
    "data as CSV, in which TTK names the Birth and the Persistence",
    rb"\xd0\xcf\x11\xe0": "it is an old or an encrypted Office file; save it as .xlsx or CSV",
}


def tables_in(path: "str | os.PathLike[str]", options: ReadOptions) -> Found:
    data = content.load(path)
    if not data.strip() and re.fullmatch(_NEVER_EMPTY, os.fsdecode(path).lower()):
        raise InputError("it is empty, which no whole file of its kind is")
    format, found = _parse(data, options)
    if options.names_coordinates and format in ("DIPHA", "intervals"):
        raise InputError(
            f"it is read as {format}, and has no columns to choose; leave out columns="
        )
    if isinstance(found, dict):
        return {name: _finished_member(name, x, format, options) for name, x in found.items()}
    return _finished(found, format, options)


def _finished_member(name: str, table: Table, format: str, options: ReadOptions) -> Table:
    try:
        return _finished(table, format, options)
    except InputError as error:
        raise InputError(f"in its {name!r}, {error}" if name else str(error)) from None


def _parse(data: bytes, options: ReadOptions) -> tuple[str, Found]:
    """The format's name, unless the reader gives a closer one, and what it holds."""
    for start, cause in _REFUSALS.items():
        if re.match(start, data, re.DOTALL):
            raise InputError(cause)
    for start, (format, reader) in _READERS.items():
        if re.match(start, data, re.DOTALL):
            return format, reader(data, options)
    if data.startswith(binary.DIPHA_MAGIC) or options.format == "dipha":
        return "DIPHA", binary.dipha(data)
    if len(data) > 8 and 8 + 16 * struct.unpack_from("<q", data)[0] == len(data):
        raise InputError(_PHAT)
    if _is_raw(data):
        raise InputError(
            "it holds raw numbers with no shape, as tofile writes them. Load them with "
            "numpy.fromfile(path, dtype).reshape(-1, 2), and save them with numpy.save"
        )
    text = content.decode(data)
    if json_forms.recognises(text):
        return "JSON", json_forms.parse(text, options)
    if intervals.recognises(text) or options.format == "ripser":
        return "intervals", intervals.parse(text, options)
    if not options.columns and _is_phat(text):
        raise InputError(_PHAT)
    return "", sections.parse(text, options)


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
    births, deaths = table.points.T[:2]
    if "persistence" not in table.account.columns:  # or it was the persistence that was marked
        deaths[options.is_infinity(deaths)] = np.inf
    if np.isnan(deaths).any() and not np.isnan(births).any():
        raise InputError(
            f"it has a NaN in row {np.isnan(deaths).argmax()}; if that is a death that never "
            "comes, pass infinity='nan' (--infinity)"
        )
    refuse_nan(table.points[:, :2], "it", InputError)
    if options.infinity is None:
        _refuse_marked_deaths(births, deaths)
    others = table.others._replace(settled=frozenset(options.columns))
    table = table._replace(points=with_infinities(table.points), others=others)
    return table.in_format(table.account.format or format)


def _refuse_marked_deaths(births: Doubles, deaths: Doubles) -> None:
    """Where all the deaths that come early are one negative whole number."""
    early = np.unique(deaths[deaths < births])
    if len(early) != 1 or not (early[0] < 0 and early[0].is_integer()):
        return
    if early[0] == -1 or (deaths > births).any():
        perseus = ", as in Perseus's files (format='perseus')" * bool(early[0] == -1)
        raise InputError(
            f"if its deaths of {early[0]:g} stand for infinity{perseus}, pass "
            f"infinity={early[0]:g} (--infinity); if they are real, pass infinity='inf'"
        )
