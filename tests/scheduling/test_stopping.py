"""An interrupted call leaves no work running, and a broken executor gives an error."""

import concurrent.futures
import itertools
import threading

import processes
import pytest
import shapes

import pdgpu
from pdgpu._matrix import matrix
from pdgpu._scheduling import batches, tiles


@pytest.mark.parametrize(
    "call",
    [
        "pdgpu.pairwise(small, s=18)",
        "pdgpu.Index(small).query(small, pipeline=[('s=18', 1)])",
        "pdgpu.pairwise(large, s=18, executor=pool)",
        "pdgpu.pairwise(large, executor=pool)",
    ],
)
def test_after_ctrl_c_no_task_runs_to_its_end(call):
    script = f"""
        import concurrent.futures, signal, threading, numpy as np, pdgpu, processes, shapes
        from pdgpu._measures.wasserstein import SolvingCpuWorker
        rng = np.random.default_rng(0)
        distances, first, ended = SolvingCpuWorker._values, threading.Lock(), []
        small = [shapes.cloud(rng, 400) for _ in range(400)]
        large = [shapes.cloud(rng, 300_000) for _ in range(3)]

        def interrupted(*arguments, **named):
            if first.acquire(blocking=False):
                signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
            values = distances(*arguments, **named)
            ended.append(1)
            return values

        SolvingCpuWorker._values = interrupted
        processes.interrupt_after(0)  # only sets the handler, which needs the main thread
        with concurrent.futures.ThreadPoolExecutor(2) as pool:
            try:
                {call}
            except KeyboardInterrupt:
                print("interrupted")
        print(len(ended))
    """
    assert processes.output(script).split() == ["interrupted", "0"]


def test_an_executor_that_is_shut_down_gives_an_error(rng, monkeypatch):
    monkeypatch.setattr(batches, "LEAST_COST", 0)
    gate = threading.Event()

    class Closing(concurrent.futures.ThreadPoolExecutor):
        def submit(self, *arguments):
            future = super().submit(*arguments)
            if next(submitted) == last:
                self.shutdown(wait=False, cancel_futures=True)
                gate.set()
            return future

    submitted, last = itertools.count(1), len(list(tiles.Plan([5] * 6, None).tiles(lambda: 0)))
    executor = Closing(1, initializer=gate.wait)
    with pytest.raises(concurrent.futures.CancelledError, match="shut down"):
        pdgpu.pairwise([shapes.cloud(rng, 5) for _ in range(6)], executor=executor)


def test_a_closed_dask_client_does_not_hide_the_cause(rng, monkeypatch):
    monkeypatch.setattr(batches, "LEAST_COST", 0)
    with processes.dask_client(1) as client:

        def close_and_fail(*arguments):
            client.close()
            raise LookupError("the cause")

        monkeypatch.setattr(matrix.Matrix, "fill", close_and_fail)
        with pytest.raises(LookupError, match="the cause"):
            pdgpu.pairwise(shapes.collection(rng, 8, 20), executor=client)
