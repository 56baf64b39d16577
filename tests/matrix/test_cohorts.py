"""Names that stay with their diagrams, the caller's array, and listed pairs."""

import numpy as np
import pandas as pd
import pytest
import shapes
from sharing import small_parts

import pdgpu
from pdgpu._scheduling import tiles

DIAGRAMS = [shapes.cloud(np.random.default_rng(k), 5 + 3 * k) for k in range(7)]
NAMES = [f"s{k}.txt" for k in range(7)]
NAMED = dict(zip(NAMES, DIAGRAMS, strict=True))


@pytest.mark.parametrize("call", [pdgpu.pairwise, pdgpu.sliced])
def test_names_label_the_matrix(call, tmp_path):
    for name, points in NAMED.items():
        np.savetxt(tmp_path / name, points)
    expected = pd.DataFrame(call(DIAGRAMS), NAMES, NAMES)
    for cohort in (NAMED, pd.Series(NAMED), tmp_path, pdgpu.read_many(tmp_path)):
        assert call(cohort, as_frame=True).equals(expected)
    assert list(call(NAMED, DIAGRAMS[:2], as_frame=True).columns) == [0, 1]


def test_errors_and_warnings_use_the_names():
    with pytest.raises(ValueError, match=r"X\['bad'\] has a NaN"):
        pdgpu.pairwise({**NAMED, "bad": [[0, np.nan]]})
    for call in (pdgpu.pairwise, pdgpu.paired):
        with pytest.warns(pdgpu.EssentialWarning, match=r"X\['a'\] has 1 .* Y\['b'\] has 0"):
            call({"a": [[0, np.inf]]}, {"b": []})
    with pytest.raises(ValueError, match=r"diagrams\['a'\] has 1 .* diagrams\['b'\] has 0"):
        pdgpu.barycenter({"a": [[0, np.inf]], "b": []})
    with pytest.raises(ValueError, match="for one, pass"):
        pdgpu.pairwise({"birth": [0, 1], "death": [2, 3]})


def test_a_long_table_by_several_columns(tmp_path):
    rows = [(who, day, 0, day + k) for k, who in enumerate("xy") for day in (1, 2) for _ in "ab"]
    table = pd.DataFrame(rows, columns=["patient", "day", "birth", "death"])
    table.to_csv(path := tmp_path / "long.csv", index=False)
    for source in (table, table.set_index(["patient", "day"]), path):
        cohort = pdgpu.read_many(source, by=["patient", "day"])
        assert cohort["y", "2"].tolist() == [[0, 3], [0, 3]]
    assert pdgpu.pairwise(cohort, as_frame=True).loc["x", "y"].shape == (2, 2)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_memory_map_is_filled_in_bands(dtype, tmp_path, monkeypatch):
    expected = pdgpu.pairwise(DIAGRAMS).astype(dtype)
    monkeypatch.setattr(tiles, "BAND", 3)
    monkeypatch.setattr(tiles, "MOST_PAIRS", 4)
    out = np.lib.format.open_memmap(tmp_path / "m.npy", "w+", dtype, (7, 7))
    assert pdgpu.pairwise(DIAGRAMS, out=out) is out
    out.flush()
    assert np.array_equal(np.load(tmp_path / "m.npy"), expected)


@pytest.mark.parametrize(
    ("out", "cause"),
    [
        (np.zeros((2, 2), int), "float64 or float32"),
        (np.zeros((2, 3)), r"shape \(2, 2\)"),
        (np.broadcast_to(0.0, (2, 2)), "writable"),
        (np.zeros((2, 2), np.float32), "too large"),
    ],
)
def test_an_out_that_cannot_serve(out, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        pdgpu.pairwise([[[0, 1e100]], []], out=out)


def test_paired():
    matrix = pdgpu.pairwise(DIAGRAMS, order=2)
    assert np.array_equal(pdgpu.paired(DIAGRAMS[:-1], DIAGRAMS[1:], order=2), matrix.diagonal(1))
    for one in (DIAGRAMS[0], DIAGRAMS[0].tolist(), DIAGRAMS[:1]):
        assert np.array_equal(pdgpu.paired(one, NAMED, order=2), matrix[0])
    assert not pdgpu.paired(NAMED, dict(reversed(NAMED.items()))).any()
    assert pdgpu.paired([], []).shape == (0,)
    with pytest.raises(ValueError, match="X has 2 diagrams and Y has 7"):
        pdgpu.paired(DIAGRAMS[:2], DIAGRAMS)


@pytest.mark.usefixtures("instant_gpus")
def test_a_gpu_shares_listed_pairs(cupy, monkeypatch):
    small_parts(monkeypatch)
    x, y = DIAGRAMS[:3] * 6, DIAGRAMS[1:3] * 9
    assert np.array_equal(pdgpu.paired(x, y, device=0, threads=1), pdgpu.paired(x, y, device="cpu"))
    assert "solve_small" in [kernel for kernel, *_ in cupy.log.launches]
