"""The CUDA backend: the kernels, launched through CuPy.

All goes on the thread's current stream, but for the solving kernels. Those have a stream of
their own, so that the next launch's arrays are copied while one runs.
"""

import contextlib
import functools
import sys
import traceback
from collections.abc import Iterator
from types import ModuleType, TracebackType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import policy, sources
from .backend import BLOCK, Buffer, whole_blocks

# Without fused multiply-adds a GPU rounds as the CPU backend does.
OPTIONS = ("--std=c++17", "--fmad=false")
MAX_BLOCKS = 1 << 20  # the kernels stride over the rest
WARP, MAX_WARPS = 32, 1 << 13  # more than any GPU holds at once
USUAL_SHARED_BYTES = 48 << 10  # a kernel must ask for more


class Kernels(NamedTuple):
    """Some kernels to compile ahead, each with the others of its file, for one metric."""

    names: tuple[str, ...]
    order: float = 1
    p: float = 2
    located: bool = False


NO_KERNELS = Kernels(())
FOR_ONE_METRIC = "price_tree", "solve_small", "solve_medium", "bid_for_pairs"


def only_cost(order: float, p: float, located: bool = False) -> str:
    """The lines that narrow `with_cost`, in kernels/metric.cuh, to one metric."""
    norm = {1.0: "1", 2.0: "2", np.inf: "INF"}.get(p, "ANY")
    power = {1.0: "1", 2.0: "2"}.get(order, "ANY")
    return (
        f"#define ONLY_COST Cost<NORM_{norm}, POWER_{power}>\n"
        + "#define WITH_LOCATIONS\n" * located
    )


@functools.cache
def _module(cupy: ModuleType, file: str, preamble: str) -> Any:
    return cupy.RawModule(code=preamble + sources.source(file), options=OPTIONS)


@functools.cache
def _pool(cupy: ModuleType, index: int) -> Any:
    """Blocks that CuPy's own pool kept would be lost to PyTorch in the same process.

    Ours is emptied after each use, and never dropped: from CuPy 14.1, that would leak its blocks.
    """
    return cupy.cuda.MemoryPool()


def _drop_arrays(error: BaseException | None, callers_error: BaseException | None) -> None:
    """Those that the frames of an error hold, and of the errors of ours that led to it."""
    while error is not None and error is not callers_error:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


@contextlib.contextmanager
def on_device(cupy: ModuleType, index: int) -> Iterator[None]:
    """The thread's device is the same afterwards, and no other GPU gets a context."""
    runtime, driver = cupy.cuda.runtime, cupy.cuda.driver
    previous, had_context = runtime.getDevice(), bool(driver.ctxGetCurrent())
    runtime.setDevice(index)
    try:
        yield
    finally:
        # CuPy binds a device's context only once for each thread, so if we used the thread's own
        # device, its context must stay. If not, CuPy has yet to bind it, and setting the device
        # would create it too soon.
        if previous != index and not had_context:
            driver.ctxSetCurrent(0)
        if runtime.getDevice() != previous:
            runtime.setDevice(previous)


class Launch:
    """A solving kernel that may still run. It holds its arrays, lest their memory be used again."""

    def __init__(self, cuda: Any, events: tuple[Any, Any], arguments: dict[str, Any]) -> None:
        self._cuda, self._events, self._arguments = cuda, events, arguments

    @property
    def is_done(self) -> bool:
        return bool(self._events[1].done)

    def wait(self) -> None:
        self._events[1].synchronize()

    def seconds(self) -> float:
        self.wait()
        return float(self._cuda.get_elapsed_time(*self._events)) / 1e3

    def result(self, name: str) -> NDArray[Any]:
        self.wait()
        return np.asarray(self._arguments[name].get())


class CudaBackend:
    batch_edges = policy.BATCH_EDGES

    def __init__(self, cupy: ModuleType, index: int, threads: int) -> None:
        self.name = f"cuda:{index}"
        self.threads = threads
        self._cupy = cupy
        self.index = index
        self._pool = _pool(cupy, index)
        self._launches: list[Launch] = []  # that may still run

    def __enter__(self) -> "CudaBackend":
        self._callers_error = sys.exc_info()[1]
        with contextlib.ExitStack() as stack:
            stack.enter_context(on_device(self._cupy, self.index))
            self._pool.set_limit(self._cupy.get_default_memory_pool().get_limit())
            stack.enter_context(self._cupy.cuda.using_allocator(self._pool.malloc))
            stack.callback(self._cupy.get_default_pinned_memory_pool().free_all_blocks)
            stack.callback(self._pool.free_all_blocks)
            self._visit = stack.pop_all()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        with self._visit:
            self.wait_for_launches()
            _drop_arrays(error, self._callers_error)
        if isinstance(error, self._cupy.cuda.memory.OutOfMemoryError):
            raise MemoryError(f"it ran out of memory ({error})") from error

    @contextlib.contextmanager
    def on_own_stream(self) -> Iterator[None]:
        """Enters it on a new stream, which takes no turns with another library's default one."""
        with self, self._cupy.cuda.Stream(non_blocking=True):
            yield

    def compile(self, kernels: Kernels) -> None:
        for kernel in kernels.names:
            self._function(
                kernel, {"order": kernels.order, "p": kernels.p, "axes": kernels.located}
            )

    def empty(self, count: int, dtype: DTypeLike) -> Buffer:
        return self._cupy.empty(count, dtype)

    def full(self, count: int, value: float, dtype: DTypeLike) -> Buffer:
        return self._cupy.full(count, value, dtype)

    def upload(self, array: NDArray[Any]) -> Buffer:
        return self._cupy.asarray(array.ravel(), blocking=True)

    take_over = upload

    def download(self, buffer: Buffer) -> NDArray[Any]:
        self._event_now().synchronize()  # `get` alone would spin a core until the kernels end
        return np.asarray(buffer.get())

    def launch(self, kernel: str, count: int, **arguments: Any) -> None:
        threads = policy.SCAN_BLOCK if kernel == "nearest_sketches" else BLOCK
        shape = min(-(-count // threads), MAX_BLOCKS), threads
        self._run(kernel, shape, {"count": count, **arguments})

    def launch_warps(self, kernel: str, count: int, shared_bytes: int, **arguments: Any) -> Launch:
        """Launch a solving kernel whose blocks are single warps, which draw the items in turn."""
        shape = min(count, MAX_WARPS), WARP
        return self._launch_aside(kernel, shape, {"count": count, **arguments}, shared_bytes)

    def launch_blocks(
        self, kernel: str, count: int, blocks: int, shared_bytes: int, **arguments: Any
    ) -> Launch:
        """Launch a solving kernel that gives each item to a whole block."""
        shape = blocks, BLOCK
        return self._launch_aside(kernel, shape, {"count": count, **arguments}, shared_bytes)

    def wait_for_launches(self) -> None:
        while self._launches:
            self._launches[-1].wait()
            self._launches.pop()

    @functools.cached_property
    def properties(self) -> dict[str, Any]:
        return dict(self._cupy.cuda.runtime.getDeviceProperties(self.index))

    @functools.cached_property
    def _solving_stream(self) -> Any:
        return self._cupy.cuda.Stream(non_blocking=True)

    def _event_now(self) -> Any:
        """It follows all that is on the current stream. A thread that waits for it sleeps."""
        event = self._cupy.cuda.Event(block=True)
        event.record()
        return event

    def _launch_aside(
        self, kernel: str, shape: tuple[int, int], arguments: dict[str, Any], shared_bytes: int
    ) -> Launch:
        self._function(kernel, arguments)  # so that compiling is no part of its time
        self._solving_stream.wait_event(self._event_now())
        with self._solving_stream:
            start = self._event_now()
            try:
                self._run(kernel, shape, arguments, shared_bytes)
            finally:  # the kernel may have been issued before an error
                launch = Launch(self._cupy.cuda, (start, self._event_now()), arguments)
                self._launches = [*(x for x in self._launches if not x.is_done), launch]
        return launch

    def _function(self, kernel: str, arguments: dict[str, Any]) -> Any:
        preamble = ""
        if kernel in FOR_ONE_METRIC:
            preamble = only_cost(arguments["order"], arguments["p"], bool(arguments.get("axes")))
        return _module(self._cupy, sources.kernels()[kernel].file, preamble).get_function(kernel)

    def _run(
        self, kernel: str, shape: tuple[int, int], arguments: dict[str, Any], shared_bytes: int = 0
    ) -> None:
        checked = sources.arguments(kernel, arguments, self._cupy.ndarray)
        blocks, threads = shape
        if blocks:  # CuPy would launch one block for a grid of none
            function = self._function(kernel, arguments)
            if shared_bytes > USUAL_SHARED_BYTES:
                function.max_dynamic_shared_size_bytes = self.properties["sharedMemPerBlockOptin"]
            function((blocks,), (threads,), tuple(checked), shared_mem=shared_bytes)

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
        pool = self._pool
        free = self._cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        if limit := pool.get_limit():
            free = min(free, limit - pool.used_bytes())
        return int(free)
