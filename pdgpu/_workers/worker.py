"""One device's share of the work on a collection."""

import abc
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._arrays import Doubles, Ints
from ..host.compare.options import Device, Options
from ..host.compare.pair import run_on
from ..host.runtime import devices
from ..host.runtime.backend import Backend
from ..host.runtime.cuda import CudaBackend

Outcome = TypeVar("Outcome")


class Worker(abc.ABC):
    """Compares diagrams by their positions. If its GPU fails, it goes on with the CPU."""

    def __init__(self, options: Options, device: Device) -> None:
        self.options, self._device = options, device

    def distances(
        self, first: Ints, second: Ints, method: str = "exact", s: float | None = None
    ) -> Doubles:
        count = self.options.dimensions
        steps = np.arange(count, dtype=np.int32)
        i, j = (np.add.outer(count * x, steps).ravel() for x in (first, second))
        values = self._within_dimensions(i, j, method, self.options._replace(s=s or self.options.s))
        return self.options.metric.joint(values.reshape(-1, count))

    def run(
        self, nodes: int, work: Callable[[Backend], Outcome], options: Options | None = None
    ) -> Outcome:
        options, on_gpu = options or self.options, False

        def noting_the_backend(backend: Backend) -> Outcome:
            nonlocal on_gpu
            on_gpu = isinstance(backend, CudaBackend)
            if not on_gpu and self._device is not None:
                self._device = "cpu"  # so that an unusable GPU warns once
            return work(backend)

        try:
            return run_on(self._device, nodes, options, noting_the_backend)
        except Exception as error:  # CuPy's errors share no narrower base
            if not on_gpu or isinstance(error, Warning):
                raise
            devices.give_up(self._device, f"it failed ({error})")
        self._device = "cpu"
        self._leave_the_gpu()
        return run_on("cpu", nodes, options, work)

    @abc.abstractmethod
    def _within_dimensions(
        self, first: Ints, second: Ints, method: str, options: Options
    ) -> Doubles: ...

    @abc.abstractmethod
    def _leave_the_gpu(self) -> None:
        """Drop what was uploaded."""
