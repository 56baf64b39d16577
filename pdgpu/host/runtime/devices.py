"""Choosing the device."""

import functools
import importlib
import os
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ..._warnings import DeviceError, DeviceWarning, warn
from .backend import Backend, CpuBackend
from .cuda import CudaBackend

# With `device=None`, smaller problems stay on the CPU. Loading CuPy takes about a second, which is
# what the kernels take on the CPU at this size.
GPU_NODES = 200_000
GPU_SPANNER_NODES = 20_000

_INSTALL = "pip install '.[cuda12]' in pdgpu's folder, or '.[cuda13]' for CUDA 13"
_OUT_OF_MEMORY, _INSUFFICIENT_DRIVER, _BUSY, _NO_DEVICE = 2, 35, 46, 100
_FORKED = "A forked child cannot use CUDA once its parent has: start workers with 'spawn'"

ANY_GPU = "any GPU"  # as a device: GPU 0 if it is usable, and otherwise the CPU with no warning


class Cuda(NamedTuple):
    """What there is of CUDA: some GPUs, or the reason for none and its cure."""

    cupy: ModuleType | None = None
    gpus: int = 0
    trouble: str = ""
    process: int = 0  # that started CUDA


def usable_cuda() -> Cuda:
    cuda = find_cuda()
    forked = cuda.cupy is not None and cuda.process != os.getpid()
    return Cuda(trouble=f"this process was forked. {_FORKED}") if forked else cuda


@functools.cache
def find_cuda() -> Cuda:
    try:
        cupy = importlib.import_module("cupy")
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            return Cuda(trouble=f"CuPy is not installed. Run {_INSTALL}")
        return Cuda(trouble=_wrong_build(error))
    except OSError as error:
        return Cuda(trouble=f"CuPy cannot start ({error}). Set CUPY_CACHE_DIR to a writable folder")
    except Exception as error:  # an import that runs short of memory fails in many ways
        return Cuda(trouble=f"CuPy cannot start ({error!r}). Check the limits on memory")

    runtime = cupy.cuda.runtime
    try:
        gpus, status = runtime.getDeviceCount(), _NO_DEVICE
    except runtime.CUDARuntimeError as error:
        gpus, status = 0, error.status
        if status not in (_INSUFFICIENT_DRIVER, _NO_DEVICE):
            return Cuda(trouble=f"CUDA fails to start ({error}). Check nvidia-smi. {_FORKED}")
    if gpus:
        return Cuda(cupy, gpus, process=os.getpid())
    if status == _NO_DEVICE:
        return Cuda(
            trouble="the driver sees no GPU. Check CUDA_VISIBLE_DEVICES, and that the job asked "
            "for a GPU"
        )
    if driver := runtime.driverGetVersion():
        return Cuda(
            trouble=f"the driver supports CUDA {driver // 1000}.{driver % 1000 // 10}, which is "
            "older than this CuPy needs. Update the driver, or replace CuPy with "
            f"cupy-cuda{max(driver // 1000, 12)}x"
        )
    return Cuda(
        trouble="there is no NVIDIA driver. Install one, or start the container with "
        "'--gpus all' (Docker) or '--nv' (Apptainer)"
    )


def _wrong_build(error: BaseException) -> str:
    cause = " ".join(str(error).split())[:200]
    return (
        f"this CuPy does not fit the CUDA libraries or the GPU ({cause}). Uninstall it and run "
        f"{_INSTALL}; a V100 needs CUDA 12"
    )


def _trouble_on(cupy: ModuleType, index: int) -> str:
    try:
        return _lasting_trouble_on(cupy, index)
    except MemoryError as error:  # no verdict is kept
        return f"it is busy, or its memory is full ({error}). See nvidia-smi for who is using it"


@functools.cache
def _lasting_trouble_on(cupy: ModuleType, index: int) -> str:
    """Compile and run one kernel: a missing NVRTC or an unsupported GPU shows no earlier."""
    try:
        with CudaBackend(cupy, index, 1) as backend:
            values = backend.upload(np.ones(2, np.int64))
            backend.scan(values)
            backend.download(values)
    except MemoryError:
        raise
    except Exception as error:  # CuPy's compile and load errors share no narrower base
        passing = getattr(error, "status", None) in (_OUT_OF_MEMORY, _BUSY)
        if passing:
            raise MemoryError(error) from error
        return _wrong_build(error)
    return ""


def gpu_required() -> bool:
    return os.environ.get("PDGPU_REQUIRE_GPU", "0") not in ("", "0")


def choose(device: int | str | None, threads: int, repays: bool) -> Backend:
    """The backend for `device`. `repays` says whether the problem is worth a GPU unasked."""
    if device == "cpu" or (device is None and not repays):
        return CpuBackend(threads)
    index = device if isinstance(device, int) else 0
    cupy, gpus, trouble, _ = usable_cuda()
    if cupy is not None:
        if index >= gpus:
            raise ValueError(
                f"device={index} is past the last GPU: this process sees {gpus}, numbered from 0. "
                "Pass a lower index, or check CUDA_VISIBLE_DEVICES"
            )
        trouble = _trouble_on(cupy, index)
        if not trouble:
            return CudaBackend(cupy, index, threads)
    if isinstance(device, int):
        _give_up(f"device={device} is unusable", trouble)
    return CpuBackend(threads)


def report_failure(backend: CudaBackend, error: Exception) -> None:
    """The one policy for a GPU that fails midway, named or not: say so, and let the CPU go on."""
    if isinstance(error, Warning):  # one that the caller has made an error
        raise error
    _give_up(f"{backend.name} failed", f"{type(error).__name__}: {error}")


def _give_up(what: str, cause: str) -> None:
    if gpu_required():
        raise DeviceError(f"PDGPU_REQUIRE_GPU is set and {what}: {cause}")
    warn(f"{what}, so this runs on the CPU: {cause}", DeviceWarning)
