"""Every shape through every method that suits it, whichever would be chosen."""

import math
import re

import hard_shapes
import methods
import numpy as np
import oracles
import pytest
import shapes
from stored import ROOT

import pdgpu

INF = math.inf
SHAPES = shapes.SHAPES + hard_shapes.SHAPES
# Each method's points a side, its metrics, and the least share of those pairs that it must take.
TRIALS = {
    "highest points": (60, [(INF, INF), (INF, 1), (INF, 2), (INF, 3)], 0.9),
    "bottleneck": (60, [(INF, INF), (INF, 2), (INF, 3)], 1),
    "line": (200, [(1, 2), (2, INF)], 6 / len(SHAPES)),
    "dense": (200, [(1, 1), (1, 2), (2, INF), (3, 1.5)], 0.9),
    "in order": (200, [(1, 1)], 2 / len(SHAPES)),
    "auction": (560, [(1, 2), (2, INF)], 0.2),
    "multiscale": (200, [(1, 1), (1, 2), (2, INF), (3, 1.5)], 1),
}


def is_taken_and_proved(method, a, b, order, p):
    with methods.only(method):
        try:
            result = pdgpu.solve(a, b, order=order, internal_p=p)
        except RuntimeError as error:
            if "no method took" not in str(error):
                raise
            return False
        assert methods.method_of(a, b, order=order, internal_p=p) == method
    if order == INF:
        oracles.check_bottleneck_proof(a, b, result, p)
    else:
        oracles.check_proof(a, b, result, order, p)
    assert result.upper <= result.lower * (1 + 1e-9)
    return True


@pytest.mark.parametrize("method", TRIALS)
def test_a_method_proves_each_shape_that_it_takes(method):
    points, metrics, least_share = TRIALS[method]
    pairs = [shape(np.random.default_rng(0), points) for shape in SHAPES]
    taken = [is_taken_and_proved(method, *pair, *metric) for pair in pairs for metric in metrics]
    assert np.mean(taken) >= least_share


def test_no_method_is_left_out():
    source = ROOT / "pdgpu" / "host" / "compare" / "methods.cpp"
    if not source.exists():
        pytest.skip("only a checkout has the C++ source")
    assert re.findall(r'^    \{"(.+?)",', source.read_text(), re.MULTILINE) == list(TRIALS)


@pytest.mark.parametrize(("method", "order"), [("line", 1), ("multiscale", INF), ("simplex", 1)])
def test_a_named_method_never_gives_way_to_another(method, order, rng):
    with methods.only(method), pytest.raises(RuntimeError, match="no method took"):
        pdgpu.distance(*shapes.clouds(rng, 9), order=order)
