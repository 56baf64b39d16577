import io
import json
import os
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture
def run(command):
    os.mkdir("frames")
    for t in range(12):
        Path(f"frames/t{t}.csv").write_text(f"birth,death,x\n0,{500 + t * t},{t}\n1,1.5,9\n")
    return command


def table(outcome):
    status, out, err = outcome
    assert (status, err) == (0, "")
    return pd.read_csv(io.StringIO(out))


def test_consecutive_frames_come_in_numeric_order(run):
    for source in (["frames"], sorted(f"frames/t{t}.csv" for t in range(12))):
        found = table(run("paired --locations x", *source))
        assert found.distance.tolist() == [2 * t + 2 for t in range(11)]
        assert found.second.tolist() == [f"frames/t{t}.csv" for t in range(1, 12)]
    assert "one frame" in run("paired frames/t0.csv --locations x")[2]


def test_two_sides_pair_by_name_or_with_one(run):
    for folder, names in (("before", "ab"), ("after", "ab")):
        os.mkdir(folder)
        for k, name in enumerate(names):
            Path(f"{folder}/{name}.txt").write_text(f"0 {20 + 5 * k + len(folder)}\n")
    assert table(run("paired before --against after/b.txt after/a.txt")).values.tolist() == [
        ["before/a.txt", "after/a.txt", 1],
        ["before/b.txt", "after/b.txt", 1],
    ]
    assert table(run("paired before --against after/a.txt")).distance.tolist() == [1, 6]
    found = json.loads(run("paired after/a.txt --against before --json")[1])
    assert [row["distance"] for row in found] == [1, 6]


def test_tracks(run):
    found = table(run("track frames --locations x --min-persistence 1 --plot t.png"))
    assert found.track.tolist() == [0] * 12
    assert found.location0.tolist() == found.frame.tolist() == list(range(12))
    assert found.name[10] == "frames/t10.csv"
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")


def test_locations_in_a_pair_and_a_matrix(run):
    both = "frames/t0.csv frames/t2.csv --locations x --location-weight 3"
    assert run(f"distance {both} --matching m.csv --plot m.png") == (0, "10.0\n", "")
    assert pd.read_csv("m.csv").location0_b.tolist() == [2, 9]
    assert json.loads(run(f"pairwise {both} --json")[1])["distances"][0] == [0, 10]
    assert "takes no locations" in run(f"pairwise {both} --sliced")[2]
    Path("frames/t2.csv").write_text("birth,death,x\n0,1,1\n0,1,left\n")
    assert "t2.csv, line 3: 'left' is not a number" in run(f"distance {both}")[2]


def test_tracks_across_the_gaps_of_a_long_table(run):
    rows = (f"{t},0,5,{t / 10}\n" for t in (6, 0, 1, 2, 7))
    Path("t.csv").write_text("frame,birth,death,x\n" + "".join(rows))
    found = table(run("track t.csv --locations x"))
    assert (found.track.tolist(), found.frame.tolist()) == ([0, 0, 0, 1, 1], [0, 1, 2, 6, 7])
    assert found.name[3] == "t.csv:6"
    assert set(table(run("track t.csv --locations x --max-gap 3 --max-step 0.11")).track) == {0}
