"""Other libraries' arrays, on a GPU or not, copied to the host.

Merging, the trees and the simplex run on the host, so a diagram has to come here once.
"""

import sys
from typing import Any

import numpy as np

from .host.runtime import devices

_DLPACK_CUDA = (2, 13)  # device memory, managed memory


def to_host(value: Any, name: str) -> Any:
    """`value` as a NumPy array if it is a tensor or a device array, and otherwise as it is."""
    if isinstance(value, np.ndarray | list | tuple):
        return value
    torch = sys.modules.get("torch")
    if torch is not None and isinstance(value, torch.Tensor):
        tensor = value.detach().cpu()  # waits for PyTorch's current stream
        return (tensor.double() if tensor.is_floating_point() else tensor).numpy()
    if hasattr(value, "__cuda_array_interface__"):
        cupy = _cupy(name)
        array = value if isinstance(value, cupy.ndarray) else cupy.asarray(value)
        with array.device:
            # CuPy waits for a stream that the interface names. PyCUDA's names none.
            if value.__cuda_array_interface__.get("stream") is None:
                cupy.cuda.runtime.deviceSynchronize()
            return array.get()
    if hasattr(value, "__dlpack_device__"):
        kind, index = value.__dlpack_device__()
        if kind not in _DLPACK_CUDA:
            return np.asarray(value) if hasattr(value, "__array__") else np.from_dlpack(value)
        cupy = _cupy(name)
        with cupy.cuda.Device(index):  # the producer makes this device's current stream wait
            return cupy.from_dlpack(value).get()
    return value


def _cupy(name: str) -> Any:
    cuda = devices.find_cuda()
    if cuda.cupy is None:
        raise TypeError(f"{name} is on a GPU and cannot be read: {cuda.trouble}")
    return cuda.cupy
