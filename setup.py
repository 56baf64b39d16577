"""Builds the extension. Everything else is in pyproject.toml."""

import functools
import hashlib
import os
import re
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from glob import glob
from pathlib import Path
from typing import Any

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

TARGET = sysconfig.get_platform()  # not the builder's, in a cross build
WINDOWS = TARGET.startswith("win")
# One wheel serves every Python from 3.11, whose stable ABI is the first with buffers.
STABLE_ABI = sys.version_info >= (3, 11) and not sysconfig.get_config_var("Py_GIL_DISABLED")
OBJECTS = Path(os.environ.get("PDGPU_OBJECTS", "build/objects"))


class BuildInParallel(build_ext):
    """Compiles the sources side by side, and only those of which OBJECTS has no object."""

    def build_extension(self, extension: Extension) -> None:
        OBJECTS.mkdir(parents=True, exist_ok=True)
        self.compiler.compile = functools.partial(self._objects, self.compiler.compile)
        super().build_extension(extension)

    def _objects(self, compile_: Callable[..., Any], sources: list[str], **how: Any) -> list[str]:
        commands = [getattr(self.compiler, x, None) for x in ("compiler_so", "compiler_so_cxx")]
        settings = sys.version, TARGET, commands, how["macros"], how["extra_postargs"]

        def object_of(source: str) -> str:
            key = hashlib.sha256(repr([settings, with_headers(Path(source))]).encode())
            kept = OBJECTS / f"{Path(source).stem}-{key.hexdigest()[:20]}.o"
            if not kept.exists():
                with tempfile.TemporaryDirectory(dir=OBJECTS) as folder:
                    (compiled,) = compile_([source], **how | {"output_dir": folder})
                    shutil.move(compiled, kept)
            return str(kept)

        with ThreadPoolExecutor(self.parallel or os.cpu_count()) as pool:
            return list(pool.map(object_of, sources))


def with_headers(source: Path) -> list[bytes]:
    """Its text, and that of each header of ours that it includes, however indirectly."""
    paths = [source]
    for path in paths:
        for name in re.findall(r'^#include "(.+)"', path.read_text("utf-8"), re.MULTILINE):
            candidates = path.parent / name, Path("pdgpu", name)
            paths += [x for x in candidates if x.exists() and x not in paths]
    return [path.read_bytes() for path in paths]


# No contraction into fused multiply-adds: every processor and GPU then rounds alike.
compile_flags = ["-std=c++17", "-O3", "-g0", "-pthread", "-fvisibility=hidden", "-fno-wrapv"]
compile_flags += ["-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
# GCC would spend a fifth of the build on these searches, in the kernels' long inlined functions.
compile_flags += ["--param=sccvn-max-alias-queries-per-access=50"]
compile_flags += ["--param=dse-max-alias-queries-per-store=32"]
link_flags = ["-pthread"]
options = {}

if TARGET.endswith(("x86_64", "amd64")):
    compile_flags += ["-mprefer-vector-width=512"]
if STABLE_ABI:
    compile_flags += ["-DPy_LIMITED_API=0x030B0000"]
    options["bdist_wheel"] = {"py_limited_api": "cp311"}
if WINDOWS:
    # MSVC has neither 128-bit integers nor a choice of vector instructions for each function.
    options["build_ext"] = {"compiler": "mingw32"}
    compile_flags += ["-DMS_WIN64", "-D_USE_MATH_DEFINES"]
    # On Windows GCC spills AVX registers to a stack that it has not aligned for them.
    compile_flags += ["-Wa,-muse-unaligned-vector-move"]
    link_flags += ["-static"]

extra_flags = os.environ.get("PDGPU_FLAGS", "").split()
native = Extension(
    "pdgpu.host.bindings._native",
    ["pdgpu/host/bindings/_native.pyx", *sorted(glob("pdgpu/host/*/*.cpp"))],
    depends=glob("pdgpu/host/*/*.hpp") + glob("pdgpu/kernels/*.cu*"),
    include_dirs=["pdgpu"],
    language="c++",
    extra_compile_args=compile_flags + extra_flags,
    extra_link_args=link_flags + extra_flags,
    libraries=["python3"] if STABLE_ABI and WINDOWS else [],
    py_limited_api=STABLE_ABI,
)

setup(
    ext_modules=cythonize([native], build_dir="build/cython"),
    cmdclass={"build_ext": BuildInParallel},
    options=options,
)
