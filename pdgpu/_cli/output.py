"""Writing results: whole files or none, and text that a spreadsheet leaves as text."""

import contextlib
import csv
import errno
import io
import itertools
import json
import math
import os
import re
import secrets
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from .._extras import require

_SEPARATORS = re.compile(r"[,;\t\r]")  # of cells or rows, to some spreadsheets


def check_targets(targets: Iterable[str | None], inputs: Iterable[str]) -> None:
    """Find out before the work whether its result can be kept, and at no file's expense."""
    taken = {Path(name).resolve() for name in inputs}
    for target in targets:
        if target is None or _is_stream(target):
            continue
        if (path := Path(target).resolve()) in taken:
            raise ValueError(f"{target} is also an input or another output; name another file")
        if path.is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), target)
        if not os.access(path.parent, os.W_OK | os.X_OK) or not path.parent.is_dir():
            raise OSError(errno.ENOENT, "its folder is missing or cannot be written to", target)
        taken.add(path)


def _is_stream(target: str) -> bool:
    path = Path(target)
    return path.is_char_device() or path.is_fifo() or target in ("/dev/stdout", "/dev/stderr")


@contextlib.contextmanager
def whole_file(target: str | None) -> Iterator[IO[bytes]]:
    """A file that takes the target's place once it is complete; for None, standard output."""
    if target is None:
        yield sys.stdout.buffer
        return
    if _is_stream(target):
        with open(target, "ab") as stream:
            yield stream
        return
    path = Path(target).resolve()
    partial = path.with_name(f".pdgpu-{secrets.token_hex(8)}.partial")
    try:
        with open(partial, "x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, partial)
        os.replace(partial, path)
    except OSError as error:
        if error.filename not in (None, str(partial)):  # of another file
            raise
        raise OSError(error.errno, error.strerror or str(error), target) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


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


def suffix_of(name: str) -> str:
    return Path(name).suffix[1:].lower()


def check_picture(target: str | None) -> None:
    if target:
        if suffix_of(target) not in ("png", "svg", "pdf"):
            raise ValueError(f"--plot writes .png, .svg or .pdf, not {target}")
        require("matplotlib", "plot")


def write_picture(target: str, draw: Callable[[Any], object]) -> None:
    """`draw` takes the axes."""
    figure = require("matplotlib.figure", "plot").Figure(figsize=(6, 6), layout="constrained")
    draw(figure.subplots())
    with whole_file(target) as file:
        figure.savefig(file, format=suffix_of(target), dpi=150)


def as_text(name: str) -> str:
    """A file's name, in a form that a spreadsheet takes for no formula, number or date.

    The name still opens the file: `=a.txt` becomes `./=a.txt`, and `007` becomes `./007`.
    """
    word = name[:1].isalpha() and "." in name
    return name if word or name.startswith(("/", "./", "../")) else f"./{name}"


def write_npy(target: str, array: NDArray[Any]) -> None:
    """Through `write`, since NumPy's own way loses the cause of a failure."""
    with whole_file(target) as file:
        npy_format.write_array_header_1_0(file, npy_format.header_data_from_array_1_0(array))
        file.write(array.tobytes("A"))


@contextlib.contextmanager
def whole_matrix(target: str, shape: tuple[int, int]) -> Iterator[NDArray[Any]]:
    """An array to fill, which becomes the .npy file. It may exceed memory."""
    if _is_stream(target):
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
