import concurrent.futures
import itertools
import multiprocessing
import os
import signal
import tracemalloc

import numpy as np
import processes
import pytest
import shapes

import pdgpu
from pdgpu._matrix import matrix as matrices
from pdgpu._measures import wasserstein
from pdgpu._scheduling import batches, tiles


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(batches, "LEAST_COST", 0)
    monkeypatch.setattr(batches, "BATCHES", 24)


@pytest.mark.parametrize(
    "options",
    [{}, {"order": 2, "internal_p": np.inf}, {"rtol": 0.1}, {"s": 5, "seed": 3}, {"essential": 4}],
)
def test_each_entry_is_the_distance(options, rng):
    x = [
        *shapes.collection(rng, 9, 100),
        shapes.cloud(rng, 900),
        shapes.cloud(rng, 400),
        [[0, np.inf]],
    ]
    expected = np.array([[pdgpu.distance(a, b, **options) for b in x] for a in x])
    assert np.array_equal(pdgpu.pairwise(x, **options), expected)
    assert np.array_equal(expected, expected.T)
    assert not expected.diagonal().any()
    assert np.array_equal(
        pdgpu.pairwise(iter(x[:4]), x[2:], threads=3, **options), expected[:4, 2:]
    )


def test_few_or_no_diagrams():
    assert pdgpu.pairwise([]).shape == (0, 0)
    assert pdgpu.pairwise([[[0, 1]]]).tolist() == [[0]]
    assert pdgpu.pairwise([[[0, 1]]], []).shape == (1, 0)
    assert pdgpu.pairwise([], [[]]).shape == (0, 1)


@pytest.mark.parametrize("square", [True, False])
def test_tiles_hold_each_pair_once_largest_first_and_balance(square, rng):
    rows = (1000 ** rng.random(150)).astype(int).tolist()
    columns = rows if square else rows[:60]
    plan = tiles.Plan(rows, None if square else columns)
    seen, costs = np.zeros((len(rows), len(columns)), int), []
    for tile in plan.tiles(lambda: plan.cost / 24):
        block = np.ix_(*plan.indices(tile))
        seen[block] += tile.mask()
        costs.append(np.add.outer(rows, columns)[block][tile.mask()])
    assert np.all(seen + seen.T + np.eye(len(rows)) == 1) if square else np.all(seen == 1)
    assert costs[0][0] == max(cost.max() for cost in costs)
    assert max(map(sum, costs)) < 1.1 * sum(map(sum, costs)) / 24
    assert len(costs) < 3 * 24


def test_memory_beyond_the_matrix_does_not_grow_with_the_pairs(monkeypatch):
    monkeypatch.setattr(batches, "MOST_COST", 2e4)  # as a large job reaches it

    def excess(count):
        diagrams = [np.array([[0, 1.0 + k]]) for k in range(count)]
        tracemalloc.start()
        matrix = pdgpu.pairwise(diagrams, threads=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - matrix.nbytes

    assert excess(1000) < 2 * excess(500)


def test_progress_counts_every_pair(rng, capsys):
    pdgpu.pairwise(shapes.collection(rng, 10, 20), progress=True)
    assert "100%" in capsys.readouterr().err


def test_a_bad_diagram_is_named_before_any_work(monkeypatch, tmp_path):
    monkeypatch.setattr(tiles.Block, "pairs", None)
    with pytest.raises(ValueError, match=r"Y\[2\] has a NaN in row 1"):
        pdgpu.pairwise([[]], [[], [], [[0, 1], [np.nan, 1]]], checkpoint=tmp_path / "c")
    assert not (tmp_path / "c").exists()
    with pytest.raises(TypeError, match="executor must be"):
        pdgpu.pairwise([[]], executor="dask")


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_executors_give_the_local_matrix(kind, rng):
    x = shapes.collection(rng, 14, 200)
    if kind == "threads":
        executor = concurrent.futures.ThreadPoolExecutor(2)
    else:
        executor = concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with executor:
        assert np.array_equal(pdgpu.pairwise(x, executor=executor), pdgpu.pairwise(x))
        assert np.array_equal(pdgpu.pairwise(x, x[:3], executor=executor), pdgpu.pairwise(x, x[:3]))


def test_a_task_takes_one_thread(rng, monkeypatch):
    def noted(options, *arguments, **named):
        threads.add(options.threads)
        return comparison(options, *arguments, **named)

    threads, comparison, x = set(), wasserstein.comparison, shapes.collection(rng, 5, 9)
    monkeypatch.setattr(wasserstein, "comparison", noted)
    with concurrent.futures.ThreadPoolExecutor(1) as executor:
        pdgpu.pairwise(x, executor=executor)
        pdgpu.paired(x, x[::-1], executor=executor)
    assert threads == {1}


@pytest.fixture(scope="module")
def client():
    with processes.dask_client(2) as started:
        yield started


def test_dask_gives_the_local_matrix(client, rng):
    x = shapes.collection(rng, 80, 100)
    assert np.array_equal(pdgpu.pairwise(x, executor=client), pdgpu.pairwise(x))
    longest = pdgpu.pairwise(x[:9], order=np.inf, executor=client)
    assert np.array_equal(longest, pdgpu.pairwise(x[:9], order=np.inf))
    assert np.array_equal(
        pdgpu.pairwise(x[:5], x, order=2, executor=client), pdgpu.pairwise(x[:5], x, order=2)
    )


@pytest.mark.usefixtures("small_parts")
def test_listed_pairs_on_dask_and_on_a_pool(client, rng):
    x = [{0: a, 1: shapes.cloud(rng, 5)} for a in shapes.collection(rng, 30, 40)]
    options = {"dim": {0: 2, 1: 1}, "order": 2}
    expected = [pdgpu.distance(a, b, **options) for a, b in itertools.pairwise(x)]
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        for executor in (None, pool, client):
            assert pdgpu.paired(x[:-1], x[1:], executor=executor, **options).tolist() == expected
            assert pdgpu.paired([], [], executor=executor).shape == (0,)


def test_dask_survives_a_worker_killed_midway(client, rng, monkeypatch):
    x = [shapes.cloud(rng, 250) for _ in range(60)]
    expected, fill = pdgpu.pairwise(x), matrices.Matrix.fill
    victims = list(client.run(os.getpid).values())[:1]

    def kill_then_fill(*arguments):
        if victims:
            os.kill(victims.pop(), signal.SIGKILL)
        fill(*arguments)

    monkeypatch.setattr(matrices.Matrix, "fill", kill_then_fill)
    assert np.array_equal(pdgpu.pairwise(x, executor=client), expected)
    assert not victims
