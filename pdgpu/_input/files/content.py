"""From a file to its bytes, within the size limits, and from bytes to text."""

import bz2
import contextlib
import gzip
import io
import itertools
import lzma
import os
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import charset_normalizer

from ..account import InputError

MAX_BYTES = 2 << 30  # some fifty million rows of text
# Compressed content may be this large, or this many times its compressed size.
ANY_EXPANSION, MAX_RATIO = 64 << 20, 200

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
# Numbers are ASCII in every legacy code page, so Latin-1 serves for whatever is not Unicode.
_NARROW, _WIDE = ["utf_8", "latin_1"], ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]


@contextlib.contextmanager
def blaming(format: str) -> Iterator[None]:
    """For a library's reading of a file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries' errors share no narrower base
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"its {format} data is damaged: {cause}") from None


class Allowance:
    """The bytes that a file may yet expand to. Each reader takes them before they are allocated."""

    def __init__(self, data: bytes) -> None:
        self._limit = self.left = min(max(ANY_EXPANSION, MAX_RATIO * len(data)), MAX_BYTES)

    def take(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise InputError(
                f"it expands past the limit of {self._limit:,} bytes for a file of its size. If it "
                "is genuine, store it uncompressed, or as .npy or CSV"
            )


def load(path: "str | os.PathLike[str]") -> bytes:
    with open(os.fspath(path), "rb") as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES or len(data := _read(file)) > MAX_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_BYTES >> 30} GiB")
    for magic, library in _COMPRESSIONS.items():
        if data.startswith(magic):
            allowance = Allowance(data)
            with blaming(library.__name__), library.open(io.BytesIO(data)) as stream:
                allowance.take(len(expanded := _read(stream, allowance.left)))
            return expanded
    return data


def _read(file: Any, limit: int = MAX_BYTES) -> bytes:
    """It stops soon after the limit."""
    return b"".join(itertools.islice(iter(lambda: file.read(1 << 20), b""), (limit >> 20) + 1))


def unzipped(data: bytes) -> dict[str, bytes]:
    with blaming("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        Allowance(data).take(sum(member.file_size for member in members))
        if {x.compress_type for x in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError("it is compressed in a way that NumPy and Excel do not write")
        return {x.filename: archive.open(x).read(x.file_size) for x in members}


def decode(data: bytes) -> str:
    """Text with plain line ends, and without the marks that terminals and editors leave."""
    encodings = _NARROW + _WIDE * (b"\0" in data)
    readings = charset_normalizer.from_bytes(data, cp_isolation=encodings, threshold=100)
    text = str(min(readings, key=lambda reading: reading.encoding == "latin_1"))
    if "\0" in text:
        raise InputError(
            "it has a zero byte, so it is neither text nor a known binary format. "
            "If tofile wrote it, load it with numpy.fromfile",
            text.count("\n", 0, text.index("\0")) + 1,
        )
    for old, new in ("\r\n", "\n"), ("\r", "\n"), ("\x1b[K", ""), ("\x1a", ""), ("\ufeff", ""):
        if old[0] in text:  # which is far quicker to rule out
            text = text.replace(old, new)
    return text
