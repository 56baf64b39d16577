"""The solving kernels' launches: how many pairs each gets, and building one while another runs."""

from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from .._stop import raise_if_stopped
from ..host.runtime import policy
from ..host.runtime.cuda import CudaBackend, Launch


class Running(NamedTuple):
    launch: Launch
    kind: Hashable  # launches of one kind take about the same time a pair
    size: int
    keep_results: Callable[[Launch], None]


class Launches:
    """A kind's first launch has a pair for each multiprocessor. Later ones follow its time."""

    def __init__(self, backend: CudaBackend) -> None:
        self.backend = backend
        self.last: Running | None = None  # unless it has been collected
        self._least = int(backend.properties["multiProcessorCount"])
        self._sizes: dict[Hashable, int] = {}

    def parts(self, kind: Hashable, count: int, most: int | None = None) -> Iterator[slice]:
        """The caller launches each part, and adds it, before it asks for the next."""
        start = 0
        while start < count:
            raise_if_stopped()
            size = min(self._sizes.get(kind, self._least), most or count)
            end = min(start + size, count)
            yield slice(start, end)
            start = end

    def add(self, running: Running) -> None:
        """Collects the launch before it. This one then runs while the caller builds the next."""
        self.collect(self.last)
        self.last = running

    def collect(self, running: Running | None) -> None:
        """Waits for a launch and has its results kept, unless that has been done."""
        if running is None or running is not self.last:
            return
        self.last = None
        self._resize(running.kind, running.size, running.launch.seconds())
        running.keep_results(running.launch)

    def _resize(self, kind: Hashable, size: int, seconds: float) -> None:
        planned = self._sizes.get(kind, self._least)
        if policy.LAUNCH_GROWTH * size < planned and seconds <= policy.LAUNCH_SECONDS:
            return  # a short last part tells little
        fitting = int(size * policy.LAUNCH_SECONDS / max(seconds, 1e-6))
        self._sizes[kind] = max(min(fitting, policy.LAUNCH_GROWTH * planned), self._least)
