"""Budgets, progress, interruption, threads, forks and the limits."""

import concurrent.futures
import re
import sys

import numpy as np
import oracles
import processes
import pytest
import shapes

import pdgpu
from pdgpu.host.runtime import machine


@pytest.mark.parametrize("budget", [{"max_seconds": 0}, *({"max_pivots": k} for k in (0, 10, 200))])
@pytest.mark.parametrize("options", [{}, {"order": 2}, {"s": 10}])
def test_a_spent_budget_leaves_true_bounds(budget, options, rng):
    a, b = shapes.far_apart(rng, 700)
    with pytest.warns(pdgpu.ConvergenceWarning, match="between") as caught:
        result = pdgpu.solve(a, b, **budget, **options)
    assert caught[0].filename == __file__
    assert not result.converged
    assert result.stats.pivots <= budget.get("max_pivots", 0)
    assert result.lower > 0
    oracles.check_proof(a, b, result, options.get("order", 1))


def test_a_budget_that_is_just_enough_converges(rng):
    a, b = shapes.clouds(rng, 900)
    free = pdgpu.solve(a, b, max_pivots=10**9)  # with no budget, the auction would take it
    limited = pdgpu.solve(a, b, max_pivots=free.stats.pivots + 1, max_seconds=1e9)
    assert limited.converged
    assert limited.distance == free.distance


def test_progress_shows_the_gap_closing(rng, capsys):
    a, b = shapes.far_apart(rng, 2000)
    pdgpu.solve(a, b)
    assert capsys.readouterr() == ("", "")
    pdgpu.solve(a, b, progress=True)
    shown = capsys.readouterr()
    gaps = [float(gap) for gap in re.findall(r"gap (\S+)", shown.err)]
    assert not shown.out
    assert gaps[0] > 1e-9 > gaps[-1]


@pytest.mark.parametrize(
    "call",
    [
        "pdgpu.distance(a, b)",
        "pdgpu.bottleneck(*far_apart)",
        "pdgpu.distance(a[:30000], b[:30000], s=60)",
        "pdgpu.pairwise(a.reshape(-1, 300, 2))",
        "pdgpu.Index(a.reshape(-1, 300, 2)).query(b.reshape(-1, 300, 2), k=50)",
        "pdgpu.Index(a.reshape(-1, 30, 2)).query(k=5, candidates=500)",
        "pdgpu.Index(a.reshape(-1, 300, 2)).query_radius(radius=np.inf)",
    ],
)
def test_ctrl_c_stops_a_call_and_leaves_the_process_usable(call):
    """Each call would take far longer than the signal does to arrive."""
    script = f"""
        import numpy as np, pdgpu, processes, shapes
        a, b = shapes.both_sides(np.random.default_rng(0), 300_000)
        far_apart = shapes.far_apart(np.random.default_rng(0), 10**6)
        pdgpu.host.runtime.devices.find_cuda()  # or the signal may land in CuPy's import
        pdgpu.pairwise, pdgpu.Index
        processes.interrupt_after(0.3)
        try:
            {call}
        except KeyboardInterrupt:
            print(pdgpu.distance([[0, 4]], [[0, 5]]))
    """
    assert processes.output(script) == "1.0"


def test_many_threads_at_once(rng):
    jobs = [(*shape(rng, 900), s) for shape in shapes.SHAPES for s in (None, 5)]
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda job: pdgpu.distance(*job[:2], s=job[2]), jobs))
    assert together == [pdgpu.distance(a, b, s=s) for a, b, s in jobs]


def test_a_forked_child_after_the_parent_used_threads():
    script = """
        import multiprocessing, numpy as np, pdgpu, shapes
        a, b = shapes.clouds(np.random.default_rng(0), 4000)

        def distance(s):
            return pdgpu.distance(a, b, s=s, threads=3)

        expected = [distance(None), distance(4)]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(distance, [None, 4]) == expected)
    """
    assert processes.output(script) == "True"


def test_too_many_points_are_refused_before_any_copy():
    with pytest.raises(ValueError, match="the limit is 200,000,000 points"):
        pdgpu.distance(np.broadcast_to(np.float32([0, 1]), (10**11, 2)), [])


def test_what_cannot_fit_is_refused(rng, monkeypatch):
    monkeypatch.setattr(machine, "free_bytes", lambda: 10**8)
    with pytest.raises(MemoryError, match="0.1 GB is free"):
        pdgpu.distance(*shapes.both_sides(rng, 300_000))


@pytest.mark.skipif(
    processes.SANITIZED or sys.platform != "linux", reason="needs a limit on address space"
)
@pytest.mark.parametrize(
    "call",
    [
        "distance(a, b)",
        "solve(a, b)",
        "transport(a, b)",
        "estimate(a, b, 'rwmd')",
        "read(sys.argv[1])",
    ],
)
def test_running_out_of_memory_names_the_size(call, tmp_path):
    (file := tmp_path / "large.txt").write_text("0.25 0.75\n" * 2_000_000)
    script = f"""
        import resource, numpy as np, pdgpu, psutil, shapes
        a, b = shapes.clouds(np.random.default_rng(0), 200_000)
        pdgpu.read
        for spare in range(1, 30, 4):
            limit = psutil.Process().memory_info().vms + (spare << 20)
            resource.setrlimit(resource.RLIMIT_AS, (limit, -1))
            try:
                pdgpu.{call}
            except MemoryError as error:
                print(error)
            resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
        print(pdgpu.distance([[0, 4]], [[0, 5]]))
    """
    *refusals, last = processes.output(script, str(file)).splitlines()
    assert refusals
    size = re.compile(r"\d (\w+ )?(points|bytes)|\d\.? [KM]iB")  # NumPy writes "854. KiB"
    assert [line for line in refusals if not size.search(line)] == []
    assert last == "1.0"


def test_import_is_light():
    heavy = "cupy torch sklearn matplotlib scipy pandas distributed networkx tqdm psutil"
    script = "import pdgpu; pdgpu.distance([[0, 1]], []); print({*sys.argv[1:]} & {*sys.modules})"
    assert processes.output(script, *heavy.split()) == "set()"


@pytest.mark.parametrize("order", [1, 2, np.inf])
@pytest.mark.parametrize(
    "how", [{}, {"essential": "drop"}, {"essential": 3}, {"min_persistence": 0.2}, {"rtol": 0.1}]
)
def test_small_arrays_give_the_bits_that_lists_give(order, how, rng):
    for shape in shapes.SHAPES:
        a, b = (np.vstack([x, [rng.random(), np.inf]]) for x in shape(rng, 20))
        expected = pdgpu.distance(a.tolist(), b.tolist(), order=order, **how)
        assert pdgpu.distance(a, b, order=order, **how) == expected
