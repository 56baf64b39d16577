"""Finding the GPUs, and saying why one cannot be used."""

import contextlib
import functools
import importlib
import os
import threading
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ..._warnings import DeviceError, DeviceWarning, warn
from .cuda import CudaBackend

_INSTALL = "pip install '.[cuda12]' in pdgpu's folder, or '.[cuda13]' for CUDA 13"
_OUT_OF_MEMORY, _INSUFFICIENT_DRIVER, _BUSY, _NO_DEVICE = 2, 35, 46, 100
_FORKED = "A forked child cannot use CUDA once its parent has: start workers with 'spawn'"

IMPORT_SECONDS = 2  # twice what importing CuPy takes

_finding = threading.Lock()  # held while CuPy is imported and CUDA starts
_was_forked_while_finding = False


class Cuda(NamedTuple):
    """What there is of CUDA: some GPUs, or the reason for none and its cure."""

    cupy: ModuleType | None = None
    gpus: int = 0
    trouble: str = ""
    process: int = 0  # that started CUDA


def usable_cuda() -> Cuda:
    if not _was_forked_while_finding:
        cuda = find_cuda()
        if cuda.cupy is None or cuda.process == os.getpid():
            return cuda
    return Cuda(trouble=f"this process was forked. {_FORKED}")


@functools.cache
def find_cuda() -> Cuda:
    with _finding:
        return _find_cuda()


def _before_a_fork() -> None:
    """A child would hang on importing any module that another thread was in the middle of."""
    if not _was_forked_while_finding and _finding.acquire(timeout=IMPORT_SECONDS):
        _finding.release()


def _in_a_forked_child() -> None:
    global _was_forked_while_finding
    _was_forked_while_finding = _finding.locked()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_a_fork, after_in_child=_in_a_forked_child)


@functools.cache
def import_cupy() -> ModuleType | str:
    """CuPy, or why it cannot be imported."""
    try:
        return importlib.import_module("cupy")
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            return f"CuPy is not installed. Run {_INSTALL}"
        return _wrong_build(error)
    except OSError as error:
        return _no_cache(error)
    except Exception as error:  # an import that runs short of memory fails in many ways
        return f"CuPy cannot start ({error!r}). Check the limits on memory"


def start_first_gpu(has_imported: threading.Event) -> None:
    """For a new thread, whose device is 0. Any trouble is left for `trouble_with` to name."""
    if _was_forked_while_finding:
        has_imported.set()
        return
    with _finding:
        cupy = import_cupy()
        has_imported.set()
        # This call releases the GIL while the driver and the context start, and the others do not.
        if not isinstance(cupy, str):
            with contextlib.suppress(cupy.cuda.runtime.CUDARuntimeError):
                cupy.cuda.runtime.free(0)


def _find_cuda() -> Cuda:
    cupy = import_cupy()
    if isinstance(cupy, str):
        return Cuda(trouble=cupy)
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


def _no_cache(error: OSError) -> str:
    return f"CuPy cannot start ({error}). Set CUPY_CACHE_DIR to a writable folder"


def _wrong_build(error: BaseException) -> str:
    cause = " ".join(str(error).split())[:200]
    return (
        f"this CuPy does not fit the CUDA libraries or the GPU ({cause}). Uninstall it and run "
        f"{_INSTALL}; a V100 needs CUDA 12"
    )


def trouble_with(index: int) -> str:
    """Why a GPU cannot be used, with the cure, or nothing if it can."""
    cupy, gpus, trouble, _ = usable_cuda()
    if cupy is None:
        return trouble
    if index >= gpus:
        raise ValueError(
            f"device={index} is past the last GPU: this process sees {gpus}, numbered from 0. "
            "Pass a lower index, or check CUDA_VISIBLE_DEVICES"
        )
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
        # A library that fails to load has no error number.
        if isinstance(error, OSError) and error.errno:
            return _no_cache(error)
        return _wrong_build(error)
    return ""


def gpu_required() -> bool:
    return os.environ.get("PDGPU_REQUIRE_GPU", "0") not in ("", "0")


def check(index: int) -> bool:
    """Whether a GPU that the caller named is usable. If it is not, this says why."""
    if trouble := trouble_with(index):
        _give_up(f"device={index} is unusable", trouble)
    return not trouble


def backend_on(index: int, threads: int) -> CudaBackend:
    """The backend of a GPU with which there is no trouble."""
    cupy = usable_cuda().cupy
    assert cupy is not None
    return CudaBackend(cupy, index, threads)


def report_failure(index: int, error: Exception) -> None:
    """The one policy for a GPU that fails midway, named or not: say so, and let the CPU go on."""
    if isinstance(error, Warning):  # one that the caller has made an error
        raise error
    _give_up(f"cuda:{index} failed", f"{type(error).__name__}: {error}")


def _give_up(what: str, cause: str) -> None:
    if gpu_required():
        raise DeviceError(f"PDGPU_REQUIRE_GPU is set and {what}: {cause}")
    warn(f"{what}, so this runs on the CPU: {cause}", DeviceWarning)
