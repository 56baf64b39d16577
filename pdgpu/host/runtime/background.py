"""Threads that work with a GPU, and that neither a call nor the interpreter's exit waits for.

Nothing can interrupt an import of CuPy or a compile, which together take many seconds.
"""

import atexit
import threading
import time
from collections.abc import Callable

from . import system

NAME = "pdgpu GPU"
EXIT_SECONDS = 0.2  # in which a launch that was overtaken ends, and its thread cleans up


def start(work: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=work, args=arguments, name=NAME, daemon=True)
    thread.start()
    return thread


def running() -> list[threading.Thread]:
    return [thread for thread in threading.enumerate() if thread.name == NAME]


@atexit.register
def _leave_them_behind() -> None:
    """NVRTC crashes the process if its static objects are destroyed while it compiles."""
    end = time.monotonic() + EXIT_SECONDS
    for thread in running():
        thread.join(max(end - time.monotonic(), 0))
    if running():
        system.skip_native_destructors()
