"""What more threads gain: measured on this machine, and modelled for larger ones."""

import time

import inputs
import numpy as np
import pytest

from pdgpu._input.diagrams import as_pair
from pdgpu._input.options import Options
from pdgpu._input.prepare import prepare
from pdgpu.host.bindings import _native
from pdgpu.host.geometry.metric import Metric


def modelled(serial, jobs, cores):
    """Each job takes its longest task's time, or its share of their sum if that is more."""
    return serial + sum(max(tasks.max(), tasks.sum() / cores) for _, tasks in jobs)


@pytest.mark.cases(
    lambda size: [(n,) for n in inputs.pair_names(size) + ["million"] * (size == "full")]
)
def test_cores(case, size, benchmark, pick):
    """The thread counts take turns, so that a noisy machine treats them alike."""
    million = case[0] == "million"
    pair = inputs.normal_pair(10**6) if million else inputs.pair(case[0], size)
    sites = _native.Pair(*(prepare(x, Options()) for x in as_pair(*pair)), Metric()).sites
    runs = {threads: [] for threads in (1, 2, 16, 64)}

    def each():
        for threads, times in runs.items():
            began = time.perf_counter()
            solution = _native.solve(sites, Metric(), threads, note_jobs=True)
            times.append((time.perf_counter() - began, solution))

    benchmark.pedantic(each, rounds=1 if million else pick(1, 2, 2))
    (one, first), (two, second), *crowded = (min(runs[k], key=lambda run: run[0]) for k in runs)
    serial = two - sum(seconds for seconds, _ in second.jobs)
    alone = modelled(serial, second.jobs, 1)
    benchmark.extra_info.update(
        one=one,
        two=two,
        crowded=max(seconds for seconds, _ in crowded) / two,
        serial=serial / one,
        model=[alone / modelled(serial, second.jobs, cores) for cores in (16, 48)],
    )
    for _, other in [(two, second), *crowded]:
        assert other.upper == first.upper
        assert np.array_equal(other.parents, first.parents)
