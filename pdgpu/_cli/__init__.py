"""The `pdgpu` command."""

import contextlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence

from .._warnings import DeviceError
from .arguments import parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    try:
        with warnings.catch_warnings(), _unwinding_on_sigterm():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except (ValueError, TypeError, ImportError, DeviceError) as error:
        _say("error", error)
    except MemoryError as error:
        _say("error", f"out of memory: {error}")
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return 130
    except _Terminated:
        _say("error", "terminated")
        return 143
    return 1


class _Terminated(BaseException):
    pass


@contextlib.contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does, so a job that a scheduler ends leaves no partial file."""

    def terminate(*_: object) -> None:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _say(kind: str, message: object) -> None:
    print(f"pdgpu: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)
