"""Runs a function in a fresh process, with a cap on its time and its memory."""

import ctypes
import multiprocessing
import platform
import resource
import sys
import time
import warnings
from pathlib import Path
from unittest import mock

import peers

MEMORY_CAP = 16 << 30
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # glibc's malloc.h


class Worker:
    """The process starts and makes its imports first, so that `call` takes only the work's time."""

    def __init__(self, function, arguments, cap=None, build=None):
        """`build` is a folder to import pdgpu from, in place of the installed one."""
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, function, arguments, build))
        with mock.patch.object(sys, "path", [str(build), *sys.path] if build else sys.path):
            self._process.start()  # which hands the path on
        theirs.close()
        self._cap = cap
        self.value = self.failure = self.seconds = self.megabytes = None
        if missing := self._pipe.recv():
            self._process.join()
            peers.need(missing)

    def __enter__(self):
        return self

    def __exit__(self, *details):
        self._process.kill()
        self._process.join()

    def call(self):
        if self.failure:
            return
        self._pipe.send(None)
        try:
            if self._pipe.poll(self._cap):
                self.value, self.seconds, megabytes = self._pipe.recv()
                self.megabytes = self.megabytes or megabytes  # later calls reuse freed memory
            else:
                self.value, self.failure = None, f"over {self._cap} s"
        except EOFError:
            self.value, self.failure = None, "crashed"
        if isinstance(self.value, MemoryError):
            self.value, self.failure = None, f"over {MEMORY_CAP >> 30} GB"
        if isinstance(self.value, Exception):
            raise self.value


def _serve(pipe, function, arguments, build):
    assert not build or Path(sys.modules["pdgpu"].__file__).is_relative_to(build)
    warnings.simplefilter("ignore")
    if sys.platform == "linux" and not getattr(function, "on_gpu", False):  # CUDA maps far more
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    try:
        work = function(*arguments)
    except ModuleNotFoundError as error:
        pipe.send(error.name)
        return
    _age_malloc()  # only now, or memory freed so far would hide some of the call's
    before = _peak_bytes(reset=True)
    pipe.send(None)
    while True:
        pipe.recv()
        began = time.perf_counter()
        try:
            value = work()
        except Exception as error:
            value = error
        seconds = time.perf_counter() - began
        pipe.send((value, seconds, (_peak_bytes() - before) / 1e6))


def _age_malloc() -> None:
    """Sets the thresholds that glibc reaches in a long-lived process.

    With a new one's, NumPy's temporary arrays fault their pages in again and again, which can
    double a peer's time.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(M_MMAP_THRESHOLD, 32 << 20)
        mallopt(M_TRIM_THRESHOLD, 64 << 20)


def _peak_bytes(reset=False):
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if reset:
        Path("/proc/self/clear_refs").write_text("5")
    words = Path("/proc/self/status").read_text().split()
    return int(words[words.index("VmHWM:") + 1]) * 1024
