"""The few operations that the stages are written against, and the CPU's version of them."""

from types import TracebackType
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..bindings import _native
from . import machine, sources

Buffer: TypeAlias = Any  # a backend's array; stages only take its length and slice it
BLOCK = 256  # as in kernels/common.cuh


def whole_blocks(count: int) -> int:
    return -(-count // BLOCK) * BLOCK


class Backend(Protocol):
    """Used as a context manager, on the thread that entered it."""

    name: str
    threads: int
    batch_edges: int  # the most edges worth writing and sorting at once

    def __enter__(self) -> "Backend": ...

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None: ...

    def empty(self, count: int, dtype: DTypeLike) -> Buffer: ...

    def full(self, count: int, value: float, dtype: DTypeLike) -> Buffer: ...

    def upload(self, array: NDArray[Any]) -> Buffer:
        """A flat copy of `array`."""

    def take_over(self, array: NDArray[Any]) -> Buffer:
        """As `upload`, for an array that nothing will change: it may not be copied."""

    def download(self, buffer: Buffer) -> NDArray[Any]:
        """The buffer on the host; it may share the buffer's memory."""

    def launch(self, kernel: str, count: int, **arguments: Any) -> None: ...

    def scan(self, values: Buffer) -> None:
        """Replace each 64-bit integer by the sum of those before it."""

    def sort(self, keys: Buffer, values: Buffer, bits: int) -> tuple[Buffer, Buffer]:
        """Sort stably by keys below `2**bits`. The arguments are used up."""

    def free_bytes(self) -> int: ...


def total(backend: Backend, counts: Buffer) -> int:
    """Scan `counts`, whose last place is spare, into offsets. Returns their sum."""
    backend.scan(counts)
    return int(backend.download(counts[len(counts) - 1 :])[0])


class CpuBackend:
    name = "cpu"
    batch_edges = 1 << 19  # the sort's buffers then stay in the cache

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def __enter__(self) -> "CpuBackend":
        return self

    def __exit__(self, *details: object) -> None:
        pass

    def empty(self, count: int, dtype: DTypeLike) -> Buffer:
        return np.empty(count, dtype)

    def full(self, count: int, value: float, dtype: DTypeLike) -> Buffer:
        return np.full(count, value, dtype)

    def upload(self, array: NDArray[Any]) -> Buffer:
        return array.flatten()

    def take_over(self, array: NDArray[Any]) -> Buffer:
        return array.ravel()

    def download(self, buffer: Buffer) -> NDArray[Any]:
        return np.asarray(buffer)

    def launch(self, kernel: str, count: int, **arguments: Any) -> None:
        checked = sources.arguments(kernel, {"count": count, **arguments}, np.ndarray)
        _native.launch(kernel, checked, self.threads)

    def scan(self, values: Buffer) -> None:
        _native.exclusive_scan(values)

    def sort(self, keys: Buffer, values: Buffer, bits: int) -> tuple[Buffer, Buffer]:
        _native.radix_sort(keys, values, bits, self.threads)
        return keys, values

    def free_bytes(self) -> int:
        return machine.free_bytes()
