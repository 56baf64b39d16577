"""Changes to the scheduling, so that a GPU surely gets its share of a tiny job.

`patch` is a `pytest.MonkeyPatch`.
"""

from pdgpu._scheduling import queue


def instant_gpus(patch):
    """The CPU waits until the GPUs have taken all that they can, as if they took no time."""
    next_for_cpu = queue._Queue.next_for_cpu

    def patiently(self):
        with self.changed:
            self.changed.wait_for(lambda: not self.begun)
        return next_for_cpu(self)

    patch.setattr(queue._Queue, "next_for_cpu", patiently)


def small_parts(patch):
    """So that a job that the emulator can take is shared at all."""
    patch.setattr("pdgpu._scheduling.tiles.LEAST_COST", 0)
    patch.setattr("pdgpu._scheduling.tiles.TILES", 12)
    patch.setattr("pdgpu._scheduling.staff.LEAST_PART", 2)
