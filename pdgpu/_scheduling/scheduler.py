"""The one loop that gives out pairs: to the CPU's threads and to GPUs, or to an executor."""

import contextlib
import dataclasses
import functools
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from .._arrays import Doubles, Longs
from .._input.diagrams import ByDimension, sizes_of
from .._measures.measure import Measure
from .._measures.pair_list import HeadStart, PairList
from .._measures.wasserstein import Matchings, SolvingCpuWorker
from ..host.runtime import devices, policy
from ..host.runtime.job_devices import Device, JobDevices
from . import queue
from .batches import Batch, Listed, Work, listed_work
from .executors import Task, run_remotely

Outcome = TypeVar("Outcome")
Kind = TypeVar("Kind", bound=Batch)

clock = time.perf_counter


@dataclasses.dataclass(frozen=True)
class Finish(Generic[Outcome]):
    """What the CPU's worker makes of a batch, and how consecutive outcomes join. It pickles."""

    solve: Callable[[Any, PairList, HeadStart], Outcome]
    join: Callable[[Sequence[Outcome]], Outcome]


def _distances(worker: Any, pairs: PairList, head_start: HeadStart) -> Doubles:
    return np.asarray(worker.distances(pairs, head_start))


DISTANCES: Finish[Doubles] = Finish(_distances, np.concatenate)
MATCHINGS = Finish(SolvingCpuWorker.matchings, Matchings.joined)  # of pairs that want them


class Scheduler:
    """Serves one call, as a context manager. `diagrams` are as the measure's worker takes them."""

    def __init__(
        self, measure: Measure, diagrams: Any, asked: list[Device], executor: Any = None
    ) -> None:
        self._measure, self._asked, self._executor = measure, asked, executor
        # Only a task's own machine can tell which of its GPUs are usable. And where the last bits
        # differ between devices, a value would depend on who took it.
        suits_gpus = measure.options.metric.rounds_alike_everywhere
        self.devices = JobDevices(asked if executor is None else ["cpu"], suits_gpus)
        self._queue = queue.Queue(measure)
        self.load(diagrams)

    def __enter__(self) -> "Scheduler":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if self._queue.gpus:
            self._queue.close()
        self.devices.end(error)

    def load(self, diagrams: Any) -> None:
        """Takes another collection for the work that follows."""
        self._diagrams = diagrams
        self._pace = self._measure.options.threads / self._measure.cost_per_point
        if self._executor is None:
            self.worker: Any = self._measure.cpu_worker(diagrams, self.devices)
            self._pace *= self.worker.speedup

    def run(
        self, work: Work[Kind], finish: Finish[Outcome], take: Callable[[Kind, Outcome], object]
    ) -> None:
        """Calls `take` on this thread, with each batch and its outcome, in any order."""
        batches = work.batches(lambda: work.budget(self._pace, bool(self._queue.gpus)))
        if self._executor is None:
            self._run_here(work, batches, finish, take)
            return
        tasks = self._tasks(batches, finish)
        with contextlib.closing(run_remotely(self._executor, tasks, self._diagrams)) as outcomes:
            for batch, outcome in outcomes:
                take(batch, outcome)

    def solve(
        self,
        pairs: PairList,
        sizes: Longs,
        finish: Finish[Outcome],
        count: Callable[[int], object] = lambda pairs: None,
    ) -> Outcome:
        """The outcome of listed pairs. `sizes` are the diagrams', and `count` hears of progress."""
        outcomes: dict[int, Outcome] = {}

        def take(batch: Listed, outcome: Outcome) -> None:
            outcomes[batch.start] = outcome
            count(batch.listed.size)

        self.run(listed_work(pairs, sizes, self._measure.options.threads), finish, take)
        if len(outcomes) == 1:
            return outcomes[0]
        return finish.join([outcomes[start] for start in sorted(outcomes)])

    def _run_here(
        self,
        work: Work[Kind],
        batches: Iterator[Kind],
        finish: Finish[Outcome],
        take: Callable[[Any, Outcome], object],
    ) -> None:
        suits_gpus, cost_left = self._suits_gpus(work), work.cost
        self._queue.load(batches, self.worker.diagrams)
        if suits_gpus:
            self.devices.start_if_it_pays()
        while True:
            if suits_gpus:
                self._add_free_gpus()
            turn = self._queue.next_for_cpu()
            while self._queue.failures:
                self.devices.drop(*self._queue.failures.popleft())
            if turn is None:
                return
            batch, head_start = turn
            began, pairs = clock(), batch.pairs()
            take(batch, finish.solve(self.worker, pairs, head_start))
            cost_left -= batch.cost
            if suits_gpus and self.devices.watches_the_pace:
                self._note_pace(pairs, clock() - began, cost_left / max(batch.cost, 1))

    def _suits_gpus(self, work: Work[Kind]) -> bool:
        if self.devices.may_choose:
            if work.cost < self._pace * policy.LEAST_JOB_COST:
                return False
        elif not self.devices.gpus():
            return False
        return bool(self.worker.suits_gpus and work.budget(self._pace, has_gpus=True) < work.cost)

    def _add_free_gpus(self) -> None:
        indices = self.devices.gpus()
        threads = policy.host_threads(self._measure.options.threads, len(indices))
        for index in indices:
            if index not in self._queue.gpus and queue.is_free(index):
                self._queue.add(devices.backend_on(index, threads))

    def _note_pace(self, pairs: PairList, seconds: float, batches_left: float) -> None:
        step = max(pairs.size // policy.SAMPLE_PAIRS, 1)
        first, second = pairs.first[::step].copy(), pairs.second[::step].copy()
        sample = PairList(first, second, wants_matchings=pairs.wants_matchings)
        if (share := self.worker.gpu_share(sample)) >= policy.LEAST_SHARE:
            self.devices.note_pace(share * seconds, share * seconds * max(batches_left, 0))

    def _tasks(self, batches: Iterator[Kind], finish: Finish[Any]) -> Iterator[tuple[Kind, Task]]:
        for batch, device in zip(batches, itertools.cycle(self._asked)):
            members, apart = batch.apart()
            work = functools.partial(_solve_apart, self._measure, apart, finish, device)
            yield batch, Task(members, work)


def _solve_apart(
    measure: Measure,
    batch: Batch,
    finish: Finish[Outcome],
    device: Device,
    members: list[ByDimension],
) -> Outcome:
    """An executor's task, which shares its batch between its own cores and its GPU."""
    with Scheduler(measure, members, [device]) as scheduler:
        return scheduler.solve(batch.pairs(), sizes_of(members), finish)
