"""The `pdgpu` command."""

import os
import sys
import warnings
from collections.abc import Sequence

from .._warnings import DeviceError
from .arguments import parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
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
    return 1


def _say(kind: str, message: object) -> None:
    print(f"pdgpu: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)
