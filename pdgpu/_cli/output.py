"""Writing results: whole files or none, and text that a spreadsheet leaves as text."""

import contextlib
import csv
import functools
import io
import itertools
import json
import math
import os
import re
import secrets
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from .._extras import require
from .._input.files.outputs import PICTURE_MARK, as_text
from .targets import is_stream, suffix_of

_SEPARATORS = re.compile(r"[,;\t\r]")  # of cells or rows, to some spreadsheets


@contextlib.contextmanager
def whole_file(target: str | None) -> Iterator[IO[bytes]]:
    """A file that takes the target's place once it is complete; for None, standard output."""
    if target is None:
        yield sys.stdout.buffer
        return
    if is_stream(target):
        with open(target, "ab") as stream:
            yield stream
        return
    path = Path(target).resolve()
    partial = path.with_name(f".pdgpu-{secrets.token_hex(8)}.partial")
    try:
        with open(partial, "x+b", opener=functools.partial(_create_like, path)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, path)
    except OSError as error:
        if error.filename not in (None, str(partial)):  # of another file
            raise
        raise OSError(error.errno, error.strerror or str(error), target) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _create_like(target: Path, partial: str, flags: int) -> int:
    """Nobody can open the new file who cannot open the one that it is to replace."""
    if not target.exists():
        return os.open(partial, flags, 0o666)
    old, descriptor = target.stat(), os.open(partial, flags, 0o600)
    mode = stat.S_IMODE(old.st_mode)
    if sys.platform != "win32" and os.fstat(descriptor).st_gid != old.st_gid:
        try:
            os.fchown(descriptor, -1, old.st_gid)
        except OSError:
            mode &= ~stat.S_IRWXG
    with contextlib.suppress(OSError):  # some file systems have no modes
        os.chmod(partial, mode)
    return descriptor


def write_csv(target: str | None, rows: Iterable[Iterable[Any]]) -> None:
    """A .tsv has tabs."""
    delimiter = "\t" if (target or "").lower().endswith(".tsv") else ","
    with whole_file(target) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        try:
            plain, quoted = (
                csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=how)
                for how in (csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC)
            )
            for row in map(list, rows):
                needs_quotes = any(isinstance(x, str) and _SEPARATORS.search(x) for x in row)
                (quoted if needs_quotes else plain).writerow(row)
        finally:
            text.detach()


def write_table(
    target: str | None, as_json: bool, header: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """As CSV, in which all text is a name. JSON takes its place on standard output."""
    rows = list(rows) if as_json else rows
    if target or not as_json:
        body = ([as_text(x) if isinstance(x, str) else x for x in row] for row in rows)
        write_csv(target, itertools.chain([header], body))
    if as_json:
        print_json([dict(zip(header, row, strict=True)) for row in rows])


def check_picture(target: str | None) -> None:
    if target:
        if suffix_of(target) not in ("png", "svg", "pdf"):
            raise ValueError(f"--plot writes .png, .svg or .pdf, not {target}")
        require("matplotlib", "plot")


def write_picture(target: str, draw: Callable[[Any], object]) -> None:
    """`draw` takes the axes."""
    figure = require("matplotlib.figure", "plot").Figure(figsize=(6, 6), layout="constrained")
    draw(figure.subplots())
    metadata = {"Software" if suffix_of(target) == "png" else "Creator": PICTURE_MARK}
    with whole_file(target) as file:
        figure.savefig(file, format=suffix_of(target), dpi=150, metadata=metadata)


def write_npy(target: str, array: NDArray[Any]) -> None:
    """Through `write`, since NumPy's own way loses the cause of a failure."""
    with whole_file(target) as file:
        npy_format.write_array_header_1_0(file, npy_format.header_data_from_array_1_0(array))
        file.write(array.tobytes("A"))


@contextlib.contextmanager
def whole_matrix(target: str, shape: tuple[int, int]) -> Iterator[NDArray[Any]]:
    """An array to fill, which becomes the .npy file. It may exceed memory."""
    if is_stream(target):
        yield (matrix := np.empty(shape))
        write_npy(target, matrix)
        return
    with whole_file(target) as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        npy_format.write_array_header_1_0(file, header)
        start, row = file.tell(), bytes(8 * shape[1])
        for _ in range(shape[0]):  # a full disk then raises an error, where a map would crash
            file.write(row)
        file.flush()
        mapped = np.memmap(file, "<f8", "r+", start, shape)
        yield mapped
        mapped.flush()
        mapped.base.close()  # type: ignore[union-attr]  # Windows renames no file that is mapped


def print_json(value: Any) -> None:
    sys.stdout.writelines(_json_pieces(value))
    print()


def _json_pieces(value: Any) -> Iterator[str]:
    """A matrix comes a row at a time, since its text is several times its size."""
    if isinstance(value, dict):
        yield "{"
        for k, (key, item) in enumerate(value.items()):
            yield f"{', ' * bool(k)}{json.dumps(key)}: "
            yield from _json_pieces(item)
        yield "}"
    elif isinstance(value, np.ndarray):
        yield "["
        for k, row in enumerate(value):
            yield ", " * bool(k) + json.dumps(_finite(row.tolist()), allow_nan=False)
        yield "]"
    else:
        yield json.dumps(_finite(value), allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no infinity, so it is written as the string "inf"."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return str(value) if value in (math.inf, -math.inf) else value
