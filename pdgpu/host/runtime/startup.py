"""Starting GPU 0 in the background, for the calls of this process that name no device."""

import contextlib
import os
import threading

from ..._stop import WAKE_SECONDS, raise_if_stopped
from . import background, devices, policy
from .cuda import NO_KERNELS, Kernels


class Startup:
    """Many short calls earn a GPU as one long call does, so their seconds add up here."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.missed_seconds = 0.0  # that the CPU has spent on what a GPU could have taken
        self._ready: frozenset[Kernels] = frozenset()
        self._thread: threading.Thread | None = None
        self._has_imported = threading.Event()

    def is_ready(self, kernels: Kernels) -> bool:
        return kernels in self._ready

    def start_if_it_pays(self, kernels: Kernels, seconds_ahead: float) -> bool:
        """Whether it has now begun to start, and to compile these kernels."""
        pays = self.missed_seconds + seconds_ahead >= policy.START_SECONDS
        if not pays or self._is_starting() or self.is_ready(kernels):
            return False
        self.missed_seconds = 0
        self._thread = background.start(self._start, kernels)
        return True

    def wait(self) -> None:
        """Returns once any start has ended, well or not."""
        while self._thread and self._is_starting():
            self._thread.join(WAKE_SECONDS)
            raise_if_stopped()

    def wait_for_import(self) -> None:
        """No call may return while CuPy is half imported.

        SciPy and others look for it in `sys.modules`, and would raise in the user's next line.
        """
        while self._is_starting() and not self._has_imported.wait(WAKE_SECONDS):
            raise_if_stopped()

    def _is_starting(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def _start(self, kernels: Kernels) -> None:
        devices.start_first_gpu(self._has_imported)
        if devices.trouble_with(0):
            return
        # Nobody asked for this GPU, and it holds no work. So a failure only leaves it unready.
        with contextlib.suppress(Exception), devices.backend_on(0, 1) as backend:
            backend.compile(kernels)
            self._ready |= {NO_KERNELS, kernels}


STARTUP = Startup()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=STARTUP.reset)
