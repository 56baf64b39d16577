"""Other libraries' arrays, on a GPU or not, copied to the host.

Merging, the trees and the simplex run on the host, so a diagram has to come here once.
"""

import sys
from typing import Any

import numpy as np

from ..host.runtime import devices
from ..host.runtime.cuda import on_device

_DLPACK_CUDA = (2, 13)  # device memory, managed memory


def is_tensor(value: Any) -> bool:
    return "torch" in sys.modules and isinstance(value, sys.modules["torch"].Tensor)


def to_host(value: Any, name: str) -> Any:
    """`value` as a NumPy array if it is a tensor or a device array, and otherwise as it is."""
    if isinstance(value, np.ndarray | list | tuple):
        return value
    if is_tensor(value):
        tensor = value.detach().cpu()  # waits for PyTorch's current stream
        return (tensor.double() if tensor.is_floating_point() else tensor).numpy()
    if _has_cuda_interface(value):
        return _through_interface(value, _cupy(name))
    if hasattr(value, "__dlpack_device__"):
        kind, index = value.__dlpack_device__()
        if kind not in _DLPACK_CUDA:
            return np.asarray(value) if hasattr(value, "__array__") else np.from_dlpack(value)
        cupy = _cupy(name)
        with on_device(cupy, index):  # the producer makes this device's current stream wait
            return cupy.from_dlpack(value).get()
    return value


def _has_cuda_interface(value: Any) -> bool:
    try:
        return hasattr(value, "__cuda_array_interface__")
    except RuntimeError:  # as some versions of JAX answer for an array on the CPU
        return False


def _through_interface(value: Any, cupy: Any) -> Any:
    facts = value.__cuda_array_interface__
    if 0 in facts["shape"]:
        return np.empty(facts["shape"], facts["typestr"])
    # From any other device, CuPy would copy the array before it is ready.
    with on_device(cupy, _device_of(facts["data"][0], cupy)):
        # CuPy waits for a stream that the interface names. PyCUDA's names none.
        if facts.get("stream") is None:
            cupy.cuda.runtime.deviceSynchronize()
        return cupy.asarray(value).get()


def _device_of(address: int, cupy: Any) -> int:
    runtime = cupy.cuda.runtime
    try:
        return int(runtime.pointerGetAttributes(address).device)
    except runtime.CUDARuntimeError:  # as it may be in a thread that has no context yet
        with on_device(cupy, runtime.getDevice()):
            return int(runtime.pointerGetAttributes(address).device)


def _cupy(name: str) -> Any:
    cuda = devices.usable_cuda()
    if cuda.cupy is None:
        raise TypeError(f"{name} is on a GPU and cannot be read: {cuda.trouble}")
    return cuda.cupy
