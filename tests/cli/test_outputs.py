"""No output costs the user another file."""

import functools
import os
import signal
import stat
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdgpu
from pdgpu._cli import commands, output

WRITES = {
    "pairwise a.txt b.txt c.txt -o": ["m.csv", "m.tsv", "m.npy"],
    "pairwise a.txt b.txt c.txt --against b.txt c.txt -o": ["r.csv", "r.npy"],
    "paired a.txt b.txt -o": ["p.csv"],
    "track a.txt b.txt -o": ["t.csv"],
    "search a.txt b.txt -o": ["s.csv"],
    "distance a.txt b.txt --matching": ["x.csv", "x.npy"],
    "distance a.txt b.txt --plot": ["x.png", "x.svg", "x.pdf"],
}
CASES = [(words, name) for words, names in WRITES.items() for name in names]
POINTS = np.array([[0.0, 2], [1, 3], [2, 5]])
OTHER_FILES = [
    lambda path: path.write_text("0 1\n"),
    lambda path: pd.DataFrame(POINTS, columns=["birth", "death"]).to_csv(path),
    lambda path: pd.DataFrame({"group": ["x", "y"] * 99}, ["a.txt", "b.txt"] * 99).to_csv(path),
    lambda path: pdgpu.pairwise([POINTS, []], checkpoint=path),
    lambda path: path.write_bytes(as_npy(POINTS)),
    lambda path: path.write_bytes(as_npy(POINTS.astype(np.int64))),
    lambda path: path.write_bytes(b"\x89PNG" + bytes(200)),
]


def as_npy(array):
    np.save("scratch.npy", array)
    return Path("scratch.npy").read_bytes()


@pytest.fixture
def run(command):
    for name, text in {"a": "0 4\n1 2\n", "b": "0 5\n", "c": "0 8\n"}.items():
        Path(f"{name}.txt").write_text(text)
    return command


@pytest.mark.parametrize(("words", "name"), CASES)
def test_an_earlier_output_and_an_empty_file_are_replaced(run, words, name):
    Path(name).touch()
    assert [run(words, name)[0] for _ in range(2)] == [0, 0]
    assert Path(name).stat().st_size


@pytest.mark.parametrize(("words", "name"), [*CASES, ("barycenter a.txt b.txt -o", "mean.csv")])
def test_any_other_file_is_kept(run, words, name):
    for write in OTHER_FILES:
        Path(name).unlink(missing_ok=True)
        write(Path(name))
        before = Path(name).read_bytes()
        status, printed, errors = run(words, name)
        assert (status, printed, Path(name).read_bytes()) == (1, "", before)
        assert f"{name} exists" in errors
    assert run(words, name, "--overwrite")[0] == 0
    assert Path(name).read_bytes() != before


def test_an_output_of_another_kind_is_kept_and_so_is_any_input(run):
    run("paired a.txt b.txt -o p.csv")
    assert "is a list of distances" in run("pairwise a.txt b.txt -o p.csv")[2]
    assert "also an input" in run("pairwise a.txt b.txt -o b.txt --overwrite")[2]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_partial_file_has_its_targets_mode_from_the_start(mode, tmp_path):
    (target := tmp_path / "m.csv").touch()
    target.chmod(mode)
    with output.whole_file(str(target)) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == mode
    assert stat.S_IMODE(target.stat().st_mode) == mode


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGHUP")
@pytest.mark.parametrize(("handler", "status"), [(signal.SIG_DFL, 129), (signal.SIG_IGN, 0)])
def test_a_hangup_leaves_no_partial_file_unless_it_is_ignored(run, handler, status, monkeypatch):
    monkeypatch.setattr(
        commands, "distance_matrix", lambda *given, **named: signal.raise_signal(signal.SIGHUP)
    )
    previous = signal.signal(signal.SIGHUP, handler)
    try:
        assert run("pairwise a.txt b.txt -o m.npy")[0] == status
        assert signal.getsignal(signal.SIGHUP) == handler
    finally:
        signal.signal(signal.SIGHUP, previous)
    assert sorted(os.listdir()) == ["a.txt", "b.txt", "c.txt", *["m.npy"] * (status == 0)]


@pytest.mark.parametrize(
    "call", [pdgpu.pairwise, pdgpu.sliced, functools.partial(pdgpu.kernel, method="sliced")]
)
def test_a_call_writes_to_none_of_its_inputs(call, tmp_path):
    (tmp_path / "a.txt").write_text("0 1\n")
    (empty := tmp_path / "b.txt").touch()
    for diagrams in (tmp_path, sorted(tmp_path.iterdir()), {"b": str(empty)}):
        with pytest.raises(ValueError, match="b.txt, which is also an input"):
            call(diagrams, checkpoint=empty)
    assert empty.read_bytes() == b""

    for dtype in (np.float64, np.float32):
        batch = np.array([POINTS[:2], POINTS[1:]], dtype)
        for diagrams in (batch, list(batch), [{0: x} for x in batch]):
            with pytest.raises(ValueError, match="out shares its memory"):
                call(diagrams, out=batch[1])
        assert batch[1].tolist() == POINTS[1:].tolist()


def test_folders_and_archives_come_in_numeric_order(run):
    names = ["s10", "s2", "s1"]
    os.mkdir("d")
    for name in names:
        Path("d", name).write_text("0 1\n")
    np.savez("d.npz", **dict.fromkeys(names, POINTS))
    for source in ("d", "d.npz"):
        assert list(pdgpu.pairwise(source, as_frame=True)) == ["s1", "s2", "s10"]
        assert run("pairwise", source)[1].split("\n")[0].endswith("s10")
    assert list(pdgpu.read_many("d", sort="name")) == ["s1", "s10", "s2"]
    assert list(pdgpu.read_many("d.npz", sort="name")) == names
    assert run("pairwise d/s10 d/s2")[1].startswith(",./d/s10,./d/s2\n")


def test_a_job_array_with_an_empty_part_joins(run):
    os.mkdir("d")
    for k in range(2):
        Path(f"d/s{k}.csv").write_text(f"dim,birth,death\n0,0,{k + 1}\n1,1,{k + 3}\n")
    job = "pairwise d --dim 0:1,1:100"
    assert [run(f"{job} --part {k}/3 --checkpoint {k}.part")[0] for k in range(3)] == [0] * 3
    assert run("join 0.part 1.part 2.part -o all.ckpt")[0] == 0
    assert run(f"{job} --checkpoint all.ckpt") == run(job)
