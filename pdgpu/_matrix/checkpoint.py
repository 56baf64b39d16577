"""A matrix's checkpoint: a header, then one appended record for each finished tile."""

import json
import os
import shutil
import struct
import threading
import zlib
from collections.abc import Iterator, Sequence
from typing import IO, Any

from .._arrays import Doubles, Longs
from .._input.diagrams import SplitDiagrams
from .._input.files.outputs import CHECKPOINT_MAGIC
from .._measures.measure import Measure
from ..host.runtime import system
from .checkpoint_formats import ByContent, ByPosition, Record

MAGIC, VERSION = CHECKPOINT_MAGIC, ByContent.version
MAX_HEADER = 4096
MARK = b"TILE"
CRC = struct.Struct("<I")  # of a record's head and body, between which it stands

# The system's lock keeps other processes out, and this keeps out our own threads.
_held: set[tuple[int, int, int]] = set()
_opening = threading.Lock()


def _identity(status: os.stat_result) -> tuple[int, int, int]:
    return os.getpid(), status.st_dev, status.st_ino


def _open_or_create(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_CREAT, 0o666)


def _is_torn(start: bytes) -> bool:
    """Whether the file is new, or ends within its header, and so holds no value."""
    if len(start) == MAX_HEADER or start.count(b"\n") > 1 or MARK in start:
        return False
    openings = (b'%s %d\n{"' % (MAGIC, version) for version in range(1, VERSION + 1))
    return any(opening.startswith(start[: len(opening)]) for opening in openings)


class Checkpoint:
    """Opens or creates the file, and holds a lock on it. A file that is refused is not changed."""

    def __init__(
        self,
        path: "str | os.PathLike[str]",
        x: SplitDiagrams,
        y: SplitDiagrams | None,
        measure: Measure,
    ) -> None:
        self._path = os.fspath(path)
        with _opening:
            # Closing any handle drops the process's lock, so a second one must not be opened.
            if os.path.exists(path) and _identity(os.stat(path)) in _held:
                raise self._in_use()
            self._file = open(path, "r+b", buffering=0, opener=_open_or_create)  # noqa: SIM115
            self._identity = _identity(os.fstat(self._file.fileno()))
            _held.add(self._identity)
        try:
            if not system.try_to_lock(self._file):
                raise self._in_use()
            start = self._read(0, MAX_HEADER)
            is_old = start.startswith(MAGIC + b" 1\n") and not _is_torn(start)
            self._format: Any = (ByPosition if is_old else ByContent)(x, y, measure)
            self._end = self._open_header(start)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with _opening:
            self._file.close()
            _held.discard(self._identity)

    def tiles(self) -> Iterator[Record]:
        """The whole records. Damaged ones are passed over, and a torn end is cut off."""
        size, at = os.fstat(self._file.fileno()).st_size, self._end
        lead = len(MARK) + self._format.head.size + CRC.size
        while 0 <= at <= size - lead:
            start = self._read(at, lead)
            head, (crc,) = start[len(MARK) : -CRC.size], CRC.unpack(start[-CRC.size :])
            counts = self._format.head.unpack(head)
            length = self._format.body_bytes(*counts)
            fits = start.startswith(MARK) and at + lead + length <= size
            body = self._read(at + lead, length) if fits else b""
            if not fits or zlib.crc32(head + body) != crc:
                at = self._next_mark(at + 1)
                continue
            at = self._end = at + lead + length
            yield from self._format.decode(body, *counts)
        if self._end < size:
            self._file.truncate(self._end)

    def add(self, rows: Longs, columns: Longs, values: Doubles) -> None:
        head, body = self._format.encode(rows, columns, values)
        self._end = self._write(self._end, MARK + head + CRC.pack(zlib.crc32(head + body)) + body)

    def _open_header(self, start: bytes) -> int:
        job = self._format.job
        header = b"%s %d\n%s\n" % (MAGIC, VERSION, json.dumps(job).encode())
        if _is_torn(start):
            self._file.truncate(0)
            return self._write(0, header)
        title, _, rest = start.partition(b"\n")
        magic, _, version = title.rpartition(b" ")
        if magic != MAGIC or not version.isdigit():
            raise self._refusal("is not a pdgpu checkpoint")
        if int(version) > VERSION:
            raise self._refusal(f"has format {int(version)}, from a later pdgpu; upgrade to use it")
        line, newline, _ = rest.partition(b"\n")
        try:
            stored = dict(json.loads(line))
        except (ValueError, TypeError):
            newline = b""
        if not newline:
            raise self._refusal("has a damaged header")
        for key in job | stored:
            if stored.get(key) != job.get(key):
                raise self._mismatch(key, stored.get(key), job.get(key))
        return len(title) + len(line) + 2

    def _mismatch(self, key: str, stored: Any, asked: Any) -> ValueError:
        if key in ("diagrams", "rows", "columns"):
            order = "for a folder's old order, pass read_many's sort='name' (--sort)"
            return self._refusal(f"was made with other diagrams, or in another order; {order}")
        cause = f"was made with {key}={stored}, not {asked}"
        if key == "internal_p" and isinstance(stored, int | float):
            cause += f". To resume it, pass internal_p={stored:g} (--internal-p)"
        return self._refusal(cause)

    def _in_use(self) -> ValueError:
        return ValueError(f"the checkpoint {self._path} is in use by another run")

    def _refusal(self, cause: str) -> ValueError:
        return ValueError(
            f"{self._path} {cause}. It is left as it was; to start anew, name another"
        )

    def _read(self, at: int, count: int) -> bytes:
        self._file.seek(at)
        return self._file.read(count)

    def _next_mark(self, at: int) -> int:
        while len(chunk := self._read(at, 1 << 16)) > len(MARK):
            if MARK in chunk:
                return at + chunk.index(MARK)
            at += len(chunk) - len(MARK)
        return -1

    def _write(self, at: int, data: bytes) -> int:
        try:
            self._file.seek(at)
            for_disk = memoryview(data)
            while for_disk:
                written = self._file.write(for_disk)
                for_disk = for_disk[written:]
            os.fsync(self._file.fileno())
        except OSError as error:
            cause = f"{error.strerror}. The tiles saved so far are kept, and the same call resumes"
            raise OSError(error.errno, cause, self._path) from None
        return at + len(data)


def join(paths: Sequence[str], target: IO[bytes]) -> None:
    """Writes one checkpoint with the records of all. Its reader passes over any torn ones."""
    header, first = b"", ""
    for path in paths:
        with open(path, "rb") as file:
            if _is_torn(start := file.read(MAX_HEADER)):
                continue
            if not start.startswith(b"%s %d\n" % (MAGIC, VERSION)):
                raise ValueError(f"{path} is not a pdgpu checkpoint of format {VERSION}")
            own = b"".join(start.splitlines(keepends=True)[:2])
            if header and own != header:
                raise ValueError(f"{path} was made with other options than {first}")
            file.seek(len(header))
            shutil.copyfileobj(file, target)
            header, first = own, first or path
