"""What a second thread gains, and what more threads than cores lose."""

import time

import inputs
import numpy as np
import pytest

import pdgpu


@pytest.mark.cases(
    lambda size: [(n,) for n in inputs.pair_names(size) + ["million"] * (size == "full")]
)
def test_cores(case, size, benchmark, pick):
    """The thread counts take turns, so that a noisy machine treats them alike."""
    million = case[0] == "million"
    pair = inputs.normal_pair(10**6) if million else inputs.pair(case[0], size)
    seconds, results = {threads: [] for threads in (1, 2, 16, 64)}, []

    def each():
        for threads, times in seconds.items():
            began = time.perf_counter()
            results.append(pdgpu.solve(*pair, device="cpu", threads=threads))
            times.append(time.perf_counter() - began)

    benchmark.pedantic(each, rounds=1 if million else pick(1, 2, 2))
    one, two, *crowded = map(min, seconds.values())
    benchmark.extra_info.update(one=one, two=two, crowded=max(crowded) / two)
    for other in results[1:]:
        assert other.upper == results[0].upper
        assert np.array_equal(other.matching, results[0].matching)
