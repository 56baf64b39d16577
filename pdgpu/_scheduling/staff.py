"""Which devices share a job, and a list of pairs shared among them."""

import contextlib
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from .._arrays import Doubles
from .._input.diagrams import ByDimension
from .._input.prepare import prepare_all
from .._measures import wasserstein
from .._measures.gaussian import GaussianCpuWorker, GaussianGpuWorker
from .._measures.measure import CpuWorker, GpuWorker
from .._measures.pair_list import NO_HEAD_START, HeadStart, PairList
from .._measures.sliced import SlicingCpuWorker, SlicingGpuWorker
from .._measures.wasserstein import (
    Matchings,
    PreparedCollection,
    SolvingCpuWorker,
    SolvingGpuWorker,
    SparsifyingGpuWorker,
)
from ..host.bindings import _native
from ..host.compare.options import Device, Options
from ..host.runtime.cuda import CudaBackend
from ..host.runtime.devices import ANY_GPU, choose
from .queue import with_head_starts

Kind = TypeVar("Kind", bound=CpuWorker, covariant=True)
Outcome = TypeVar("Outcome")

# For each thread, in the points of all pairs: about two seconds, twice what loading CuPy takes.
GPU_COST = 2e6
SLICES_PER_SOLVE = 400  # directions that take as long as an exact solve
PARTS, LEAST_PART = 16, 256  # of a list of pairs. A core is quicker than a GPU at fewer small ones.


class Staff(Generic[Kind]):
    """The CPU's worker, and a helper for each GPU."""

    def __init__(self, worker: Kind, helpers: list[GpuWorker]) -> None:
        self.worker, self.helpers = worker, helpers

    def distances(self, pairs: PairList) -> Doubles:
        return np.concatenate(self.in_parts(pairs, self.worker.distances))

    def in_parts(
        self, pairs: PairList, finish: Callable[[PairList, HeadStart], Outcome]
    ) -> list[Outcome]:
        step = max(pairs.size // PARTS, LEAST_PART)
        if not self.helpers or pairs.size <= step:
            return [finish(pairs, NO_HEAD_START)]
        parts = [pairs.part(slice(k, k + step)) for k in range(0, pairs.size, step)]
        taken = with_head_starts(range(len(parts)), parts.__getitem__, self.helpers)
        with contextlib.closing(taken):
            outcomes = {k: finish(parts[k], head_start) for k, head_start in taken}
        return [outcomes[k] for k in range(len(parts))]


def _is_worth_a_gpu(cost: float, options: Options) -> bool:
    small_pairs_go = options.s is None and options.metric.suits_small_kernel
    if options.directions:
        cost *= options.directions / SLICES_PER_SOLVE
    return small_pairs_go and cost >= GPU_COST * options.threads


def choose_devices(
    devices: list[Device], options: Options, cost: float = 0, is_remote: bool = False
) -> list[Device]:
    """The usable GPUs for a job of this cost, if any. Warns once for each named one that is not.

    An executor's tasks are remote: only their own machines can tell which GPUs are usable.
    """
    if devices == [None] and _is_worth_a_gpu(cost, options):
        devices = [ANY_GPU]
    if is_remote:
        return devices
    named = dict.fromkeys(device for device in devices if device not in (None, "cpu"))
    gpus: list[Device] = [x for x in named if isinstance(choose(x, 1, True), CudaBackend)]
    if not options.metric.rounds_alike_everywhere:  # or a value would depend on who took it
        return ["cpu"]
    return gpus or [None if None in devices else "cpu"]


def has_gpus(devices: list[Device]) -> bool:
    """Of what `choose_devices` returns."""
    return devices not in ([None], ["cpu"])


def solving_staff(
    diagrams: list[_native.Diagram], options: Options, devices: list[Device], bids: bool = True
) -> Staff[SolvingCpuWorker]:
    """`devices` are from `choose_devices`. Without `bids`, GPUs take only small pairs."""
    shared = PreparedCollection(diagrams)
    helpers: list[GpuWorker] = []
    if options.s is None and options.metric.suits_small_kernel:
        helpers = [SolvingGpuWorker(gpu, options, shared, bids) for gpu in _gpus(devices, options)]
    elif options.s is not None and 2 * shared.sizes.max(initial=0) >= wasserstein.LARGE_NODES:
        helpers = [SparsifyingGpuWorker(gpu, options, shared) for gpu in _gpus(devices, options)]
    return Staff(SolvingCpuWorker(shared, options, devices[0]), helpers)


def staff_for(
    diagrams: list[ByDimension], options: Options, devices: list[Device], bids: bool = True
) -> Staff[CpuWorker]:
    """For whichever comparison the options name."""
    if options.gaussians is None and not options.directions:
        return solving_staff(prepare_all(diagrams, options), options, devices, bids)
    each, gpus = [points for parts in diagrams for points in parts], _gpus(devices, options)
    if options.gaussians is not None:
        return Staff(
            GaussianCpuWorker(each, options), [GaussianGpuWorker(x, options, each) for x in gpus]
        )
    worker = SlicingCpuWorker(each, options)
    return Staff(worker, [SlicingGpuWorker(x, options, worker.finite) for x in gpus])


def _gpus(devices: list[Device], options: Options) -> list[CudaBackend]:
    threads = max(options.threads // (len(devices) + 1), 1)  # a helper needs few
    backends = (choose(device, threads, False) for device in devices)
    return [backend for backend in backends if isinstance(backend, CudaBackend)]


def match_all(staff: Staff[SolvingCpuWorker], pairs: PairList) -> Matchings:
    """The optimal matchings. Without starts, the next ones are left out."""
    parts = staff.in_parts(pairs._replace(wants_matchings=True), staff.worker.matchings)
    return Matchings.joined(parts)
