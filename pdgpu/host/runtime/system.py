"""The calls that differ between POSIX and Windows."""

import os
import sys
from typing import BinaryIO


def usable_cores() -> int:
    """macOS and Windows have no affinity call in the standard library."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def try_to_lock(file: BinaryIO) -> bool:
    """Whether no other process has locked the file. Ours lasts until it is closed."""
    try:
        _lock(file)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # some cluster file systems have no locks
    return True


def _lock(file: BinaryIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        file.seek(0)  # the byte that is locked
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        # A record lock, because forked workers do not inherit one.
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def skip_native_destructors() -> None:
    """The process will end, with its own status, as soon as Python has shut down.

    Windows needs nothing, since it ends the other threads before it unloads a library.
    """
    import ctypes

    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "on_exit"):
        libc.fflush(None)
        libc.on_exit(libc._exit, None)  # the last handler to be added is the first to run
