"""One queue of work, from which each GPU and the CPU take the next item when they are free.

A GPU gives an item a head start and takes another at once. The CPU finishes those items first. When
nothing else is left it takes over what a GPU has begun, so a slow GPU holds nobody up.
"""

import collections
import threading
from collections.abc import Callable, Generator, Iterable
from typing import Generic, TypeVar

from .._measures.measure import GpuWorker
from .._measures.pair_list import NO_HEAD_START, HeadStart, PairList
from .._stop import Stop, Stopped, raise_if_stopped
from ..host.runtime import devices

Item = TypeVar("Item")

MOST_BYTES = 1 << 30  # of head starts that wait for the CPU
WAKE_SECONDS = 0.02  # an endless wait misses a Ctrl-C that comes as it begins, and on Windows all


def with_head_starts(
    items: Iterable[Item], pairs_of: Callable[[Item], PairList], helpers: list[GpuWorker]
) -> Generator[tuple[Item, HeadStart], None, None]:
    """Each item once, for the caller to finish. A helper that fails is reported, and removed.

    All work has stopped by the time this is closed.
    """
    if not helpers:
        yield from ((item, NO_HEAD_START) for item in items)
        return
    queue = _Queue(items, pairs_of, helpers)
    try:
        taken = queue.start()
        while taken is not None:
            yield taken
            queue.report_failures()
            taken = queue.next_for_cpu()
    finally:
        queue.close()
    queue.report_failures()


class _Queue(Generic[Item]):
    def __init__(
        self, items: Iterable[Item], pairs_of: Callable[[Item], PairList], helpers: list[GpuWorker]
    ) -> None:
        self._pairs_of, self._helpers = pairs_of, helpers
        self._stops = {helper: Stop() for helper in helpers}
        self._threads: list[threading.Thread] = []
        self.changed = threading.Condition()  # guards the rest
        self.waiting = collections.deque(items)
        self.begun: dict[GpuWorker, Item] = {}
        self._ready: collections.deque[tuple[Item, HeadStart]] = collections.deque()
        self._ready_bytes = 0
        self._failures: collections.deque[tuple[GpuWorker, Exception]] = collections.deque()

    def start(self) -> tuple[Item, HeadStart] | None:
        """Deals an item to each. The CPU's comes first, since it is the quicker at a small job."""
        if not self.waiting:
            return None
        with self.changed:
            first = self.waiting.popleft()
            for helper in self._helpers[: len(self.waiting)]:
                self.begun[helper] = item = self.waiting.popleft()
                self._threads.append(threading.Thread(target=self._serve, args=(helper, item)))
                self._threads[-1].start()
        return first, NO_HEAD_START

    def next_for_cpu(self) -> tuple[Item, HeadStart] | None:
        with self.changed:
            while not (self._ready or self.waiting):
                if not self.begun:
                    return None
                if slow := next((x for x in self.begun if x.may_be_overtaken), None):
                    self._stops[slow].set()
                    return self.begun.pop(slow), NO_HEAD_START
                self.changed.wait(WAKE_SECONDS)
                raise_if_stopped()
            if not self._ready:
                return self.waiting.popleft(), NO_HEAD_START
            item, head_start = self._ready.popleft()
            self._ready_bytes -= head_start.nbytes
            self.changed.notify_all()
            return item, head_start

    def report_failures(self) -> None:
        while self._failures:
            helper, error = self._failures.popleft()
            self._helpers.remove(helper)
            devices.report_failure(helper.backend, error)

    def close(self) -> None:
        with self.changed:
            for stop in self._stops.values():
                stop.set()
            self.changed.notify_all()
        for thread in self._threads:
            if thread.is_alive():
                thread.join()

    def _serve(self, helper: GpuWorker, item: Item) -> None:
        try:
            with self._stops[helper].active():
                while True:
                    item = self._exchange(helper, helper.head_start(self._pairs_of(item)))
        except Stopped:
            pass
        except Exception as error:  # CuPy's errors share no narrower base
            with self.changed:
                self._failures.append((helper, error))
                if helper in self.begun:
                    self.waiting.appendleft(self.begun.pop(helper))
                self.changed.notify_all()

    def _exchange(self, helper: GpuWorker, head_start: HeadStart) -> Item:
        """Hands in the helper's item for the next. Raises Stopped if it is to take no more."""
        stop = self._stops[helper]
        with self.changed:
            raise_if_stopped()
            self._ready.append((self.begun.pop(helper), head_start))
            self._ready_bytes += head_start.nbytes
            self.changed.notify_all()
            self.changed.wait_for(lambda: self._ready_bytes < MOST_BYTES or stop.is_set)
            if stop.is_set or not self.waiting:
                raise Stopped
            self.begun[helper] = self.waiting.popleft()
            return self.begun[helper]
