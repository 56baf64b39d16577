"""The CUDA backend: the kernels, launched through CuPy on the caller's current stream."""

import contextlib
import functools
from collections.abc import Iterator
from types import ModuleType, TracebackType
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import sources
from .backend import BLOCK, Buffer, whole_blocks

# Without fused multiply-adds a GPU rounds as the CPU backend does.
OPTIONS = ("--std=c++17", "--fmad=false")
MAX_BLOCKS = 1 << 20  # the kernels stride over the rest
WARP, MAX_WARPS = 32, 1 << 13  # more than any GPU holds at once


def only_cost(order: float, p: float) -> str:
    """The line that narrows `with_cost`, in kernels/metric.cuh, to one metric."""
    norm = {1.0: "1", 2.0: "2", np.inf: "INF"}.get(p, "ANY")
    power = {1.0: "1", 2.0: "2"}.get(order, "ANY")
    return f"#define ONLY_COST Cost<NORM_{norm}, POWER_{power}>\n"


def size_class(nodes: int) -> str:
    return f"#define NODES {nodes}\n"


@functools.cache
def _module(cupy: ModuleType, file: str, preamble: str) -> Any:
    return cupy.RawModule(code=preamble + sources.source(file), options=OPTIONS)


@contextlib.contextmanager
def on_device(cupy: ModuleType, index: int) -> Iterator[None]:
    """Setting a device creates its context, so one that had none is not set again afterwards."""
    runtime, driver = cupy.cuda.runtime, cupy.cuda.driver
    previous = runtime.getDevice() if driver.ctxGetCurrent() else None
    runtime.setDevice(index)
    try:
        yield
    finally:
        if previous is None:
            driver.ctxSetCurrent(0)
        else:
            runtime.setDevice(previous)


class CudaBackend:
    batch_edges = 1 << 26

    def __init__(self, cupy: ModuleType, index: int, threads: int) -> None:
        self.name = f"cuda:{index}"
        self.threads = threads
        self._cupy = cupy
        self._index = index

    def __enter__(self) -> "CudaBackend":
        self._visit = on_device(self._cupy, self._index)
        self._visit.__enter__()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self._visit.__exit__(None, None, None)
        if isinstance(error, self._cupy.cuda.memory.OutOfMemoryError):
            raise MemoryError(
                f"{self.name} ran out of memory ({error}). Free some, or pass device='cpu'; "
                "without s, the memory needed is linear in the points"
            ) from error

    def empty(self, count: int, dtype: DTypeLike) -> Buffer:
        return self._cupy.empty(count, dtype)

    def full(self, count: int, value: float, dtype: DTypeLike) -> Buffer:
        return self._cupy.full(count, value, dtype)

    def upload(self, array: NDArray[Any]) -> Buffer:
        return self._cupy.asarray(array.ravel(), blocking=True)

    def download(self, buffer: Buffer) -> NDArray[Any]:
        return np.asarray(buffer.get())

    def launch(self, kernel: str, count: int, **arguments: Any) -> None:
        preamble = only_cost(arguments["order"], arguments["p"]) if kernel == "price_tree" else ""
        shape = min(whole_blocks(count) // BLOCK, MAX_BLOCKS), BLOCK
        self._run(kernel, preamble, shape, {"count": count, **arguments})

    def launch_warps(self, kernel: str, count: int, nodes: int, **arguments: Any) -> None:
        """Launch a kernel whose blocks are single warps, compiled for a size class."""
        preamble = size_class(nodes) + only_cost(arguments["order"], arguments["p"])
        self._run(kernel, preamble, (min(count, MAX_WARPS), WARP), {"count": count, **arguments})

    def _run(
        self, kernel: str, preamble: str, shape: tuple[int, int], arguments: dict[str, Any]
    ) -> None:
        checked = sources.arguments(kernel, arguments, self._cupy.ndarray)
        blocks, threads = shape
        if blocks:  # CuPy would launch one block for a grid of none
            module = _module(self._cupy, sources.kernels()[kernel].file, preamble)
            module.get_function(kernel)((blocks,), (threads,), tuple(checked))

    def scan(self, values: Buffer) -> None:
        size = len(values)
        totals = self.empty(whole_blocks(size) // BLOCK, np.int64)
        self.launch("scan_tiles", whole_blocks(size), size=size, values=values, totals=totals)
        if size > BLOCK:
            self.scan(totals)
            self.launch("add_totals", size, totals=totals, values=values)

    def sort(self, keys: Buffer, values: Buffer, bits: int) -> tuple[Buffer, Buffer]:
        size = len(keys)
        count = whole_blocks(-(-size // sources.constant("sort.cu", "KEYS_PER_THREAD")))
        places = self.empty(count, np.int64)
        new_keys, new_values = self.empty(size, np.uint64), self.empty(size, np.int32)
        for shift in range(0, bits, 8):
            common = {"size": size, "keys": keys, "shift": shift}
            self.launch("count_digits", count, **common, histogram=places)
            self.scan(places)
            self.launch(
                "scatter_digits",
                count,
                **common,
                values=values,
                places=places,
                sorted_keys=new_keys,
                sorted_values=new_values,
            )
            keys, values, new_keys, new_values = new_keys, new_values, keys, values
        return keys, values

    def free_bytes(self) -> int:
        pool = self._cupy.get_default_memory_pool()
        free = self._cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        if limit := pool.get_limit():
            free = min(free, limit - pool.used_bytes())
        return int(free)
