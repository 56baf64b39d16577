"""Stopping work on other threads, which no signal reaches."""

import contextlib
import contextvars
import queue
from collections.abc import Iterator
from typing import Any, TypeVar

Item = TypeVar("Item")

WAKE_SECONDS = 0.02  # an endless wait misses a Ctrl-C that comes as it begins, and on Windows all


class Stopped(BaseException):
    """Ends work whose result nobody is waiting for."""


class Stop:
    """While it is active, native calls end soon after it is set. It stays within its process."""

    is_set = False

    def set(self) -> None:
        self.is_set = True

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        token = _active.set(self)
        try:
            yield
        finally:
            _active.reset(token)

    def __reduce__(self) -> tuple[Any, ...]:
        return Stop, ()


_active: contextvars.ContextVar[Stop | None] = contextvars.ContextVar("stop", default=None)


def raise_if_stopped() -> None:
    if (stop := _active.get()) and stop.is_set:
        raise Stopped


def next_in(finished: queue.SimpleQueue[Item]) -> Item:
    while True:
        with contextlib.suppress(queue.Empty):
            return finished.get(timeout=WAKE_SECONDS)
