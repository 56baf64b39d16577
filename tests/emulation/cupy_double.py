"""The few CuPy calls that pdgpu makes, and nothing else.

It is stricter than CuPy. The host cannot read its arrays, fresh ones hold rubbish, and a launch
checks the type and the device of each argument, and that nothing was written out of bounds. An
array that another stream may still be using is refused.
"""

import collections
import contextlib
import json
import os
import signal
import threading
import time
import types
import weakref
from pathlib import Path

import numpy as np

from .emulator import Kernel
from .streams import SECONDS_A_BLOCK, Streams

GUARD, RUBBISH = 256, 0xA5
SITE = Path(__file__).parent / "site"
ILLEGAL_ADDRESS = 700


class HostAccessError(AssertionError):
    pass


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA error {status}")
        self.status = status


class OutOfMemoryError(MemoryError):
    pass


class Machine(threading.local):
    current, has_context = 0, False  # each thread has its own current device
    allocator = None

    def __init__(self):
        self.bound_once = set()  # the devices whose context CuPy takes to be bound

    def ensure_context(self):
        """As CuPy does before it serves memory from a pool."""
        if self.current not in self.bound_once:
            self.bound_once.add(self.current)
            self.has_context = True
        if not self.has_context:
            raise CUDARuntimeError(201)  # an invalid context


def environment(cache, **settings):
    """The variables with which another process imports `make(cache, **settings)` as `cupy`."""
    paths = [SITE, SITE.parents[1], *filter(None, [os.environ.get("PYTHONPATH")])]
    return {
        "PYTHONPATH": os.pathsep.join(map(str, paths)),
        "PDGPU_DOUBLE": json.dumps({"cache": str(cache), **settings}),
    }


def make(cache, gpus=2, memory=1 << 30, faults=None, import_seconds=0, compile_seconds=0):
    """A module to stand in for `cupy`. Its `log` has the settings, and what has happened.

    `faults` says what goes wrong in a kernel: "crash", "hang", "wrong bit" or "illegal address".
    The last spoils every later allocation, as it does with CUDA. The seconds are for benchmarks.
    """
    time.sleep(import_seconds)
    cache, faults = Path(cache), faults or {}
    log = types.SimpleNamespace(
        schedule=0, memory=memory, used=0, up=0, down=0, launches=[], syncs=[]
    )
    log.contexts, log.transfers, log.peak, log.foreign_gpu = set(), 0, 0, 1
    log.spoilt, log.pinned, log.emptyings = False, 0, 0
    log.spins, log.hazards, log.on_default_stream = 0, [], set()
    log.pointers_need_a_context, log.started_without_gil = False, set()
    log.seconds_a_block = SECONDS_A_BLOCK  # as the events tell it
    streams = Streams(log)
    log.blocks = []  # of each launch: its kernel, their number and their shared bytes
    log.counts = collections.defaultdict(collections.Counter)  # of each kernel's steps
    machine, owners = Machine(), {}  # of the arrays that have shown their addresses

    class Device:
        def __init__(self, device=None):
            self.id = device

    class ndarray:
        def __init__(self, data, raw, device, uses=None):
            self._data, self._raw, self.device = data, raw, Device(device)
            self._uses = collections.Counter() if uses is None else uses

        dtype = property(lambda self: self._data.dtype)
        flags = property(lambda self: self._data.flags)

        @property
        def __cuda_array_interface__(self):
            owners[self._data.ctypes.data] = self.device.id
            return {**self._data.__array_interface__, "version": 3, "stream": 1}

        def get(self):
            assert self.device.id == machine.current
            streams.copy(self._uses)
            log.transfers += 1
            log.down += self._data.nbytes
            return self._data.copy()

        def __len__(self):
            return len(self._data)

        def __getitem__(self, key):
            if not isinstance(key, slice):
                self._refuse()
            return ndarray(self._data[key], self._raw, self.device.id, self._uses)

        def __setitem__(self, key, value):
            streams.issue([self._uses, value._uses])
            self._data[key] = value._data

        def _refuse(self, *args, **kwargs):
            raise HostAccessError("the host read a device array")

        __array__ = __iter__ = __bool__ = __int__ = __float__ = __index__ = _refuse

    def release(size, pool, uses, stream):
        streams.release(uses, stream)
        log.used -= size
        pool.kept += size

    def empty(shape, dtype=float):
        size = int(np.prod(shape)) * np.dtype(dtype).itemsize
        machine.ensure_context()
        if log.spoilt:
            raise CUDARuntimeError(ILLEGAL_ADDRESS)
        pool = machine.allocator.__self__ if machine.allocator else default_pool
        if log.used + size > log.memory:
            raise OutOfMemoryError(f"Out of memory allocating {size} bytes")
        raw = np.full(size + 2 * GUARD, RUBBISH, np.uint8)
        log.used += size
        log.peak = max(log.peak, log.used)
        log.contexts.add(machine.current)
        uses = collections.Counter()
        weakref.finalize(raw, release, size, pool, uses, streams.current)
        pool.kept = max(pool.kept - size, 0)
        data = raw[GUARD : GUARD + size].view(dtype).reshape(shape)
        return ndarray(data, raw, machine.current, uses)

    def full(shape, fill_value, dtype=None):
        array = empty(shape, dtype)
        array._data[...] = fill_value
        streams.issue([array._uses])
        return array

    def asarray(a, *, blocking=False):
        if isinstance(a, np.ndarray):
            assert blocking, "the host may reuse its array before the copy is done"
            log.transfers += 1
            log.up += a.nbytes
            log.pinned += a.nbytes
            array = empty(a.shape, a.dtype)
            array._data[...] = a
            streams.copy(array._uses)
            return array
        if isinstance(a, ndarray):
            return a
        facts = a.__cuda_array_interface__
        assert a.gpu == machine.current, "CuPy would copy the array to this device at once"
        assert facts.get("stream") is not None or a.gpu in log.syncs, "the array may not be ready"
        view = types.SimpleNamespace(__array_interface__=facts, owner=a)
        return ndarray(np.asarray(view), None, a.gpu)

    def from_dlpack(array):
        assert machine.current == array.__dlpack_device__()[1]
        return ndarray(np.from_dlpack(array.memory), None, machine.current)

    def as_bytes(argument, wanted):
        pointer = isinstance(argument, ndarray)
        if not (pointer or isinstance(argument, np.generic)):
            raise TypeError(f"a {type(argument).__name__} has no fixed type in a launch")
        if (given := "*" * pointer + argument.dtype.str[1:]) != wanted:
            raise TypeError(f"the kernel takes {wanted} and was given {given}")
        if not pointer:
            return argument.tobytes()
        assert argument.device.id == machine.current
        assert argument.flags.c_contiguous
        return np.uint64(argument._data.ctypes.data).tobytes()

    class RawKernel:
        def __init__(self, code, name):
            self._name, self._kernel = name, Kernel(code, name, cache)
            self.max_dynamic_shared_size_bytes = 48 << 10

        def __call__(self, grid, block, args, **kwargs):
            shared_mem = kwargs.pop("shared_mem", 0)
            assert not kwargs
            assert grid[0] > 0
            assert (
                shared_mem
                <= self.max_dynamic_shared_size_bytes
                <= properties["sharedMemPerBlockOptin"]
            )
            log.blocks.append((self._name, grid[0], shared_mem))
            packed = [as_bytes(*pair) for pair in zip(args, self._kernel.signature, strict=True)]
            log.launches.append((self._name, machine.current, [_kind(x) for x in args]))
            uses = [x._uses for x in args if isinstance(x, ndarray)]
            streams.issue(uses, grid[0] * log.seconds_a_block)
            if streams.current is streams.default:
                log.on_default_stream.add(self._name)
            named = dict(zip(self._kernel.parameters, args, strict=True))
            scratch = named["scratch"]._data if "scratch" in named else None
            log.counts[self._name] += self._kernel.launch(
                grid[0], block[0], packed, log.schedule, shared_mem, scratch
            )
            for raw in (x._raw for x in args if isinstance(x, ndarray)):
                assert {*raw[:GUARD], *raw[-GUARD:]} == {RUBBISH}, "a write out of bounds"
            if self._name in faults:
                go_wrong(faults[self._name], [x._data for x in args if isinstance(x, ndarray)])

    def go_wrong(fault, arrays):
        if fault == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        elif fault == "hang":
            threading.Event().wait()
        elif fault == "wrong bit":  # in each item of the last array, which is a kernel's output
            arrays[-1].view(np.uint8)[:: arrays[-1].itemsize] ^= 1
        else:
            log.spoilt = True
            raise CUDARuntimeError(ILLEGAL_ADDRESS)

    class RawModule:
        def __init__(self, *, code=None, options=()):
            assert '#include "' not in code
            self._code = code
            time.sleep(compile_seconds)

        def get_function(self, name):
            return RawKernel(self._code, name)

    class MemoryPool:
        """It keeps what its arrays held, until it is told to free that. Dropping it frees none."""

        def __init__(self):
            self.kept, self.limit = 0, 0
            log.pools.append(self)

        def malloc(self, size):
            raise NotImplementedError("only CuPy calls it")

        def free_all_blocks(self):
            self.kept = 0
            log.emptyings += 1

        def free_bytes(self):
            return 0

        def used_bytes(self):
            return log.used

        def get_limit(self):
            return self.limit

        def set_limit(self, size=None):
            self.limit = size

    @contextlib.contextmanager
    def using_allocator(allocator=None):
        previous, machine.allocator = machine.allocator, allocator
        try:
            yield
        finally:
            machine.allocator = previous

    log.pools = []
    default_pool = MemoryPool()

    def set_device(device):
        assert 0 <= device < gpus
        machine.current, machine.has_context = device, True
        log.contexts.add(device)

    def drop_context(ctx):
        assert not ctx
        machine.current, machine.has_context = 0, False

    def free(ptr):
        assert not ptr
        log.started_without_gil.add(machine.current)
        set_device(machine.current)

    def attributes(ptr):
        if log.pointers_need_a_context and not machine.has_context:
            raise CUDARuntimeError(201)
        return types.SimpleNamespace(device=owners.pop(ptr, log.foreign_gpu))

    properties = {"name": b"Emulated", "major": 7, "minor": 0, "totalGlobalMem": memory}
    properties |= {"multiProcessorCount": 2, "sharedMemPerBlockOptin": 64 << 10}
    runtime = types.SimpleNamespace(
        CUDARuntimeError=CUDARuntimeError,
        getDevice=lambda: machine.current,
        setDevice=set_device,
        free=free,
        pointerGetAttributes=attributes,
        getDeviceCount=lambda: gpus,
        getDeviceProperties=lambda device: properties,
        memGetInfo=lambda: (log.memory - log.used, log.memory),
        deviceSynchronize=lambda: log.syncs.append(machine.current),
        driverGetVersion=lambda: 12090,
        runtimeGetVersion=lambda: 12090,
    )
    cupy = types.ModuleType("cupy")
    cupy.cuda = types.SimpleNamespace(
        runtime=runtime,
        driver=types.SimpleNamespace(
            ctxGetCurrent=lambda: int(machine.has_context), ctxSetCurrent=drop_context
        ),
        Stream=streams.Stream,
        Event=streams.Event,
        get_elapsed_time=streams.get_elapsed_time,
        MemoryPool=MemoryPool,
        using_allocator=using_allocator,
        memory=types.SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
    )
    for member in (ndarray, empty, full, asarray, from_dlpack, RawModule, RawKernel):
        setattr(cupy, member.__name__, member)
    cupy.get_default_memory_pool = lambda: default_pool
    pinned_pool = types.SimpleNamespace(free_all_blocks=lambda: setattr(log, "pinned", 0))
    cupy.get_default_pinned_memory_pool = lambda: pinned_pool
    cupy.log = log
    return cupy


def _kind(argument):
    """As PTX declares a parameter: a float or an integer, and its bits."""
    if not isinstance(argument, np.generic):
        return "u64"
    return ("f" if argument.dtype.kind == "f" else "u") + str(8 * argument.itemsize)
