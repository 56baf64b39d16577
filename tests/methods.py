"""Which method takes a pair."""

from unittest import mock

import pdgpu
from pdgpu._comparison.options import check_options
from pdgpu._comparison.prepare import prepare
from pdgpu._input.diagrams import as_pair
from pdgpu.host.compare.pair import comparison
from pdgpu.host.runtime.backend import CpuBackend


def answer(a, b, **options):
    options = check_options(**options)
    first, second = (prepare(points, options) for points in as_pair(a, b))
    return comparison(options, CpuBackend(options.threads)).answer(first, second)


def method_of(a, b, **options):
    return answer(a, b, **options).method


def only(method):
    """A context in which this method of methods.cpp answers each pair, or there is an error."""
    return mock.patch("pdgpu.host.compare.pair.ONLY_METHOD", method)


def solve_by(method, a, b, **options):
    with only(method):
        return pdgpu.solve(a, b, **options)


def by_simplex(a, b, **options):
    return solve_by("multiscale", a, b, **options).distance
