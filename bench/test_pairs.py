"""One pair at a time, beside the peers. Each peer runs right after pdgpu, on the same input."""

import contenders
import inputs
import numpy as np
import pytest
from timing import timed

import pdgpu

INF = float("inf")
ORDER_2 = ("athens-beijing", "stereo", "gauss10k", "clouds")
PATIENT = ("athens-beijing", "rips", "stereo", "gauss10k")  # Hera gets longer on these
BEYOND_HERA = ("gauss50k", "hubble")  # left out with the Euclidean norm, where it is slowest


def large_cases(size):
    for name in inputs.pair_names(size):
        for order, p in [(1, 2), (1, INF), (2, INF)][: 2 + (name in ORDER_2)]:
            yield name, order, p, "pdgpu"
            if p == INF or name not in BEYOND_HERA:
                yield name, order, p, "peer_hera"


@pytest.mark.cases(lambda size: list(large_cases(size)))
def test_large(case, size, measure, benchmark, pick):
    name, order, p, who = case
    pair, exact = inputs.pair(name, size), inputs.exact(name, size, order, p)
    ours = who == "pdgpu"
    values = measure(
        contenders.pdgpu if ours else contenders.hera,
        *([pair], order, p),
        cap=pick(20, 20, 100 if name in PATIENT else 40),
        points=sum(map(len, pair)),
    )
    assert values or not ours
    if values:
        benchmark.extra_info["error"] = error = values[0] / exact - 1
        assert abs(error) <= (1e-9 if ours else 0.02)


def size_cases(size):
    sizes = {"tiny": [10], "quick": [30, 100, 300, 1000]}.get(size, [10, 30, 100, 300, 1000, 3000])
    peers = {INF: ["hera", "pot", "topp", "lapcpp"], 2: ["hera", "persim", "sinkhorn", "lapcpp"]}
    return [
        (points, p, who)
        for points in sizes
        for p in peers
        for who in ["pdgpu", *(f"peer_{peer}" for peer in peers[p])]
    ]


@pytest.mark.cases.with_args(size_cases)
def test_size(case, measure, benchmark):
    """Uniform points, on one thread."""
    points, p, who = case
    count = max(3000 // points // (1 + points // 300), 1)
    both = np.sort(np.random.default_rng(points).random((count, 2, points, 2)), axis=3)
    pairs = list(map(tuple, both))
    options = [{"threads": 1}] if who == "pdgpu" else []
    work = getattr(contenders, who.removeprefix("peer_"))
    values = measure(work, pairs, 1, p, *options, cap=15, pairs=count)
    if values:
        exact = [pdgpu.solve(a, b, internal_p=p).lower for a, b in pairs]
        errors = np.divide(values, exact) - 1
        benchmark.extra_info["error"] = np.abs(errors).max()
        # Sinkhorn's blur is fixed, while the moves shrink as the root of the points.
        most = {"peer_hera": 0.02, "peer_sinkhorn": 0.06 * points**0.5}.get(who, 1e-7)
        assert -1e-7 <= errors.min() <= errors.max() <= most


def sinkhorn_excess(pair, blur):
    """Its plan costs at most the regularisation times a marginal's entropy more than the best."""
    to_diagonal = sum(np.abs(x[:, 1] - x[:, 0]).sum() for x in pair) / 2**0.5
    total, fewer = sum(map(len, pair)), min(map(len, pair))
    rest = 1 - fewer / total
    return blur * to_diagonal * (fewer / total * np.log(total) - rest * np.log(rest))


def tradeoff_cases(size):
    """Hera at its default is among the large cases."""
    cases = [("s", s) for s in (1, 5, 12, 40, 93)] + [("rtol", r) for r in (0.3, 0.1, 0.01, 0.001)]
    peers = [("peer_hera", 1), ("peer_sinkhorn", 1)]
    peers += [("peer_hera", 0.1), ("peer_sinkhorn", 0.1)] * (size == "full")
    return [(inputs.pair_names(size)[0], *case) for case in cases + sorted(peers)]


@pytest.mark.cases.with_args(tradeoff_cases)
def test_tradeoff(case, size, measure, benchmark):
    name, knob, setting = case
    ours = knob in ("s", "rtol")
    work = getattr(contenders, "pdgpu" if ours else knob.removeprefix("peer_"))
    arguments = [inputs.pair(name, size)], 1, 2, {knob: setting} if ours else setting
    if values := measure(work, *arguments, cap=40):
        benchmark.extra_info["error"] = error = abs(values[0] / inputs.exact(name, size) - 1)
        if knob == "peer_sinkhorn":
            assert (
                0 <= values[0] - inputs.exact(name, size) <= sinkhorn_excess(*arguments[0], setting)
            )
        else:
            assert error <= (pdgpu.error_bound(setting) if knob == "s" else setting)


def solve_sparse(a, b, s):
    def work():
        result = pdgpu.solve(a, b, s=s, device="cpu")
        return result.distance, result.stats

    return work


@pytest.mark.cases(
    lambda size: [(n, s) for n in inputs.pair_names(size)[: 1 + (size == "full")] for s in (40, 93)]
)
def test_paper(case, size, measure, benchmark):
    name, s = case
    value, stats = measure(solve_sparse, *inputs.pair(name, size), s)
    error = abs(value / inputs.exact(name, size) - 1)
    benchmark.extra_info.update(error=error, nodes=stats.nodes, arcs=stats.arcs)
    assert error <= pdgpu.error_bound(s)


@pytest.mark.cases(
    lambda size: [(10**n,) for n in {"tiny": [3], "quick": [5]}.get(size, [5, 6, 7])]
)
def test_scaling(case, measure):
    pair = inputs.normal_pair(case[0])
    (value,) = measure(contenders.pdgpu, [pair], 1, 2)
    assert pdgpu.estimate(*pair, "rwmd") <= value <= pdgpu.estimate(*pair, "flowtree")


@pytest.mark.cases(lambda size: [(inputs.pair_names(size)[-2],)])
def test_clustered(case, size, measure):
    """At the full size, that is hubble."""
    (value,) = measure(contenders.pdgpu, [inputs.pair(*case, size)], 1, 2, {"rtol": 0.01})
    assert value == pytest.approx(inputs.exact(*case, size), rel=0.01 + 1e-9)


@pytest.mark.cases(lambda size: [(name,) for name in inputs.GENERATED])
def test_shapes(case, size, benchmark):
    """Fresh inputs of other kinds than the published pairs."""
    pair = inputs.pair(case[0], size)
    result = timed(benchmark, lambda: pdgpu.solve(*pair, device="cpu"))
    benchmark.extra_info["points"] = sum(map(len, pair))
    assert result.upper <= result.lower * (1 + 1e-9)
