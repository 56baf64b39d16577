"""Folders as people keep them."""

import numpy as np
import pytest

import pdgpu
from pdgpu._cli import main

OTHERS = {
    "README": "",
    "metadata.csv": "id,age\n1,34\n2,51\n",
    "labels.csv": "file,group\ns1.txt,0\ns2.txt,1\n",
    "ages.csv": ",age,weight\ns1,34,70\ns2,51,80\n",
    "out_betti.txt": "1 3 0\n2 1 1\n",
    "notes.txt": "these were made on Monday\n",
    "plot.png": "\x89PNG",
}


@pytest.fixture
def folder(tmp_path):
    for k in (1, 2):
        (tmp_path / f"s{k}.txt").write_text(f"0 {k + 1}\n")
    return tmp_path


def test_what_is_no_diagram_is_listed_once(folder):
    for name, text in OTHERS.items():
        (folder / name).write_text(text)
    (folder / "old").mkdir()
    with pytest.warns(UserWarning, match="passed over") as caught:
        assert list(pdgpu.read_many(folder)) == ["s1.txt", "s2.txt"]
    (warning,) = caught
    assert str(warning.message).endswith(", ".join(sorted([*OTHERS, "old"])))


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n2\n",
        "0,x\n",
        "# after s1.txt\n0 x\n",
        "birth,death,file\n0,x,s1.txt\n",
        "id,lo,hi\na,0,1\n",
        "oops",
    ],
)
def test_a_broken_diagram_stays_an_error(folder, text):
    (folder / "s3.txt").write_text(text)
    with pytest.raises(ValueError, match="s3.txt"):
        pdgpu.read_many(folder)


def test_a_folder_with_no_diagram(tmp_path):
    (tmp_path / "README").write_text("")
    with pytest.raises(ValueError, match="has no diagrams: README"):
        pdgpu.read_many(tmp_path)


@pytest.mark.parametrize("output", ["m.csv", "m.tsv", "m.npy"])
@pytest.mark.parametrize("count", [2, 3, 5])
def test_a_run_passes_over_its_own_files(folder, output, count, capsys):
    for k in range(3, count + 1):
        np.savetxt(folder / f"s{k}.txt", [[0, k + 1.5]])
    words = ["pairwise", str(folder), "-o", str(folder / output), "--checkpoint", str(folder / "c")]
    assert main(words) == 0
    first = (folder / output).read_bytes()
    assert (main(words), (folder / output).read_bytes()) == (0, first)
    assert capsys.readouterr().err.endswith(f"no diagrams: c, {output}\n")


def test_an_output_never_replaces_a_diagram(folder, capsys):
    assert main(["pairwise", str(folder), "-o", str(folder / "s1.txt")]) == 1
    assert "also an input" in capsys.readouterr().err


def test_a_path_is_a_diagram(folder):
    assert pdgpu.distance(folder / "s1.txt", str(folder / "s2.txt")) == 1
    assert pdgpu.pairwise(sorted(folder.iterdir()))[0, 1] == 1
