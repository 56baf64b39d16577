"""Builds the extension. Everything else is in pyproject.toml."""

import os
import platform
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

# No contraction into fused multiply-adds: every processor and GPU then rounds alike.
FLAGS = ["-std=c++17", "-O3", "-g0", "-pthread", "-fvisibility=hidden", "-fno-wrapv"]
FLAGS += ["-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
if platform.machine() == "x86_64":
    FLAGS += ["-mprefer-vector-width=512"]
EXTRA = os.environ.get("PDGPU_FLAGS", "").split()

native = Extension(
    "pdgpu.host.bindings._native",
    ["pdgpu/host/bindings/_native.pyx", *sorted(glob("pdgpu/host/*/*.cpp"))],
    depends=glob("pdgpu/host/*/*.hpp") + glob("pdgpu/kernels/*.cu*"),
    include_dirs=["pdgpu"],
    language="c++",
    extra_compile_args=FLAGS + EXTRA,
    extra_link_args=["-pthread", *EXTRA],
)

setup(ext_modules=cythonize([native], build_dir="build/cython"))
