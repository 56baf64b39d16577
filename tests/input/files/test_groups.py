"""Rows that fall into groups are never pooled."""

import json
import string

import numpy as np
import pandas as pd
import published
import pytest

import pdgpu

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LONG = "sample,dim,birth,death\na,0,0,inf\na,1,1,2\nb,0,0,inf\nb,1,1,4\n"


@pytest.fixture
def file(tmp_path):
    def write(text, name="file"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def random_table(rng):
    size, groups = rng.integers(6, 60), rng.integers(2, 5)
    name = "".join(rng.choice(list(string.ascii_letters + "_"), rng.integers(2, 12)))
    labels = [
        np.arange(4),
        np.arange(4) * 0.1,
        np.arange(4) + 2020,
        ["H0", "H1", "H2", "H3"],
        ["ctl", "a b", "é", "/a/long/shared/prefix/" * 3],
    ][rng.integers(5)]
    births = rng.random(size)
    columns = {
        name: [labels[k % groups] for k in rng.permutation(size)],
        "birth": births,
        "death": births + 1,
    }
    return pd.DataFrame(columns).iloc[:, rng.permutation(3)], name


def outcome(call):
    try:
        return call(), ""
    except ValueError as error:
        return None, str(error)


@pytest.mark.parametrize("dim", [None, 1])
def test_a_grouping_column_under_any_name(dim, file, rng):
    for _ in range(150):
        table, name = random_table(rng)
        text = [table.to_csv(), table.to_csv(sep=";", decimal=",", index=False), table.to_json()]
        path, pooled = file(text[rng.integers(3)]), len(table) / 2
        for call in (lambda: pdgpu.read(path, dim=dim), lambda: table):  # noqa: B023
            value, said = outcome(lambda: pdgpu.distance(call(), [], dim=dim, internal_p=np.inf))  # noqa: B023
            assert name in said or "dimensions" in said or value < pooled - 0.1, (name, said)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", ["a,a,a", "1,2,3", "p,q,r"])
@pytest.mark.parametrize("name", ["sample", "note"])
def test_a_constant_or_a_numbering_groups_nothing(name, values, file):
    rows = "".join(f"{x},0,1\n" for x in values.split(","))
    assert len(pdgpu.read(file(f"{name},birth,death\n{rows}"), dim=1)) == 3


def test_what_could_be_dimensions_is_named(file):
    path = file("level,birth,death\n0,0,1\n0,0,2\n1,1,2\n")
    for dim in (1, None):
        with pytest.raises(ValueError, match="'level' could hold the dimensions.*rename it to dim"):
            pdgpu.read(path, dim=dim)
    assert len(pdgpu.read(path, dim=1, columns={"dim": "level"})) == 1
    assert len(pdgpu.read(path, columns={"dim": None})) == 3


def test_a_row_of_totals_is_refused(file):
    with pytest.raises(ValueError, match="'Total'.*may sum up"):
        pdgpu.read(file("name,birth,death\na,0,1\nb,1,3\nTotal,1,4\n"))


def test_a_second_key_is_not_pooled(file):
    rows = [f"{patient},{day},0,2\n" for patient in "pq" for day in (10, 17) for _ in range(2)]
    path = file("patient,day,birth,death\n" + "".join(rows))
    with pytest.raises(ValueError, match="'day' may group"):
        pdgpu.read_many(path)
    assert len(pdgpu.read_many(path, by=["patient", "day"])) == 4


def test_ttk_and_perseus(file):
    ttk = file('"PairType","Persistence","Birth","IsFinite"\n0,7,1,0\n0,2,3,1\n1,1,4,1\n-1,9,0,0\n')
    assert pdgpu.read(ttk, dim="all").tolist() == [(0, 1, np.inf), (0, 3, 5), (1, 4, 5)]
    with pytest.raises(ValueError, match="format='perseus'"):
        pdgpu.read(file("1 3\n2 -1\n"))


def lists(found):
    return {name: points.tolist() for name, points in found.items()}


def test_read_many(file, tmp_path):
    expected = {"a": [[1, 2]], "b": [[1, 4]]}
    with pytest.raises(ValueError, match=r"read_many\(by='sample'\)"):
        pdgpu.read(file(LONG), dim=1)
    assert lists(pdgpu.read_many(file(LONG), dim=1)) == expected
    assert (
        lists(pdgpu.read_many(file(LONG.replace("sample", "Kind")), by="kind", dim=1)) == expected
    )
    with pytest.raises(ValueError, match="no column 'other'"):
        pdgpu.read_many(file(LONG), by="other", dim=1)
    entries = [{"dimension": 1, "name": name, "diagram": x} for name, x in expected.items()]
    assert lists(pdgpu.read_many(file(json.dumps({"diagrams": entries})))) == expected
    np.savez(tmp_path / "both.npz", **expected)
    assert lists(pdgpu.read_many(tmp_path / "both.npz", dim=1)) == expected
    np.savez(tmp_path / "initials.npz", b=[[1, 2]], d=[[1, 4]])
    assert lists(pdgpu.read_many(tmp_path / "initials.npz")) == {"b": [[1, 2]], "d": [[1, 4]]}
    (tmp_path / "folder").mkdir()
    file("1 2\n", "folder/a")
    np.savez(tmp_path / "folder/b.npz", [[0, 1]], [[1, 4]])
    assert lists(pdgpu.read_many(tmp_path / "folder", dim=1)) == {"a": [[1, 2]], "b.npz": [[1, 4]]}


def as_saved_by_others(text, name):
    yield from (text.encode(), text.replace("\n", "\r\n").encode("utf-16"))
    yield from (text.upper().replace("NULL", "null").encode("utf-8-sig"), text.lower().encode())
    if name.endswith(".csv"):
        yield from (text.replace(",", mark).encode() for mark in ";\t| ")
        yield text.replace(",", ";").replace(".", ",").encode()
        if text[0].isalpha() or text[0] == '"':
            yield "\n".join(",".join(line.split(",")[::-1]) for line in text.split("\n")).encode()


@published.needed
def test_the_published_cases(tmp_path):
    folder = published.FOLDER / "files"
    for case in json.loads((folder / "cases.json").read_text()):
        for data in as_saved_by_others((folder / case["file"]).read_text(), case["file"]):
            (tmp_path / "x").write_bytes(data)
            points, said = outcome(lambda: pdgpu.read(tmp_path / "x", **case["options"]))  # noqa: B023
            said = said.replace(str(tmp_path), "")
            assert (points is None) == ("error" in case), (data, said)
            if "rows" in case:
                assert (points.tolist(), said) == (np.array(case["rows"], float).tolist(), ""), data
            else:
                assert case["error"].lower() in said.lower(), data


def plain(rows):
    if isinstance(rows, dict):
        return {name: plain(x) for name, x in rows.items()}
    return None if rows is None else np.array(rows, float).tolist()


@published.needed
def test_the_cases_that_were_misread():
    folder = published.FOLDER / "misread"
    for case in json.loads((folder / "cases.json").read_text()):
        read = pdgpu.read_many if "by" in case["options"] else pdgpu.read
        found, said = outcome(lambda: read(folder / case["file"], **case["options"]))  # noqa: B023
        is_right = case["rows"] is not None and (plain(found), said) == (plain(case["rows"]), "")
        assert is_right or (said and case.get("may_say_why_not")), (case, found, said)


def test_doubts_in_memory_advise_what_can_be_done_there():
    x = np.array([[0, 4, 0.9], [0, 2, 0.3]])
    advice = outcome(lambda: pdgpu.distance(x, []))[1].partition("as in ")[2]
    assert outcome(lambda: pdgpu.distance(eval(advice, {"x": x}), [], internal_p=1)) == (6, "")
