"""The GPUs of one call."""

import math
import time
from collections.abc import Callable
from typing import TypeAlias, TypeVar

from . import devices
from .backend import Backend, CpuBackend
from .cuda import NO_KERNELS, Kernels
from .startup import STARTUP

Device: TypeAlias = int | str | None
Outcome = TypeVar("Outcome")


class JobDevices:
    """Those that the caller named, less any that fail. With none named, GPU 0 once it is ready."""

    def __init__(self, asked: list[Device], suits_gpus: bool = True) -> None:
        """Checks each named GPU, and warns of an unusable one, even if the job suits none."""
        named = dict.fromkeys(device for device in asked if isinstance(device, int))
        usable = [index for index in named if devices.check(index)]
        self._named = usable if suits_gpus else []
        self.may_choose = suits_gpus and None in asked and not usable
        self._has_tried_to_start = False

    def end(self, error: BaseException | None = None) -> None:
        """As the call returns, or raises this. Ctrl-C waits for nothing."""
        if self.may_choose and isinstance(error, Exception | None):
            STARTUP.wait_for_import()

    def gpus(self, kernels: Kernels = NO_KERNELS) -> list[int]:
        """An unnamed GPU counts once it has started, and has compiled these kernels."""
        return [0] if self.may_choose and STARTUP.is_ready(kernels) else self._named

    def drop(self, index: int, error: Exception) -> None:
        """A GPU has failed. This says so once, and the job goes on without it."""
        if self.may_choose or index in self._named:
            self._named = [other for other in self._named if other != index]
            self.may_choose = False
            devices.report_failure(index, error)

    @property
    def watches_the_pace(self) -> bool:
        return self.may_choose and not self._has_tried_to_start and not self.gpus()

    def note_pace(self, spent: float, ahead: float, kernels: Kernels = NO_KERNELS) -> None:
        """The CPU's seconds on what a GPU could take: those just spent, and those to come."""
        STARTUP.missed_seconds += spent
        if ahead:
            self.start_if_it_pays(ahead, kernels)

    def start_if_it_pays(self, ahead: float = 0, kernels: Kernels = NO_KERNELS) -> None:
        """With none `ahead`, that is if earlier calls have earned it."""
        if self.may_choose and not self._has_tried_to_start:
            self._has_tried_to_start = STARTUP.start_if_it_pays(kernels, ahead)

    def wait_for_a_gpu(self, kernels: Kernels) -> None:
        if self.may_choose:
            STARTUP.wait()
            self.start_if_it_pays(math.inf, kernels)
            STARTUP.wait()

    def run(
        self, work: Callable[[Backend], Outcome], threads: int, kernels: Kernels, repays: bool
    ) -> Outcome:
        """Does work that cannot be shared on the first GPU, or else on the CPU.

        An unnamed GPU gets only work that `repays` it. If a GPU fails, the CPU starts again.
        """
        for index in (self.gpus(kernels) if repays else self._named)[:1]:
            try:
                with devices.backend_on(index, threads) as backend:
                    return work(backend)
            except Exception as error:  # CuPy's errors share no narrower base
                self.drop(index, error)
        if not (repays and self.may_choose):
            return work(CpuBackend(threads))
        STARTUP.start_if_it_pays(kernels, 0)  # for the next such work
        began = time.perf_counter()
        try:
            outcome = work(CpuBackend(threads))
        except BaseException as error:
            self.end(error)
            raise
        self.note_pace(time.perf_counter() - began, 0)
        self.end()
        return outcome


ONLY_CPU = JobDevices(["cpu"])
