"""Makes a call of calls.py by this build and by the latest release, in turns.

Each has a process of its own, which is this file as a script.
"""

import contextlib
import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import calls
import numpy as np
from isolated import age_malloc
from timing import MOST_CALLS

import pdgpu

ROOT = Path(__file__).parents[1]
OURS = Path(pdgpu.__file__).parents[1]  # the clone, or where pip has installed it
LATEST = ROOT / "build" / "latest"  # `make build/latest` builds it
ENOUGH_SECONDS = 3  # of both builds together


def compare(call, arguments, builds):
    """Each build's least seconds, and its values."""
    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(_server(build, call, arguments)) for build in builds]
        values = [np.array(json.loads(server.stdout.readline())) for server in servers]
        rounds = []
        while len(rounds) < 2 or (len(rounds) < 3 * MOST_CALLS and np.sum(rounds) < ENOUGH_SECONDS):
            rounds.append([_seconds_of_a_call(server) for server in servers])
        return np.min(rounds, axis=0), values


def _server(build, call, arguments):
    command = [sys.executable, __file__, json.dumps([str(build), call.__name__, arguments])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [build, ROOT / "tests"]))}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=environment, **pipes)


def _seconds_of_a_call(server):
    print(file=server.stdin, flush=True)
    return float(server.stdout.readline())


def _serve(build, name, arguments):
    assert Path(pdgpu.__file__).parents[1] == Path(build)
    warnings.simplefilter("ignore")
    age_malloc()
    work = getattr(calls, name)(*arguments)
    print(json.dumps(np.ravel(work()).tolist()), flush=True)
    for _ in sys.stdin:
        began = time.perf_counter()
        work()
        print(time.perf_counter() - began, flush=True)


if __name__ == "__main__":
    _serve(*json.loads(sys.argv[1]))
