"""Where the time goes: the stages, the kernels' share, and the transfers."""

import time

import calls
import contenders
import gpus
import inputs
import numpy as np
import pytest

from pdgpu._comparison.prepare import prepare
from pdgpu._input.diagrams import as_pair
from pdgpu.host.bindings import _native
from pdgpu.host.compare.options import Options
from pdgpu.host.geometry.metric import Metric
from pdgpu.host.geometry.tree_search import TreeSearch
from pdgpu.host.runtime import devices, machine
from pdgpu.host.runtime.backend import CpuBackend
from pdgpu.host.runtime.timer import Timer
from pdgpu.host.sparsify.pipeline import sparsify
from pdgpu.host.sparsify.rwmd import rwmd
from pdgpu.host.sparsify.snap import snap
from pdgpu.host.sparsify.spanner import Spanner
from pdgpu.host.sparsify.wspd import Decomposition

PLENTY = 1 << 34


def merged(pair, threads):
    return _native.merge(*(prepare(x, Options(threads=threads)) for x in as_pair(*pair)), Metric())


@pytest.mark.parametrize("device", ["cpu", *gpus.real()])
@pytest.mark.parametrize("stage", ["merge", "rwmd", "snap", "wspd", "csr", "pricing", "solve"])
def test_stage(stage, device, size, benchmark):
    """The stages at s=40. Pricing is one round, and solve is the simplex with all its rounds."""
    name = inputs.pair_names(size)[0]
    threads = machine.default_threads()
    with CpuBackend(threads) if device == "cpu" else devices.backend_on(device, threads) as backend:
        sites = merged(inputs.pair(name, size), backend.threads)
        points, supplies = sites.points, sites.supplies
        delta = _native.lattice_width(sites, 40, rwmd(backend, sites))
        sparse = sparsify(backend, sites, 40, 0, Timer())
        nodes = sparse.sites.points

        def counted():
            pairs = Decomposition(backend, nodes, 40.0)
            assert pairs.count(PLENTY)
            return pairs

        def solve():
            return _native.solve(
                sparse.sites, Metric(), backend.threads, network=sparse.spanner.price
            )

        def csr(pairs):
            return backend.download(
                Spanner.build(backend, nodes[pairs.order], pairs, PLENTY).offsets
            )

        work = {
            "merge": lambda: merged(inputs.pair(name, size), backend.threads),
            "rwmd": lambda: rwmd(backend, sites),
            "snap": lambda: snap(backend, points, supplies, delta, 0),
            "wspd": counted,
            "csr": csr,
            "pricing": lambda: sparse.spanner.price(np.zeros(len(nodes)), 1.0, 0.0),
            "solve": solve,
        }[stage]
        setup = (lambda: ((counted(),), {})) if stage == "csr" else None
        benchmark.pedantic(work, setup=setup, rounds=1 if size == "tiny" else 5)
        benchmark.extra_info["pair"] = name
        assert solve().upper == pytest.approx(inputs.exact(name, size), rel=0.05)


@pytest.mark.parametrize("device", gpus.real())
@pytest.mark.parametrize("options", [{}, {"rtol": 0.01}, {"s": 40}], ids=["exact", "rtol", "s"])
@pytest.mark.cases(lambda size: [(name,) for name in inputs.pair_names(size)[:2]])
def test_gpu(case, options, device, size, measure):
    pairs, options = [inputs.pair(case[0], size)], {**options, "device": device}
    (value,) = measure(contenders.pdgpu_on_gpu, pairs, 1, 2, options)
    assert value == pytest.approx(
        inputs.exact(case[0], size), rel=0.05 if len(options) > 1 else 1e-9
    )


class Metered:
    """The CPU backend, driven as a GPU is, with its time and its transfers added up."""

    def __init__(self):
        self._backend = CpuBackend(1)
        self.seconds = self.up = self.down = 0

    def __getattr__(self, name):
        member = getattr(self._backend, name)
        if name not in ("launch", "scan", "sort", "upload", "download"):
            return member

        def metered(*arguments, **named):
            began = time.perf_counter()
            outcome = member(*arguments, **named)
            if name == "upload":
                self.up += outcome.nbytes
            elif name == "download":
                self.down += outcome.nbytes
            else:
                self.seconds += time.perf_counter() - began
            return outcome

        return metered


@pytest.mark.parametrize("mode", ["exact", "rtol=0.01", "s=40"])
@pytest.mark.cases(lambda size: [(n,) for n in inputs.pair_names(size)[: 1 + (size == "full")]])
def test_kernel_share(case, mode, pick, benchmark):
    size = pick("quick", "quick", "full")  # a tiny pair would launch no kernel
    pair, backend, finest = inputs.pair(case[0], size), Metered(), {}

    class Search(TreeSearch):
        """Counts from the last level's start: a round is a search from each side."""

        def load(self, *trees):
            super().load(*trees)
            finest.update(up=backend.up, down=backend.down, rounds=0)

        def search(self, **arguments):
            finest["rounds"] += 0.5
            return super().search(**arguments)

    def work():
        sites, options = merged(pair, 1), {"rtol": 0.01 * (mode == "rtol=0.01")}
        if mode == "s=40":
            sparse = sparsify(backend, sites, 40, 0, Timer())

            def price(*arguments):
                finest["rounds"] += 1
                return sparse.spanner.price(*arguments)

            sites, options = sparse.sites, {"network": price}
        return _native.solve(sites, Metric(), 1, device=Search(backend), **options)

    began = time.perf_counter()
    solution = benchmark.pedantic(work)
    each = finest["rounds"] * solution.stats["nodes"]
    benchmark.extra_info.update(
        share=backend.seconds / (time.perf_counter() - began),
        nodes=solution.stats["nodes"],
        rounds=finest["rounds"],
        up=(backend.up - finest["up"]) / each,
        down=(backend.down - finest["down"]) / each,
    )
    assert solution.upper == pytest.approx(inputs.exact(case[0], size), rel=0.05)


@pytest.mark.parametrize("rtol", [0.01, 0.05])
@pytest.mark.parametrize("order", [1, 2])
def test_share_of_a_coarse_bound(order, rtol, pick, benchmark):
    """The kernels' share of the time, on diagrams that differ as a whole."""
    pair, backend = calls.pair(*pick(("far_apart", 600), ("cosmos", 0), ("cosmos", 0))), Metered()

    def work():
        sites = merged(pair, 1)
        return _native.solve(sites, Metric(order), 1, device=TreeSearch(backend), rtol=rtol)

    solution = benchmark.pedantic(work)
    benchmark.extra_info["share"] = backend.seconds / benchmark.stats.stats.min
    assert solution.upper <= (1 + rtol) * solution.lower
