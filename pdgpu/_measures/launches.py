"""How many pairs to give a launch."""

import time
from collections.abc import Iterator

from .._stop import raise_if_stopped
from ..host.runtime.cuda import CudaBackend

TARGET_SECONDS = 0.1  # far below a display's watchdog, which ends a launch after two
MOST_GROWTH = 4
clock = time.perf_counter


class LaunchSizer:
    """Starts with a pair for each multiprocessor, and then follows each launch's time."""

    def __init__(self, backend: CudaBackend) -> None:
        self._least = self._size = int(backend.properties["multiProcessorCount"])

    def parts(self, count: int) -> Iterator[slice]:
        """The caller launches each part, and waits for it, before it asks for the next."""
        start = 0
        while start < count:
            raise_if_stopped()
            size, began = min(self._size, count - start), clock()
            yield slice(start, start + size)
            seconds = max(clock() - began, 1e-6)
            fitting = int(size * TARGET_SECONDS / seconds)
            if size == self._size or seconds > TARGET_SECONDS:  # a short last part tells little
                self._size = max(min(fitting, MOST_GROWTH * size), self._least)
            start += size
