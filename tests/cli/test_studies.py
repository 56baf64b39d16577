"""Commands on a cohort: a job array, listed pairs and a mean."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapes

import pdgpu
from pdgpu._measures.wasserstein import SolvingCpuWorker

COUNT = 14


@pytest.fixture
def run(command, rng):
    os.mkdir("x")
    for k in range(COUNT):
        dims = np.arange(9) % (2 if k == 3 else 1)  # only one diagram has loops
        frame = pd.DataFrame(shapes.cloud(rng, 9), columns=["birth", "death"]).assign(dim=dims)
        frame.to_csv(f"x/s{k}.csv", index=False)
    return command


@pytest.fixture
def solved(monkeypatch):
    counts, distances = [], SolvingCpuWorker.distances

    def counted(self, pairs, *rest):
        counts.append(pairs.size)
        return distances(self, pairs, *rest)

    monkeypatch.setattr(SolvingCpuWorker, "distances", counted)
    return counts


@pytest.mark.parametrize("parts", [1, 2, 3, 4, 20])
@pytest.mark.parametrize("against", ["", "--against y.csv"])
def test_the_tasks_of_an_array_solve_each_pair_once(run, solved, parts, against):
    Path("y.csv").write_text("dim,birth,death\n0,0,1\n")
    job = f"pairwise x {against} --dim all"
    for k in range(parts):
        assert run(f"{job} --part {k}/{parts} --checkpoint {k}.ckpt")[:2] == (0, "")
    assert run("join -o all.ckpt", *(f"{k}.ckpt" for k in range(parts))) == (0, "", "")
    joined = run(f"{job} --checkpoint all.ckpt")
    assert sum(solved) == (COUNT if against else COUNT * (COUNT - 1) // 2)
    assert joined == run(job)


def test_a_task_that_died_costs_only_its_own_pairs(run, solved):
    for k in range(3):
        run(f"pairwise x --dim 0 --part {k}/3 --checkpoint {k}.ckpt")
    os.truncate("0.ckpt", os.path.getsize("0.ckpt") - 9)
    Path("empty.ckpt").touch()
    assert run("join empty.ckpt 0.ckpt 1.ckpt 2.ckpt -o all.ckpt")[0] == 0
    solved.clear()
    joined = run("pairwise x --dim 0 --checkpoint all.ckpt")
    assert 0 < sum(solved) <= 25
    assert joined == run("pairwise x --dim 0")

    run("pairwise x --dim 0 -q 2 --checkpoint other.ckpt")
    assert "other options than 1.ckpt" in run("join 1.ckpt other.ckpt -o new.ckpt")[2]
    assert "not a pdgpu checkpoint" in run("join x/s0.csv -o new.ckpt")[2]
    assert "may hold work" in run("join 1.ckpt -o all.ckpt")[2]
    assert "only its --checkpoint" in run("pairwise x --dim 0 --part 0/2")[2]
    assert "counts from 0" in run("pairwise x --part 2/2")[2]
    assert not os.path.exists("new.ckpt")


def test_a_means_json_has_its_support_and_variance(run):
    found, mean = json.loads(run("barycenter x --dim 0 --json")[1]), pdgpu.barycenter("x", dim=0)
    assert (found["support"], found["variance"]) == (mean.support.tolist(), mean.variance.tolist())


def test_the_command_keeps_the_pairs_that_were_typed(command):
    for name, death in {"t1": 10, "t2": 20, "ann": 21, "bob": 11}.items():
        Path(name).write_text(f"0 {death}\n")

    def distances(words):
        return [line.rpartition(",")[2] for line in command(f"paired {words}")[1].split()[1:]]

    assert distances("t2 t1 --against ann bob") == ["1.0", "1.0"]
    assert "--by-position" in command("paired t2 bob --against ann t2")[2]
    assert distances("t2 bob --against ann t2 --by-position") == ["1.0", "9.0"]


@pytest.mark.parametrize("words", ["pairwise x", "pairwise x -o m.npy", "barycenter x"])
def test_a_picture_of_a_cohort(run, words):
    for _ in ("first", "again"):
        assert run(f"{words} --dim 0 --plot p.png")[0] == 0
        assert Path("p.png").read_bytes().startswith(b"\x89PNG")
