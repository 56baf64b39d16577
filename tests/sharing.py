"""Changes to the scheduling, so that a GPU surely gets its share of a tiny job.

`patch` is a `pytest.MonkeyPatch`.
"""

from pdgpu._scheduling import batches, queue
from pdgpu.host.runtime import policy
from pdgpu.host.runtime.startup import Startup


def instant_gpus(patch):
    """The CPU waits until the GPUs have taken all that they can, as if they took no time.

    Each has a batch before any has a second, and a start that pays ends at once.
    """
    next_shared, claim = queue.Queue._next_shared, queue.Queue._claim
    start_if_it_pays, served = Startup.start_if_it_pays, set()

    def working(self):
        return [gpu for gpu in self.gpus.values() if gpu.thread.is_alive()]

    def wait_until(self, condition):
        with self.changed:
            while not condition():
                self.changed.wait(0.001)

    def patiently(self):
        def has_settled():
            is_starting = any(gpu.is_starting for gpu in working(self))
            return not (is_starting or self.claims or (self.waiting and working(self)))

        wait_until(self, has_settled)
        return next_shared(self)

    def in_turn(self, gpu, waits):
        if gpu in served:
            wait_until(
                self, lambda: self._is_closed or not self.waiting or served >= {*working(self)}
            )
        if taken := claim(self, gpu, waits):
            served.add(gpu)
        return taken

    def at_once(self, *arguments):
        has_begun = start_if_it_pays(self, *arguments)
        self.wait()
        return has_begun

    patch.setattr(queue.Queue, "_next_shared", patiently)
    patch.setattr(queue.Queue, "_claim", in_turn)
    patch.setattr(Startup, "start_if_it_pays", at_once)


def small_parts(patch):
    """So that a job that the emulator can take is shared at all."""
    patch.setattr(batches, "LEAST_COST", 0)
    patch.setattr(batches, "BATCHES", 12)
    patch.setattr(batches, "PAIRS_FOR_A_THREAD", 0)
    patch.setattr(policy, "LEAST_BATCHES", 1)


def eager_start(patch):
    """With `device=None`, any work is worth a GPU."""
    for name in ("START_SECONDS", "LEAST_JOB_COST", "LEAST_SCAN_FEATURES"):
        patch.setattr(policy, name, 0)
