"""The values for a block of pairs, on one device."""

import concurrent.futures
import queue
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import TypeVar

import numpy as np

from .._arrays import Doubles
from ..host.bindings import _native
from ..host.compare.options import Device, Options
from ..host.compare.pair import backend_for, comparison, sparse_distance
from ..host.runtime.backend import Backend, CpuBackend
from ..host.runtime.devices import GPU_SPANNER_NODES, choose

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def backend_for_all(
    rows: Sequence[_native.Diagram],
    columns: Sequence[_native.Diagram],
    options: Options,
    device: Device,
) -> AbstractContextManager[Backend]:
    largest = (max((diagram.size for diagram in side), default=0) for side in (rows, columns))
    return backend_for(sum(largest), options, device)


def compare_block(
    rows: list[_native.Diagram],
    columns: list[_native.Diagram],
    offset: int,
    options: Options,
    device: Device,
    method: str = "exact",
) -> Doubles:
    """A value wherever column - row is at least `offset`, and zeros elsewhere."""
    with backend_for_all(rows, columns, options, device) as backend:
        if options.s is None:
            return comparison(options, backend, device, method).block(rows, columns, offset)

        # The stages of s are launched from Python.
        values = np.zeros((len(rows), len(columns)))
        for i, row in enumerate(rows):
            for j in range(max(i + offset, 0), len(columns)):
                values[i, j] = sparse_distance(row, columns[j], options, backend)
        return values


def usable_devices(devices: list[Device]) -> list[Device]:
    """Check each named GPU now, and warn once for those that fall back on the CPU."""
    usable: list[Device] = []
    for device in devices:
        cpu = device is not None and isinstance(choose(device, 1, False), CpuBackend)
        if not (cpu and "cpu" in usable):
            usable.append("cpu" if cpu else device)
    return usable


def side_by_side(devices: list[Device], options: Options, sizes: list[int]) -> list[Device]:
    """For work with s on the CPU: small pairs keep the cores busier each on a thread of its own."""
    small = 2 * max(sizes, default=0) < GPU_SPANNER_NODES
    return ["cpu"] * options.threads if small and devices in ([None], ["cpu"]) else devices


def across_devices(
    work: Callable[[Item, Options, Device], Outcome],
    items: Iterable[Item],
    options: Options,
    devices: list[Device],
) -> Iterator[tuple[Item, Outcome]]:
    """Each item's outcome as it finishes. Every device has a thread and a share of the cores."""
    if len(devices) == 1:
        yield from ((item, work(item, options, devices[0])) for item in items)
        return
    options = options._replace(threads=max(options.threads // len(devices), 1))
    idle: queue.SimpleQueue[Device] = queue.SimpleQueue()
    for device in devices:
        idle.put(device)

    def on_idle_device(item: Item) -> tuple[Item, Outcome]:
        device = idle.get()
        try:
            return item, work(item, options, device)
        finally:
            idle.put(device)

    pool = concurrent.futures.ThreadPoolExecutor(len(devices))
    try:
        for future in concurrent.futures.as_completed(
            pool.submit(on_idle_device, x) for x in items
        ):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
