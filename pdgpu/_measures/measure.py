"""The two parts of the work on a collection: the CPU's, and each GPU's."""

import abc

from .._arrays import Doubles
from ..host.compare.options import Options
from ..host.runtime.cuda import CudaBackend
from .pair_list import NO_HEAD_START, HeadStart, PairList


class CpuWorker(abc.ABC):
    """Finishes every pair, on the CPU's threads."""

    def __init__(self, options: Options) -> None:
        self.options = options

    def distances(
        self,
        pairs: PairList,
        head_start: HeadStart = NO_HEAD_START,
        method: str = "exact",
        s: float | None = None,
    ) -> Doubles:
        count = self.options.dimensions
        options = self.options._replace(s=s or self.options.s)
        pairs = pairs.in_each_dimension(options)
        values = self._within_dimensions(pairs, head_start, method, options)
        return self.options.joint(values.reshape(-1, count))

    @abc.abstractmethod
    def _within_dimensions(
        self, pairs: PairList, head_start: HeadStart, method: str, options: Options
    ) -> Doubles: ...


class GpuWorker(abc.ABC):
    """Gives pairs a head start on a GPU, and leaves the rest of the work to the worker."""

    # Whether it does so little on the host that the worker may take over what it has begun.
    may_be_overtaken = True

    def __init__(self, backend: CudaBackend, options: Options) -> None:
        self.backend, self.options = backend, options._replace(threads=backend.threads)

    def head_start(self, pairs: PairList) -> HeadStart:
        if not pairs.wants_matchings:
            pairs = pairs.in_each_dimension(self.options)
        with self.backend:
            return self._within_dimensions(pairs)

    @abc.abstractmethod
    def _within_dimensions(self, pairs: PairList) -> HeadStart: ...
