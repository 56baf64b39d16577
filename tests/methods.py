"""Which method takes a pair."""

import pdgpu
from pdgpu._input.diagrams import as_pair
from pdgpu._input.options import check_options
from pdgpu._input.prepare import prepare
from pdgpu.host.compare.pair import comparison
from pdgpu.host.runtime.backend import CpuBackend


def answer(a, b, **options):
    options = check_options(**options)
    first, second = (prepare(points, options) for points in as_pair(a, b))
    return comparison(options, CpuBackend(options.threads)).answer(first, second)


def method_of(a, b, **options):
    return answer(a, b, **options).method


def by_simplex(a, b, **options):
    """Only the general solver can stop at a budget, so it takes any pair that has one."""
    return pdgpu.solve(a, b, max_pivots=2**61, **options).distance
