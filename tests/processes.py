"""Running Python in a process of its own."""

import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import peers
import psutil

SANITIZED = "san.so" in os.environ.get("LD_PRELOAD", "")


def command(script, *arguments):
    """The script may import the tests' helpers."""
    start = f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
    return [sys.executable, "-c", start + textwrap.dedent(script), *map(str, arguments)]


def output(script, *arguments, **environment):
    done = subprocess.run(
        command(script, *arguments),
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def interrupt_after(seconds):
    """As Ctrl-C does, once this process has computed for so long. The load plays no part."""
    signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)


def dask_client(workers):
    """The system picks each port. With no dashboard address, Dask would still take 8787."""
    ports = {"scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    distributed = peers.need("distributed")
    return distributed.Client(n_workers=workers, threads_per_worker=1, host="127.0.0.1", **ports)


def peak_bytes():
    """This process's peak memory. On Linux getrusage would count its parent's too."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    if sys.platform != "linux":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    words = Path("/proc/self/status").read_text().split()
    return int(words[words.index("VmHWM:") + 1]) * 1024
