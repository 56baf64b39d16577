"""Cohorts whose samples and dimensions are told by the names of files or of members."""

import json

import h5py
import numpy as np
import pytest
import scipy.io

import pdgpu
from pdgpu._cli import main

LAYOUTS = [
    "{sample}_H{dim}",
    "{sample}/H{dim}",
    "H{dim}/{sample}",
    "dim{dim}_{sample}",
    "{sample}_dim_{dim}",
    "{sample}_dgm{dim}",
    "{sample}_barcode{dim}",
    "run/{sample}/{dim}",
    "{dim}/{sample}",
    "PD{dim}{sample}",
]
NAMES = [["a", "b", "c"], ["s1", "s2", "s10"], ["0", "1", "2"], ["ctl_1", "ko_1", "ko_2"]]


def nested(members):
    tree = {}
    for path, points in members.items():
        *folders, name = path.split("/")
        node = tree
        for folder in folders:
            node = node.setdefault(folder, {})
        node[name] = points
    return tree


def as_folder(path, members):
    for name, points in members.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(path / f"{name}.txt", points)
    return ".txt"


def as_npz(path, members):
    with path.open("wb") as file:
        np.savez(file, **members)


def as_hdf5(path, members):
    with h5py.File(path, "w") as file:
        file.update(members)


def as_matlab(path, members):
    if all(part[0].isalpha() for name in members for part in name.split("/")):
        scipy.io.savemat(path, nested(members), appendmat=False)
    else:
        as_hdf5(path, members)


def outcome(call):
    try:
        return call(), ""
    except ValueError as error:
        return None, str(error)


@pytest.mark.filterwarnings("ignore:.*passed over")
@pytest.mark.parametrize("write", [as_folder, as_npz, as_hdf5, as_matlab])
def test_the_truth_or_a_refusal_and_then_the_truth(write, tmp_path, rng):
    for trial in range(60):
        layout, path = (
            rng.choice(LAYOUTS),
            tmp_path / f"cohort{chr(97 + trial % 26) * (1 + trial // 26)}",
        )
        samples, dims = NAMES[rng.integers(len(NAMES))][: rng.integers(2, 4)], rng.integers(2, 4)
        cohort = {
            x: [np.sort(rng.random((rng.integers(1, 6), 2))) for _ in range(dims)] for x in samples
        }
        members = {
            layout.format(sample=x, dim=k): cohort[x][k] for x in samples for k in range(dims)
        }
        if rng.random() < 0.3:
            members["image"] = rng.random((7, 7))
        pattern = layout + (write(path, members) or "")
        truth = sorted(points[1].tolist() for points in cohort.values())
        found, said = outcome(lambda: pdgpu.read_many(path, dim=1))  # noqa: B023
        assert said or sorted(x.tolist() for x in found.values()) == truth, pattern
        found, said = outcome(lambda: pdgpu.read_many(path, dim=1, pattern=pattern))  # noqa: B023
        assert (found and found.keys(), said) == (cohort.keys(), ""), pattern
        assert all(np.array_equal(found[x], cohort[x][1]) for x in samples)


@pytest.fixture
def folder(tmp_path):
    for k, sample in enumerate(["t10", "t2"]):
        (tmp_path / f"{sample}_H0.txt").write_text("0 9\n")
        (tmp_path / f"{sample}_H1.txt").write_text(f"1 {3 + k}\n")
    return tmp_path


@pytest.mark.filterwarnings("error::UserWarning")
def test_plain_names_need_no_pattern(folder):
    assert pdgpu.pairwise(folder, dim=1).tolist() == [[0, 1], [1, 0]]
    assert pdgpu.pairwise(folder, dim="all").tolist() == [[0, 1], [1, 0]]
    assert list(pdgpu.read_many(folder, dim=1, sort="numeric")) == ["t2", "t10"]
    assert len(pdgpu.read_many(folder)) == 4
    for path in folder.glob("*_H0.txt"):
        path.unlink()
    assert list(pdgpu.read_many(folder, dim=1)) == ["t2_H1.txt", "t10_H1.txt"]


def test_dimensions_are_never_compared(folder):
    files = sorted(folder.iterdir())
    for diagrams in (folder, pdgpu.read_many(folder), files):
        with pytest.raises(ValueError, match="of dimension 0 and .* of dimension 1"):
            pdgpu.pairwise(diagrams)
    with pytest.raises(ValueError, match="of dimension 0 and .* of dimension 1"):
        pdgpu.pairwise({"other": [[0, 1]]} | pdgpu.read_many(folder))
    with pytest.raises(ValueError, match="one diagram's dimensions"):
        pdgpu.pairwise({0: [[0, np.inf]], 1: [[1, 2]]}, dim=1)
    with pytest.raises(ValueError, match="t10_H0.txt: dimension 1 was not computed"):
        pdgpu.distance(files[0], files[0], dim=1)
    assert pdgpu.read(files[0], dim=1, columns={"dim": None}).tolist() == [[0, 9]]


def test_numbered_diagrams_may_be_dimensions(tmp_path):
    as_folder(tmp_path, {f"{x}_dgm{k}": [[0, 2]] for x in "ab" for k in (0, 1)})
    for dim in (None, 1):
        with pytest.raises(ValueError, match="pattern="):
            pdgpu.pairwise(tmp_path, dim=dim)


def test_the_wells_of_a_plate_are_no_dimensions(tmp_path):
    as_npz(tmp_path / "x", {f"{row}{k}": [[0, 2]] for row in "GH" for k in range(1, 13)})
    assert pdgpu.pairwise(tmp_path / "x", dim=1).shape == (24, 24)


def test_namesakes_in_different_folders_are_kept(tmp_path):
    names = [f"{shape}/{k}" for shape in ("circle", "torus") for k in (1, 2)]
    as_folder(tmp_path, {name: [[0, 2 + k]] for k, name in enumerate(names)})
    found = pdgpu.read_many(tmp_path, pattern="*/*.txt")
    assert {name: x[0, 1] for name, x in found.items()} == dict(
        zip(names, (2, 3, 4, 5), strict=True)
    )


def test_a_sample_that_lacks_a_dimension(folder):
    (folder / "t2_H1.txt").unlink()
    with pytest.raises(ValueError, match="t2: dimension 1 was not computed"):
        pdgpu.read_many(folder, dim=1)
    with pytest.raises(ValueError, match="t2: dimension 1 was not computed"):
        pdgpu.read_many(folder, dim=[0, 1])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pattern": "{name}.txt"}, "a pattern is text"),
        ({"pattern": "*.csv"}, "no name fits"),
        ({"pattern": "{sample}_*.txt"}, "several diagrams have this name"),
        ({"pattern": "{sample}_H{dim}.txt"}, "holds dimensions 0, 1"),
        ({"sort": "size"}, "sort must be"),
    ],
)
def test_bad_choices(options, cause, folder):
    with pytest.raises(ValueError, match=cause):
        pdgpu.read_many(folder, **options)


def test_numeric_order(tmp_path):
    names = ["t=-2", "t=-1", "t=0.25", "t=0.5", "t=2", "t=10", "u-1", "u-2"]
    as_npz(tmp_path / "x", dict.fromkeys(names[::-1], np.ones((1, 2))))
    assert list(pdgpu.read_many(tmp_path / "x", sort="numeric")) == names


def test_every_command_takes_a_pattern(folder, capsys):
    def run(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    how = "--pattern", "{sample}_H{dim}.txt"
    report = run("pairwise", *folder.iterdir(), *how, "--dim", 1, "--sort", "numeric")
    assert report["rows"] == [str(folder / "t2"), str(folder / "t10")]
    assert [len(x["dimensions"]) for x in run("inspect", folder, *how)] == [2, 2]
    assert (
        run("distance", folder, folder, "--pattern", "t2_H{dim}.txt", "--dim", 1)["distance"] == 0
    )
    assert main(["pairwise", str(folder), *how, "--dim", "1", "-o", str(folder / "t2_H1.txt")]) == 1
    assert "also an input" in capsys.readouterr().err
