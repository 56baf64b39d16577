"""Diagram files, recognised by their content. docs/formats.md describes each."""

import contextlib
import os
from collections.abc import Iterator

from .._arrays import Doubles
from .._input.table import FORMATS, Broken, Table
from .._options import check_integer
from . import binary, content, intervals, text


def read(
    path: "str | os.PathLike[str]", *, dim: int | None = None, format: str | None = None
) -> Doubles:
    """The `(n, 2)` births and deaths in a file, which may be gzipped.

    Args:
        dim: The homology dimension to take. Needed where the file holds several.
        format: Settles what the content leaves open; an error names the value to pass.
    """
    dim = _check(dim, format)
    with _blaming(path):
        tables = _tables(content.load(path), format)
        return binary.choose(tables, dim) if isinstance(tables, dict) else tables.select(dim)


def read_all(path: str, dim: int | None, format: str | None) -> dict[str, Doubles]:
    """A file's diagrams by name: one, or each member of a NumPy archive or stack."""
    dim = _check(dim, format)
    with _blaming(path):
        tables = _tables(content.load(path), format)
        if not isinstance(tables, dict):
            return {path: tables.select(dim)}
        if len(tables) == 1 or binary.is_by_dimension(tables, dim):
            return {path: binary.choose(tables, dim)}
        return {f"{path}:{name}": table.select(dim) for name, table in tables.items()}


def _check(dim: int | None, format: str | None) -> int | None:
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    return None if dim is None else check_integer("dim", dim)


@contextlib.contextmanager
def _blaming(path: "str | os.PathLike[str]") -> Iterator[None]:
    try:
        yield
    except Broken as error:
        where = "" if error.line is None else f", line {error.line}"
        raise ValueError(f"{os.fsdecode(path)}{where}: {error}") from None
    except MemoryError:
        size = os.stat(path).st_size
        raise MemoryError(f"{os.fsdecode(path)}: there is no room to read {size:,} bytes") from None


def _tables(data: bytes, format: str | None) -> Table | dict[str, Table]:
    if data.startswith(binary.NPY_MAGIC):
        return binary.npy(data, format)
    if data.startswith(binary.ZIP_MAGICS):
        return binary.npz(data, format)
    if data.startswith(binary.DIPHA_MAGIC) or format == "dipha":
        return binary.dipha(data)
    decoded = content.decode(data)
    if intervals.recognises(decoded) or format == "ripser":
        return intervals.parse(decoded)
    return text.parse(decoded, format)
