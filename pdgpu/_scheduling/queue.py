"""One queue of batches, from which each GPU and the CPU take the next when they are free.

A GPU gives a batch a head start and takes another at once. The CPU finishes those batches first.
When nothing else is left it takes over what a GPU has begun, and does not wait for it to stop.
"""

import collections
import contextlib
import dataclasses
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from .._measures.measure import GpuWorker, Measure
from .._measures.pair_list import NO_HEAD_START, HeadStart
from .._stop import WAKE_SECONDS, Stop, Stopped, raise_if_stopped
from ..host.runtime import background, policy
from ..host.runtime.cuda import CudaBackend
from .batches import Batch

_left_running: dict[int, threading.Thread] = {}  # for each GPU, by a call that has ended


def is_free(index: int) -> bool:
    """False while a GPU still compiles or runs for an earlier call, so no threads pile up."""
    return index not in _left_running or not _left_running[index].is_alive()


@dataclasses.dataclass(eq=False)
class _Gpu:
    backend: CudaBackend
    thread: threading.Thread | None = None
    is_starting: bool = True
    may_be_overtaken: bool = True
    held: int = 0  # claims that it has yet to hand in, those that were overtaken too

    @property
    def may_take_long(self) -> bool:
        """Whether it may be in a compile or a launch that nobody needs."""
        return self.is_starting or (self.held > 0 and self.may_be_overtaken)


@dataclasses.dataclass(eq=False)
class _Claim:
    gpu: _Gpu
    batch: Batch
    diagrams: Any
    stop: Stop = dataclasses.field(default_factory=Stop)


class _Begun(NamedTuple):
    """Only a GPU's thread holds one, so its arrays go when that ends."""

    claim: _Claim
    wait: Callable[[], HeadStart]


def _begin(worker: GpuWorker, claim: _Claim) -> _Begun:
    with claim.stop.active(), contextlib.suppress(Stopped):
        return _Begun(claim, worker.begin(claim.diagrams, claim.batch.pairs()))
    return _Begun(claim, lambda: NO_HEAD_START)


class Queue:
    """It serves a whole call, so that each GPU keeps its thread, its memory and its diagrams."""

    def __init__(self, measure: Measure) -> None:
        self._measure = measure
        self._uncut: Iterator[Batch] = iter(())
        self.changed = threading.Condition()  # guards the rest
        self.gpus: dict[int, _Gpu] = {}
        self.waiting: collections.deque[Batch] = collections.deque()
        self.claims: list[_Claim] = []
        self.failures: collections.deque[tuple[int, Exception]] = collections.deque()
        self._ready: collections.deque[tuple[Batch, HeadStart]] = collections.deque()
        self._ready_bytes = 0
        self._is_closed = False

    def load(self, batches: Iterator[Batch], diagrams: Any) -> None:
        """The next work, once `next_for_cpu` has given out all of the last."""
        self._uncut, self._diagrams = batches, diagrams

    def add(self, backend: CudaBackend) -> None:
        with self.changed:
            gpu = self.gpus[backend.index] = _Gpu(backend)
            gpu.thread = background.start(self._serve, gpu)

    def next_for_cpu(self) -> tuple[Batch, HeadStart] | None:
        """The first batch is the CPU's, since it is the quicker at a small job."""
        if (batch := next(self._uncut, None)) is None:
            return self._next_shared() if self.gpus or self.waiting or self._ready else None
        if self.gpus:
            rest = list(self._uncut)
            with self.changed:
                self.waiting.extend(rest)
                self.changed.notify_all()
        return batch, NO_HEAD_START

    def close(self) -> None:
        """Each GPU gives back its memory: now if it can, or else when its launch has ended."""
        with self.changed:
            self._is_closed = True
            for claim in self.claims:
                claim.stop.set()
            self.changed.notify_all()
            is_slow = {gpu: gpu.may_take_long for gpu in self.gpus.values()}
        for gpu in is_slow:
            if gpu.thread and is_slow[gpu]:
                _left_running[gpu.backend.index] = gpu.thread
            elif gpu.thread:
                gpu.thread.join()

    def _next_shared(self) -> tuple[Batch, HeadStart] | None:
        with self.changed:
            while not (self._ready or self.waiting):
                if not self.claims:
                    return None
                if (newest := self.claims[-1]).gpu.may_be_overtaken:
                    newest.stop.set()
                    return self.claims.pop().batch, NO_HEAD_START
                self.changed.wait(WAKE_SECONDS)
                raise_if_stopped()
            if not self._ready:
                return self.waiting.popleft(), NO_HEAD_START
            batch, head_start = self._ready.popleft()
            self._ready_bytes -= head_start.nbytes
            self.changed.notify_all()
            return batch, head_start

    # The rest runs on a GPU's thread.

    def _serve(self, gpu: _Gpu) -> None:
        try:
            with gpu.backend.on_own_stream():
                self._feed(gpu, self._measure.gpu_worker(gpu.backend))
        except Exception as error:  # CuPy's errors share no narrower base
            with self.changed:
                self.failures.append((gpu.backend.index, error))
                self.waiting.extendleft(x.batch for x in reversed(self.claims) if x.gpu is gpu)
                self.claims = [claim for claim in self.claims if claim.gpu is not gpu]
                gpu.is_starting, gpu.held = False, 0
                self.changed.notify_all()

    def _feed(self, gpu: _Gpu, worker: GpuWorker) -> None:
        """A batch is handed in once the next has begun, so that the GPU never lacks a launch."""
        with self.changed:
            gpu.is_starting, gpu.may_be_overtaken = False, worker.may_be_overtaken
            self.changed.notify_all()
        running = None
        while (claim := self._claim(gpu, waits=running is None)) or running:
            begun = _begin(worker, claim) if claim else None
            done, running = (running, begun) if worker.works_ahead else (begun, None)
            if done:
                self._hand_in(done)

    def _claim(self, gpu: _Gpu, waits: bool) -> _Claim | None:
        """The next batch, or None if the queue is closed, or has none and this is not to wait."""

        def has_one() -> bool:
            return bool(self.waiting) and self._ready_bytes < policy.MOST_WAITING_BYTES

        with self.changed:
            self.changed.wait_for(lambda: self._is_closed or has_one() or not waits)
            if self._is_closed or not has_one():
                return None
            self.claims.append(_Claim(gpu, self.waiting.popleft(), self._diagrams))
            gpu.held += 1
            return self.claims[-1]

    def _hand_in(self, begun: _Begun) -> None:
        claim, head_start = begun.claim, begun.wait()
        with self.changed:
            claim.gpu.held -= 1
            if claim in self.claims:
                self.claims.remove(claim)
                self._ready.append((claim.batch, head_start))
                self._ready_bytes += head_start.nbytes
            self.changed.notify_all()
