"""Compiles CUDA source against cuda.hpp, and launches its kernels."""

import collections
import ctypes
import functools
import hashlib
import os
import re
import subprocess
import tempfile
import threading
from pathlib import Path

HEADER = "".join((Path(__file__).parent / name).read_text() for name in ("races.hpp", "cuda.hpp"))
# Fortified jumps may not cross stacks.
FLAGS = ["-std=c++17", "-O1", "-ffp-contract=off", "-fPIC", "-w", "-U_FORTIFY_SOURCE"]
FLAGS += ["-fno-threadsafe-statics", "-fvisibility=hidden"]
FAULTS = [
    None,
    "the threads of a block did not all reach a barrier",
    "two threads' accesses to shared memory or scratch have no barrier between them",
    "a thread went beyond the launch's shared memory",
]
MOST_STEPS = 8  # kinds that a kernel may count
_one_at_a_time = threading.Lock()  # the emulator's state is global


@functools.cache
def _library(code, cache):
    cooperates = int("__sync" in code)
    kernels = re.findall(r"^KERNEL\((\w+),", code, re.MULTILINE)
    text = HEADER + code + "".join(f"\nEXPORT({name}, {cooperates})" for name in kernels)
    compiler = os.environ.get("CXX", "c++")
    watched = ["-fsanitize=thread"] * cooperates  # not linked: races.hpp has its hooks
    key = hashlib.sha256(repr([compiler, FLAGS, watched, text]).encode())
    library = cache / f"{key.hexdigest()}.so"
    if not library.exists():
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            command = [compiler, *FLAGS, *watched, "-x", "c++", "-c", "-", "-o", f"{folder}/o"]
            subprocess.run(command, input=text.encode(), check=True)
            subprocess.run([compiler, "-shared", f"{folder}/o", "-o", f"{folder}/so"], check=True)
            os.replace(f"{folder}/so", library)
    return ctypes.CDLL(str(library))


class _Launch(ctypes.Structure):
    """As cuda.hpp has it."""

    _fields_ = (
        *((name, ctypes.c_int) for name in ("blocks", "threads", "schedule", "shared_bytes")),
        ("arguments", ctypes.c_void_p),
        ("scratch", ctypes.c_void_p),
        ("scratch_bytes", ctypes.c_longlong),
        ("barriers", ctypes.c_longlong),
        ("in_all", ctypes.c_longlong * MOST_STEPS),
        ("in_series", ctypes.c_longlong * MOST_STEPS),
    )


class Kernel:
    def __init__(self, code, name, cache):
        library = _library(code, cache)
        self._launch, describe = (getattr(library, f"{k}_{name}") for k in ("launch", "signature"))
        describe.restype = ctypes.c_char_p
        self.signature = describe().decode().split()
        declared = re.search(rf"^KERNEL\({name},([^)]*)\)", code, re.MULTILINE)[1]
        self.parameters = [words.split()[-1] for words in declared.split(",")]
        steps = re.search(r"enum Step {(.*?)}", code, re.DOTALL)
        self._steps = re.findall(r"\w+", steps[1].lower()) if steps else []

    def launch(self, blocks, threads, arguments, schedule, shared_bytes, scratch=None):
        """`arguments` are the bytes of each parameter. Returns the barriers and the steps taken."""
        buffers = [ctypes.create_string_buffer(argument) for argument in arguments]
        pointers = (ctypes.c_void_p * len(buffers))(*map(ctypes.addressof, buffers))
        given = _Launch(blocks, threads, schedule, shared_bytes, ctypes.addressof(pointers))
        if scratch is not None:
            given.scratch, given.scratch_bytes = scratch.ctypes.data, scratch.nbytes
        with _one_at_a_time:
            if fault := self._launch(ctypes.byref(given)):
                raise RuntimeError(FAULTS[fault])
        counts = collections.Counter(barrier=given.barriers)
        for k, step in enumerate(self._steps):
            counts[step], counts[f"{step} in series"] = given.in_all[k], given.in_series[k]
        return counts
