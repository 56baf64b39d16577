"""Compiles CUDA source against cuda.hpp, and launches its kernels."""

import ctypes
import functools
import hashlib
import os
import re
import subprocess
import tempfile
import threading
from pathlib import Path

HEADER = (Path(__file__).parent / "cuda.hpp").read_text()
_one_at_a_time = threading.Lock()  # the emulator's state is global


@functools.cache
def _library(code, cache):
    cooperates = int("__sync" in code)
    kernels = re.findall(r"^KERNEL\((\w+),", code, re.MULTILINE)
    text = HEADER + code + "".join(f"\nEXPORT({name}, {cooperates})" for name in kernels)
    library = cache / f"{hashlib.sha256(text.encode()).hexdigest()}.so"
    if not library.exists():
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            flags = ["-std=c++17", "-O1", "-ffp-contract=off", "-shared", "-fPIC", "-w"]
            command = [os.environ.get("CXX", "c++"), *flags, "-x", "c++", "-", "-o", f"{folder}/so"]
            subprocess.run(command, input=text.encode(), check=True)
            os.replace(f"{folder}/so", library)
    return ctypes.CDLL(str(library))


class Kernel:
    def __init__(self, code, name, cache):
        library = _library(code, cache)
        self._launch, describe = (getattr(library, f"{k}_{name}") for k in ("launch", "signature"))
        self._launch.restype, describe.restype = ctypes.c_bool, ctypes.c_char_p
        self.signature = describe().decode().split()

    def launch(self, blocks, threads, arguments, schedule):
        """`arguments` are the bytes of each parameter."""
        buffers = [ctypes.create_string_buffer(argument) for argument in arguments]
        pointers = (ctypes.c_void_p * len(buffers))(*map(ctypes.addressof, buffers))
        with _one_at_a_time:
            if not self._launch(blocks, threads, pointers, schedule):
                raise RuntimeError("the threads of a block did not all reach a barrier")
