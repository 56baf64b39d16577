"""Makes a call of calls.py by this build and by the latest release, in turns."""

import contextlib
from pathlib import Path

import numpy as np
from isolated import Worker
from timing import MOST_CALLS

OURS = None  # wherever it is installed
LATEST = Path(__file__).parents[1] / "build" / "latest"  # `make build/latest` builds it
ENOUGH_SECONDS = 3  # of both builds together
ONCE_SECONDS = 10  # a first call that is so long gains nothing from a second


def compare(call, arguments, builds):
    """Each build's least seconds, and its values."""
    with contextlib.ExitStack() as stack:
        workers = [stack.enter_context(Worker(call, arguments, build=build)) for build in builds]
        rounds = []
        while not _is_enough(rounds):
            for worker in workers:
                worker.call()
                assert not worker.failure, worker.failure
            rounds.append([worker.seconds for worker in workers])
        return np.min(rounds, axis=0), [np.asarray(worker.value) for worker in workers]


def _is_enough(rounds):
    if len(rounds) < 3:
        return np.sum(rounds) > ONCE_SECONDS
    return len(rounds) > 3 * MOST_CALLS or np.sum(rounds[1:]) > ENOUGH_SECONDS
