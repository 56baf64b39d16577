"""One queue of work, from which each GPU and the CPU take the next item when they are free."""

import queue
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import Any, TypeVar

from .._input.diagrams import ByDimension
from .._input.prepare import prepare_all
from .._stop import Stop, next_in
from ..host.bindings import _native
from ..host.compare.options import Device, Options
from ..host.runtime.backend import CpuBackend
from ..host.runtime.devices import ANY_GPU, choose
from .slicing import SlicingWorker
from .solving import SolvingWorker
from .worker import Worker

Taker = TypeVar("Taker", bound=Worker)
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# For each thread, in the points of all pairs: about two seconds, twice what loading CuPy takes.
GPU_COST = 2e6
SLICES_PER_SOLVE = 400  # directions that take as long as an exact solve


def is_worth_a_gpu(cost: float, options: Options) -> bool:
    small_pairs_go = options.s is None and options.metric.suits_small_kernel
    if options.directions:
        cost *= options.directions / SLICES_PER_SOLVE
    return small_pairs_go and cost >= GPU_COST * options.threads


def choose_devices(devices: list[Device], options: Options, cost: float = 0) -> list[Device]:
    """The devices that share a job of this cost. Warns once for each named GPU that cannot."""
    if devices == [None] and is_worth_a_gpu(cost, options):
        devices = [ANY_GPU]
    named = dict.fromkeys(device for device in devices if device not in (None, "cpu"))
    gpus: list[Device] = [
        device for device in named if not isinstance(choose(device, 1, True), CpuBackend)
    ]
    if not gpus:
        return [None] if None in devices else ["cpu"]
    # Otherwise a value would depend on who took it.
    return [*gpus, "cpu"] if options.metric.rounds_alike_everywhere else gpus


def make_workers(
    diagrams: list[_native.Diagram], options: Options, devices: list[Device]
) -> list[SolvingWorker]:
    collection = _native.Collection(diagrams)
    return [SolvingWorker(collection, _share(options, x, devices), x) for x in devices]


def workers_for(
    diagrams: list[ByDimension], options: Options, devices: list[Device]
) -> Sequence[Worker]:
    """For whichever distance the options name."""
    if not options.directions:
        return make_workers(prepare_all(diagrams, options), options, devices)
    flat = [points for by_dimension in diagrams for points in by_dimension]
    return [SlicingWorker(flat, _share(options, x, devices), x) for x in devices]


def _share(options: Options, device: Device, devices: list[Device]) -> Options:
    """A GPU's worker needs few threads: for large pairs, and those that its kernel leaves."""
    few = max(options.threads // len(devices), 1)
    return options if device in (None, "cpu") else options._replace(threads=few)


def run_queue(
    work: Callable[[Taker, Item], Outcome], items: Iterable[Item], workers: Sequence[Taker]
) -> Generator[tuple[Item, Outcome], None, None]:
    """Each item's outcome as it finishes. All work has stopped by the time this is closed."""
    if len(workers) == 1:
        yield from ((item, work(workers[0], item)) for item in items)
        return
    waiting, stop = iter(items), Stop()
    finished: queue.SimpleQueue[tuple[Taker, Item, Any]] = queue.SimpleQueue()
    running: dict[Taker, threading.Thread] = {}

    def attend(worker: Taker, item: Item) -> None:
        try:
            with stop.heeded():
                finished.put((worker, item, work(worker, item)))
        except BaseException as error:
            finished.put((worker, item, error))

    def give_next(worker: Taker) -> None:
        for item in waiting:
            running[worker] = threading.Thread(target=attend, args=(worker, item))
            running[worker].start()
            return

    try:
        for worker in workers:
            give_next(worker)
        while running:
            worker, item, outcome = next_in(finished)
            running.pop(worker).join()
            if isinstance(outcome, BaseException):
                raise outcome
            give_next(worker)
            yield item, outcome
    finally:
        stop.set()
        for thread in running.values():
            if thread.is_alive():
                thread.join()
