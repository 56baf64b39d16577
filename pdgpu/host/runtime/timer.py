"""Seconds per stage."""

import contextlib
import time
from collections.abc import Iterator


class Timer:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._began = time.perf_counter()

    @contextlib.contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds[stage] = self.seconds.get(stage, 0) + time.perf_counter() - began

    def elapsed(self) -> float:
        return time.perf_counter() - self._began
