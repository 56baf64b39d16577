import csv
import errno
import fcntl
import io
import json
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
import warnings
from pathlib import Path

import numpy as np
import pytest
import shapes

import pdgpu

A, B = shapes.clouds(np.random.default_rng(0), 200)


@pytest.fixture
def run(command):
    np.savetxt("a.txt", A)
    np.savetxt("b.txt", B)
    return command


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--s 40 --seed 2", {"s": 40, "seed": 2}),
        ("-q 2 -p inf -d 0.01", {"order": 2, "internal_p": np.inf, "rtol": 0.01}),
        ("-p -1 --threads 1 --device cpu --essential drop", {"internal_p": np.inf}),
        ("--s 40 --additive 1e9 --multiplicative 0", {"s": 40}),
    ],
)
def test_distance_prints_the_bare_result(run, flags, options):
    assert run(f"distance {flags} a.txt b.txt") == (0, f"{pdgpu.distance(A, B, **options)}\n", "")


def test_the_stopping_rule_and_json(run):
    status, out, err = run("distance a.txt b.txt --s 40 --additive 7 --multiplicative 0.01 --json")
    found = json.loads(out)
    assert (status, found["converged"]) == (0, False)
    assert found["pivots"] == int(7 + 0.01 * (found["arcs"] * found["nodes"]) ** 0.5)
    assert found["lower"] <= pdgpu.distance(A, B) <= found["upper"]
    assert err.startswith("pdgpu: warning: the budget ran out")
    Path("c.txt").write_text("0 inf\n")
    assert json.loads(run("distance a.txt c.txt --json")[1])["distance"] == "inf"
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        assert "X['c.txt'] has 1" in run("pairwise a.txt a.txt c.txt")[2]


@pytest.mark.filterwarnings("default::pdgpu.DeviceWarning")
def test_a_missing_gpu_is_a_warning(run, use_cupy):
    use_cupy(None)
    status, out, err = run("distance a.txt b.txt --device 0")
    assert (status, float(out), err.count("\n")) == (0, pdgpu.distance(A, B), 1)


def test_matchings_and_plots(run):
    expected = pdgpu.solve(A, B).matching
    assert run("distance a.txt b.txt --matching m.npy --plot m.png")[0] == 0
    assert run("distance a.txt b.txt --matching m.csv --plot m.svg")[0] == 0
    assert np.array_equal(np.load("m.npy"), expected)
    table = np.genfromtxt("m.csv", delimiter=",", skip_header=1)
    assert np.array_equal(table[:, :2], expected)
    assert np.array_equal(table[: len(A), 2:4], A)
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("m.svg").read_text()


def test_pairwise_and_search(run):
    os.mkdir("folder")
    np.savez("folder/both.npz", first=A, second=B[:9])
    expected = pdgpu.pairwise([A, B], [A, B[:9]])
    assert run("pairwise a.txt b.txt --against folder -o m.npy --checkpoint c") == (0, "", "")
    assert np.array_equal(np.load("m.npy"), expected)
    rows = list(csv.reader(io.StringIO(run("pairwise a.txt b.txt")[1])))
    assert rows[:2] == [["", "a.txt", "b.txt"], ["a.txt", "0.0", str(expected[1, 0])]]
    assert json.loads(run("pairwise folder --json")[1])["rows"][1] == "folder/both.npz:second"
    assert run("search b.txt --in folder")[1].splitlines() == [
        "query,rank,neighbour,distance",
        f"b.txt,1,folder/both.npz:first,{expected[1, 0]}",
    ]
    found = json.loads(run("search a.txt --in b.txt a.txt -k 2 --pipeline wcd:2,s=3:2 --json")[1])
    assert [row["neighbour"] for row in found] == ["a.txt", "b.txt"]


def test_barycenter_and_sliced(run):
    assert run("barycenter a.txt b.txt -o mean.csv") == (0, "", "")
    assert np.array_equal(pdgpu.read("mean.csv"), pdgpu.barycenter([A, B]).diagram)
    matrix = json.loads(run("pairwise a.txt b.txt --sliced --directions 9 --json")[1])["distances"]
    assert np.array_equal(matrix, pdgpu.sliced([A, B], directions=9))
    assert "takes no order" in run("pairwise a.txt b.txt --sliced -q 2")[2]


def test_dimensions_and_samples(run):
    Path("a.pers").write_text("1 1.5 4.5\n0 0 2.5\n")
    Path("b.pers").write_text("1 1.5 6.5\n0 0 3.5\n")
    for dim, value in (("1", "2.0"), ("0,1", "3.0"), ("all", "3.0")):
        assert run(f"distance a.pers b.pers --dim {dim}")[1].strip() == value
        assert run(f"pairwise a.pers b.pers --dim {dim}")[1].splitlines()[1].endswith(value)
    Path("h0.pers").write_text("0 0.5 inf\n")
    Path("h1.pers").write_text("1 1.5 inf\n")
    for words in (
        "distance h0.pers h1.pers",
        "pairwise h0.pers h1.pers",
        "search h0.pers --in h1.pers",
    ):
        status, _, err = run(words)
        assert (status, "of dimension" in err) == (1, True)
    stack = np.array([[[1, 2]], [[1, 4]], [[1, 8]]])
    np.save("stack.npy", stack)
    np.savez("stack.npz", *stack)
    Path("long.csv").write_text("who,birth,death\nx,1,2\ny,1,4\nz,1,8\n")
    assert "--pattern" in run("pairwise stack.npz --dim 1")[2]
    for source in ("stack.npy --dim 1", "stack.npz", "long.csv --by who --dim 1"):
        matrix = json.loads(run(f"pairwise {source} --json")[1])["distances"]
        assert np.array_equal(matrix, pdgpu.pairwise(stack))


def test_names_with_other_separators_are_quoted_and_unchanged(run):
    names = ["x;=1+1;.txt", "a\rb.txt", "a\t=1.txt"]
    for name in names:
        Path(name).write_text("0 1\n")
    assert run("pairwise -o m.csv", *names)[0] == 0
    with open("m.csv", encoding="utf-8", newline="") as file:
        text = file.read()
    assert [row[0] for row in csv.reader(io.StringIO(text, newline=""))][1:] == names
    assert all(text.count(f'"{name}"') == 2 for name in names)


def test_names_stay_text_in_a_spreadsheet(run):
    names = ["=1+1", "+a.txt", "@a", "\ta", "007", "1e5", "TRUE", "mar1", 'a,"b".txt', "é.txt"]
    for name in names:
        Path(name).write_text("0 1\n")
    assert run("pairwise -o m.csv", *names)[0] == 0
    with open("m.csv", encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[1:] == [row[0] for row in rows] == [f"./{x}" for x in names[:-2]] + names[-2:]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "required"),
        ("distance a.txt", "file2"),
        ("distance a.txt missing.txt", "missing.txt: No such file"),
        ("distance a.txt .", "directory"),
        ("distance a.txt bad.txt", "bad.txt, line 2"),
        ("distance a.txt b.txt --s 0", "positive and finite"),
        ("distance a.txt b.txt -q inf --s 40", "bottleneck"),
        ("distance a.txt b.txt -p two", "invalid norm"),
        ("distance a.txt b.txt --additive 5", "need --s"),
        ("distance a.txt b.txt --device 0,1", "one device"),
        ("distance a.txt b.txt --plot m.doc", ".png"),
        ("distance a.txt b.txt --matching nowhere/m.csv", "folder is missing"),
        ("distance a.txt b.txt --matching ./b.txt", "also an input"),
        ("pairwise a.txt b.txt --checkpoint bad.txt", "not a pdgpu checkpoint"),
        ("search a.txt --in b.txt -k 2", "more than the 1"),
        ("search a.txt --in b.txt --pipeline wcd", "invalid pipeline"),
    ],
)
def test_a_mistake_is_one_line(run, words, cause):
    Path("bad.txt").write_text("0 1\n2\n")
    status, out, err = run(words)
    assert status in (1, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_a_failed_write_leaves_the_old_file(run, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("m.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert run("pairwise a.txt b.txt -o m.csv --overwrite") == (
        1,
        "",
        "pdgpu: error: m.csv: No space left on device\n",
    )
    assert Path("m.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["a.txt", "b.txt", "m.csv"]


@pytest.mark.parametrize(
    "name",
    [
        "",
        "distance",
        "pairwise",
        "paired",
        "track",
        "test",
        "join",
        "search",
        "barycenter",
        "inspect",
        "doctor",
    ],
)
def test_help_has_examples(run, name):
    status, out, _ = run(f"{name} --help")
    assert status == 0
    assert f"examples:\n  pdgpu {name}" in out


@pytest.mark.usefixtures("importable")
def test_progress_goes_to_a_terminal(run):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    command = [sys.executable, "-m", "pdgpu", "distance", "a.txt", "b.txt"]
    out = subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, check=True).stdout
    assert float(out) == pdgpu.distance(A, B)
    assert b"gap" in os.read(ours, 9999)
    os.close(ours)
    os.close(theirs)


def test_inspect(run):
    Path("t.csv").write_text("# rings\nk,lo,hi,note\n0,0,-1,x\n0,0,2,y\n1,1,3,z\n")
    status, out, _ = run("inspect t.csv a.txt")
    assert (status, "error: t.csv, line 2" in out, "points 200" in out) == (1, True, True)
    flags = "--columns birth=lo,death=2,dim=k --infinity -1"
    assert run(f"inspect t.csv {flags}")[1].splitlines() == [
        "t.csv",
        "  format: text, with commas",
        "  columns: birth=lo, death=hi, dim=k",
        "  dimension 0: points 2, essential 1",
        "  dimension 1: points 1, essential 0",
        "  passed over: the column 'note'",
        "  passed over: line 1, '# rings'",
    ]
    assert json.loads(run(f"inspect t.csv --json {flags}")[1])[0]["warnings"] == []
    assert run(f"distance t.csv t.csv --dim 0 {flags}") == (0, "0.0\n", "")


def test_a_tsv_has_tabs(run):
    assert run("pairwise a.txt b.txt -o m.tsv")[0] == 0
    assert Path("m.tsv").read_text().startswith("\ta.txt\tb.txt\na.txt\t0.0\t")


def test_sigterm_leaves_no_partial_file(run, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: signal.raise_signal(signal.SIGTERM))
    assert run("pairwise a.txt b.txt -o m.csv") == (143, "", "pdgpu: error: terminated\n")
    assert sorted(os.listdir()) == ["a.txt", "b.txt"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_is_named_under_npy_output(run):
    os.symlink("/dev/full", "m.npy")
    assert "No space left" in run("pairwise -o m.npy", *["a.txt"] * 40)[2]


def test_a_search_among_the_queries(run):
    for name, death in (("p", 2), ("q", 3), ("r", 9)):
        Path(f"{name}.txt").write_text(f"0 {death}\n")
    for flags, count in (("", 3), ("--candidates 1", 3), ("--radius 1", 2)):
        rows = run(f"search p.txt q.txt r.txt {flags}")[1].splitlines()[1:]
        assert (rows[:2], len(rows)) == (["p.txt,1,q.txt,1.0", "q.txt,1,p.txt,1.0"], count)


def test_bounds_in_each_dimension_and_rows_as_they_count_in_the_files(run):
    Path("a.csv").write_text("dim,birth,death\n0,0,2.5\n1,1.5,4.5\n")
    Path("b.csv").write_text("dim,birth,death\n0,0,3.5\n0,9,9\n1,1.5,6.5\n")
    found = json.loads(run("distance a.csv b.csv --dim 0:1,1:10 --json")[1])
    assert [found[k] for k in ("distance", "lower", "upper")] == pytest.approx([21] * 3)
    each = [[x["dim"], x["lower"], x["upper"]] for x in found["dimensions"]]
    assert np.allclose(each, [[0, 1, 1], [1, 2, 2]])
    assert run("distance a.csv b.csv --dim 1 --matching m.csv")[0] == 0
    assert Path("m.csv").read_text().splitlines()[1] == "1,2,1.5,4.5,1.5,6.5"
    assert run("distance a.csv b.csv --dim 1 -q inf")[1] == "2.0\n"
