"""A measure, and the two parts of its work on a collection: the CPU's, and each GPU's."""

import abc
import dataclasses
from collections.abc import Callable
from typing import Any

from .._arrays import Doubles
from ..host.compare.options import Options
from ..host.runtime.cuda import CudaBackend
from ..host.runtime.job_devices import JobDevices
from .pair_list import NO_HEAD_START, HeadStart, PairList


@dataclasses.dataclass(frozen=True)
class Measure(abc.ABC):
    """What is computed of each pair. It pickles, for an executor."""

    options: Options

    @property
    def is_distance(self) -> bool:
        """Otherwise it is an inner product, which is not 0 between a diagram and itself."""
        return True

    @property
    def cost_per_point(self) -> float:
        """A pair's time, over that of an exact solve."""
        return 1

    @property
    def checkpoint_key(self) -> dict[str, Any]:
        """What a value depends on, but for the options and the diagrams."""
        return {}

    def with_options(self, options: Options) -> "Measure":
        return dataclasses.replace(self, options=options)

    @abc.abstractmethod
    def cpu_worker(self, diagrams: Any, devices: JobDevices) -> "CpuWorker":
        """`diagrams` is a list, with each one's points in each of the dimensions."""

    @abc.abstractmethod
    def gpu_worker(self, backend: CudaBackend) -> "GpuWorker":
        """It is made and used on one thread, while the backend is entered."""


class CpuWorker(abc.ABC):
    """Finishes every pair, on the CPU's threads."""

    diagrams: Any  # in the form that the measure's GPU workers take
    suits_gpus = True  # whether those could take any of its pairs
    speedup = 1.0  # on this collection, over what the measure's cost says

    def __init__(self, options: Options) -> None:
        self.options = options

    def distances(self, pairs: PairList, head_start: HeadStart = NO_HEAD_START) -> Doubles:
        values = self._within_dimensions(pairs.in_each_dimension(self.options), head_start)
        return self.options.joint(values.reshape(-1, self.options.dimensions))

    def gpu_share(self, pairs: PairList) -> float:
        """The share of the work on these pairs that a GPU could take."""
        return 1

    @abc.abstractmethod
    def _within_dimensions(self, pairs: PairList, head_start: HeadStart) -> Doubles: ...


class GpuWorker(abc.ABC):
    """Gives pairs a head start on a GPU, and leaves the rest of the work to the CPU's worker."""

    # Whether it does so little on the host that the CPU may take over what it has begun.
    may_be_overtaken = True
    # Whether `begin` leaves a launch running, during which it may begin other pairs.
    works_ahead = False

    def __init__(self, backend: CudaBackend, options: Options) -> None:
        self.backend, self.options = backend, options._replace(threads=backend.threads)

    def begin(self, diagrams: Any, pairs: PairList) -> Callable[[], HeadStart]:
        """Returns the call that waits for the head start. `diagrams` are the CPU worker's."""
        if not pairs.wants_matchings:
            pairs = pairs.in_each_dimension(self.options)
        return self._within_dimensions(diagrams, pairs)

    @abc.abstractmethod
    def _within_dimensions(self, diagrams: Any, pairs: PairList) -> Callable[[], HeadStart]: ...
