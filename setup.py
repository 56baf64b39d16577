"""Builds the extension. Everything else is in pyproject.toml."""

import os
import sys
import sysconfig
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

TARGET = sysconfig.get_platform()  # not the builder's, in a cross build
WINDOWS = TARGET.startswith("win")
# One wheel serves every Python from 3.11, whose stable ABI is the first with buffers.
STABLE_ABI = sys.version_info >= (3, 11) and not sysconfig.get_config_var("Py_GIL_DISABLED")

# No contraction into fused multiply-adds: every processor and GPU then rounds alike.
compile_flags = ["-std=c++17", "-O3", "-g0", "-pthread", "-fvisibility=hidden", "-fno-wrapv"]
compile_flags += ["-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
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

setup(ext_modules=cythonize([native], build_dir="build/cython"), options=options)
