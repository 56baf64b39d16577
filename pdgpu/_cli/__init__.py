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
        with warnings.catch_warnings(), _unwinding_on_signals():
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
    except _Terminated as ending:
        _say("error", "terminated")
        return 128 + int(ending.args[0])
    return 1


class _Terminated(BaseException):
    """Its argument is the signal."""


@contextlib.contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """SIGTERM and SIGHUP unwind as Ctrl-C does, so a job that is ended leaves no partial file."""

    def terminate(number: int, frame: object) -> None:
        raise _Terminated(number)

    is_main = threading.current_thread() is threading.main_thread()
    with contextlib.ExitStack() as stack:
        for name in ("SIGTERM", "SIGHUP") if is_main else ():
            number = getattr(signal, name, None)  # Windows has no SIGHUP
            if number and signal.getsignal(number) != signal.SIG_IGN:  # as nohup sets it
                stack.callback(signal.signal, number, signal.signal(number, terminate))
        yield


def _say(kind: str, message: object) -> None:
    with contextlib.suppress(OSError):  # after a hangup there is no terminal
        print(f"pdgpu: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)
