"""The cores and memory that this process may use, within a container's or a job's limits."""

import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

from . import system

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")

BYTES_PER_NODE = 500  # the solver's peak on a million normal points, rounded up
_UNCHECKED_NODES = 500_000


def default_threads() -> int:
    """Every core that the process may use, or fewer if OpenMP's or Slurm's variable says so."""
    limits = map(_thread_limit, ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"))
    return int(min(system.usable_cores(), _core_quota(), *limits))


def free_bytes() -> int:
    import psutil

    room = [psutil.virtual_memory().available]
    for folder in _cgroup_folders():
        for limit, usage, prefix in (
            ("memory.max", "memory.current", ""),
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
        ):
            if (most := _numbers(folder / limit)) and (used := _numbers(folder / usage)):
                words = _words(folder / "memory.stat")
                counts = dict(zip(words[::2], words[1::2], strict=False))
                cached = (counts.get(f"{prefix}{x}_file", 0) for x in ("active", "inactive"))
                room.append(most[0] - used[0] + sum(map(int, cached)))
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (most_mapped := process.rlimit(psutil.RLIMIT_AS)[0]) >= 0:
            room.append(most_mapped - process.memory_info().vms)
    return max(int(min(room)), 0)


def require_room_for(nodes: int) -> None:
    """Refuse now what the system would otherwise kill the process for."""
    if nodes > _UNCHECKED_NODES and nodes * BYTES_PER_NODE > (free := free_bytes()):
        raise MemoryError(
            f"{nodes:,} distinct points need about {nodes * BYTES_PER_NODE / 1e9:.1f} GB, "
            f"and {free / 1e9:.1f} GB is free"
        )


def pairs_at_once(nodes: int, threads: int) -> int:
    """How many threads can each hold a pair of this size."""
    if nodes * threads <= _UNCHECKED_NODES:
        return threads
    return max(min(free_bytes() // (nodes * BYTES_PER_NODE), threads), 1)


class explain_memory_error:
    """A failed allocation, in C++ or in Python, does not say what it was for. This adds that.

    It is a class because entering a generator would add a tenth to the time of a small pair.
    """

    def __init__(self, count: int, unit: str = "points") -> None:
        self._count, self._unit = count, unit

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, MemoryError) and not any(map(str.isdigit, str(error))):
            raise MemoryError(f"there is no room for {self._count:,} {self._unit}") from None


def _thread_limit(variable: str) -> float:
    outermost = os.environ.get(variable, "").partition(",")[0].strip()
    return float(outermost) if outermost.isdecimal() and float(outermost) else math.inf


@functools.cache
def _core_quota() -> float:
    quota = math.inf
    for folder in _cgroup_folders():
        version_1 = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        for numbers in (_numbers(folder / "cpu.max"), version_1):
            if len(numbers) == 2:
                quota = min(quota, math.ceil(numbers[0] / numbers[1]))
    return quota


def _cgroup_folders() -> Iterator[Path]:
    for line in _words(MEMBERSHIP):
        controllers, _, group = line.partition(":")[2].partition(":")
        relative = Path(group.lstrip("/"))
        for mount in _mounts(controllers.split(",")) if controllers else [CGROUPS]:
            yield from (mount / part for part in (relative, *relative.parents))


def _mounts(controllers: list[str]) -> list[Path]:
    """Where a version 1 hierarchy may be. Its folder lists the controllers in any order."""
    wanted = {"cpu", "memory"} & set(controllers)
    return [path for path in CGROUPS.glob("*") if wanted & set(path.name.split(","))]


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _numbers(path: Path) -> list[int]:
    return [int(word) for word in _words(path) if word.isdecimal()]
