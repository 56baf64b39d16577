"""The Windows branches, against a double of its modules."""

import errno
import os
import sys
import types

import processes
import pytest

from pdgpu.host.runtime import system


@pytest.mark.parametrize(
    ("code", "free"), [(None, True), (errno.EACCES, False), (errno.EINVAL, True)]
)
def test_the_lock_on_windows(code, free, tmp_path, monkeypatch):
    asked = []

    def locking(descriptor, mode, count):
        asked.append((os.lseek(descriptor, 0, os.SEEK_CUR), mode, count))
        if code:
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(system, "sys", types.SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", types.SimpleNamespace(locking=locking, LK_NBLCK=2))
    with open(tmp_path / "file", "wb", buffering=0) as file:
        file.write(b"content")
        assert system.try_to_lock(file) == free
    assert asked == [(0, 2, 1)]


def test_a_run_needs_nothing_else_of_posix(tmp_path):
    script = """
        import os, numpy, psutil
        sys.modules.update(dict.fromkeys(["fcntl", "resource", "termios", "pwd"]))
        for name in ("pread", "pwrite", "sched_getaffinity", "fork", "sysconf", "getuid"):
            vars(os).pop(name, None)
        import pdgpu, pdgpu._cli
        pdgpu.host.runtime.system._lock = lambda file: None
        for _ in range(2):
            print(pdgpu.pairwise([[[0, 2]], [[0, 3]]], checkpoint=sys.argv[1])[0, 1])
    """
    assert processes.output(script, tmp_path / "checkpoint").split() == ["1.0", "1.0"]
