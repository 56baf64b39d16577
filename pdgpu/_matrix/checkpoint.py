"""The checkpoint of `pairwise`: a header, then one appended record for each finished tile.

docs/collections.md specifies the format. Every later release must open what this one writes.
"""

import hashlib
import itertools
import json
import os
import struct
import threading
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arrays import Doubles, Longs
from .._input.diagrams import ByDimension
from ..host.compare.options import Options
from ..host.runtime import system

MAGIC, VERSION = b"pdgpu pairwise checkpoint", 1
MAX_HEADER = 4096
RECORD = struct.Struct("<4sIII")  # mark, rows, columns, CRC-32 of those two and the body
MARK = b"TILE"

# The system's lock keeps other processes out, and this keeps out our own threads.
_held: set[tuple[int, int, int]] = set()
_opening = threading.Lock()


def _identity(status: os.stat_result) -> tuple[int, int, int]:
    return os.getpid(), status.st_dev, status.st_ino


def _open_or_create(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_CREAT, 0o666)


def describe(x: list[ByDimension], y: list[ByDimension] | None, options: Options) -> dict[str, Any]:
    """Everything that the values depend on."""
    digest = hashlib.sha256()
    for points in itertools.chain(*x, *(y or [])):
        digest.update(struct.pack("<Q", len(points)))
        digest.update(points.astype("<f8").tobytes())
    order, p = options.metric[:2]
    return {
        "diagrams": digest.hexdigest(),
        "rows": len(x),
        "columns": None if y is None else len(y),
        "order": "inf" if order == np.inf else order,
        "internal_p": "inf" if p == np.inf else p,
        "essential": options.essential,
        "rtol": options.rtol,
        "s": options.s,
        "seed": None if options.s is None else options.seed,
    }


class Checkpoint:
    """Opens or creates the file, and holds a lock on it. A file that is refused is not changed."""

    def __init__(self, path: "str | os.PathLike[str]", job: dict[str, Any]) -> None:
        self._path, self._job = os.fspath(path), job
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
            self._end = self._open_header()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with _opening:
            self._file.close()
            _held.discard(self._identity)

    def tiles(self) -> Iterator[tuple[Longs, Longs, Doubles]]:
        """The whole records. Damaged ones are passed over, and a torn end is cut off."""
        size, at = os.fstat(self._file.fileno()).st_size, self._end
        while 0 <= at <= size - RECORD.size:
            mark, rows, columns, crc = RECORD.unpack(head := self._read(at, RECORD.size))
            length = 8 * (rows + columns + rows * columns)
            fits = mark == MARK and at + RECORD.size + length <= size
            body = self._read(at + RECORD.size, length) if fits else b""
            if not fits or zlib.crc32(head[4:12] + body) != crc:
                at = self._next_mark(at + 1)
                continue
            indices = np.frombuffer(body, "<i8", rows + columns)
            values = np.frombuffer(body, "<f8", offset=8 * (rows + columns))
            at = self._end = at + RECORD.size + length
            yield indices[:rows], indices[rows:], values.reshape(rows, columns)
        if self._end < size:
            self._file.truncate(self._end)

    def add(self, rows: Longs, columns: Longs, values: Doubles) -> None:
        body = b"".join(
            x.astype(kind).tobytes()
            for x, kind in ((rows, "<i8"), (columns, "<i8"), (values, "<f8"))
        )
        crc = zlib.crc32(struct.pack("<II", len(rows), len(columns)) + body)
        self._end = self._write(self._end, RECORD.pack(MARK, len(rows), len(columns), crc) + body)

    def _open_header(self) -> int:
        header = b"%s %d\n%s\n" % (MAGIC, VERSION, json.dumps(self._job).encode())
        start = self._read(0, MAX_HEADER)
        if len(start) < len(header) and header.startswith(start):  # new, or torn while it was made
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
        for key, value in self._job.items():
            if stored.get(key) != value:
                other = key in ("diagrams", "rows", "columns")
                made = "other diagrams" if other else f"{key}={stored.get(key)}, not {value}"
                raise self._refusal(f"was made with {made}")
        return len(title) + len(line) + 2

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
        while len(chunk := self._read(at, 1 << 16)) >= RECORD.size:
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
