"""From a file to its bytes, within the size limits, and from bytes to text."""

import codecs
import contextlib
import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from ..account import InputError

MAX_BYTES = 2 << 30  # some fifty million rows of text
# Compressed content may be this large, or this many times its compressed size.
ANY_EXPANSION, MAX_RATIO = 64 << 20, 200

_GZIP_MAGIC = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load(path: "str | os.PathLike[str]") -> bytes:
    with open(os.fspath(path), "rb") as file:
        size = os.fstat(file.fileno()).st_size
        if size > MAX_BYTES or (data := _read_at_most(file, MAX_BYTES, size)) is None:
            raise InputError(f"it is larger than the limit of {MAX_BYTES >> 30} GiB")
    if not data.startswith(_GZIP_MAGIC):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            expanded = _read_at_most(stream, expansion_limit(data))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"its gzip data is damaged: {error}") from None
    if expanded is None:
        raise too_expansive(data)
    return expanded


@contextlib.contextmanager
def unzipped(data: bytes) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > expansion_limit(data):
                raise too_expansive(data)
            if {x.compress_type for x in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
                raise InputError("it is compressed in a way that NumPy and Excel do not write")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"its zip data is damaged: {error}") from None


def expansion_limit(compressed: bytes) -> int:
    return min(max(ANY_EXPANSION, MAX_RATIO * len(compressed)), MAX_BYTES)


def too_expansive(compressed: bytes) -> InputError:
    return InputError(
        f"it expands past the limit of {expansion_limit(compressed):,} bytes for a file of its "
        "size. If it is genuine, store it uncompressed"
    )


def _read_at_most(file: IO[bytes] | gzip.GzipFile, limit: int, expected: int = 0) -> bytes | None:
    chunks, size = [], 0
    while size <= limit and (chunk := file.read(max(expected - size, 1 << 20))):
        chunks.append(chunk)
        size += len(chunk)
    return b"".join(chunks) if size <= limit else None


def decode(data: bytes) -> str:
    """Text with plain line ends, spaces and signs, and `inf` for every spelling of infinity.

    Numbers are ASCII in every legacy code page, so which one a file uses does not matter.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in (start := data[:256]):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        if start.count(0) < len(start) // 4:
            encoding = None
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"it is neither a known binary format nor text: {error}") from None
        text = data.decode("latin-1")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            "it has a zero byte, so it is neither text nor a known binary format. "
            "If tofile wrote it, load it with numpy.fromfile",
            line,
        )
    replacements = [("\r\n", "\n"), ("\r", "\n"), ("\x1b[K", ""), ("\x1a", "")]
    if not text.isascii():
        replacements += [("\ufeff", ""), ("\u200b", ""), ("\xa0", " "), ("−", "-"), ("∞", "inf")]
    if "#INF" in text:  # as Microsoft's C library prints it
        replacements += [(f"1.#INF{'0' * zeros}", "inf") for zeros in range(16, -1, -1)]
    for old, new in replacements:
        if old[0] in text:
            text = text.replace(old, new)
    return text
