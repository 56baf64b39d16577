"""MATLAB, HDF5, Parquet, Feather and xlsx."""

import sys

import h5py
import numpy as np
import pandas as pd
import peers
import pytest
import scipy.io

import pdgpu
from pdgpu._input.files import content

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
H0, H1 = np.array([[0, 1.5], [0, 2.5], [0, np.inf]]), np.array([[1.25, 4], [2, 3]])
FRAME = pd.DataFrame(np.vstack([H0, H1]), columns=["birth", "death"]).assign(dim=[0, 0, 0, 1, 1])


def as_hdf5(path, members):
    with h5py.File(path, "w") as file:
        for name, array in members.items():
            file.create_dataset(name, data=array, compression="gzip" if np.ndim(array) else None)


def as_new_matlab(path, members):
    """A list is a cell array, which refers to its cells in a group of MATLAB's own."""

    def write(name, value):
        if is_cell := isinstance(value, list):
            cells = [write(f"#refs#/{name}{k}", cell).ref for k, cell in enumerate(value)]
            value = np.array([cells], h5py.ref_dtype)
        dataset = file.create_dataset(name, data=value.T)
        dataset.attrs["MATLAB_class"] = np.bytes_("cell" if is_cell else "double")
        return dataset

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in members.items():
            write(name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def as_cells(*arrays):
    return np.fromiter(arrays, object)


def as_sheet(path, frame, **where):
    peers.need("openpyxl")
    frame.to_excel(path, **where)


def as_sheets(path, members):
    peers.need("openpyxl")
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for name, array in members.items():
            pd.DataFrame(array, columns=["birth", "death"]).to_excel(book, sheet_name=name)


WRITERS = {
    "arrays.mat": lambda x: scipy.io.savemat(x, {"H0": H0, "H1": H1, "name": "ring", "n": 3}),
    "columns.mat": lambda x: scipy.io.savemat(x, FRAME.to_dict("list"), do_compression=True),
    "cells.mat": lambda x: scipy.io.savemat(x, {"dgms": as_cells(H0, H1)}),
    "struct.mat": lambda x: scipy.io.savemat(x, {"result": FRAME.to_dict("list")}),
    "new.mat": lambda x: as_new_matlab(x, {"H0": H0, "H1": H1}),
    "new_cells.mat": lambda x: as_new_matlab(x, {"dgms": [H0, H1]}),
    "groups.h5": lambda x: as_hdf5(x, {"run/dim0": H0, "run/dim1": H1, "run/radius": 2.5}),
    "records.h5": lambda x: as_hdf5(x, {"pairs": FRAME.to_records(index=False)}),
    "table.parquet": lambda x: FRAME[::-1][::-1].to_parquet(x, index=True),
    "table.feather": lambda x: FRAME.assign(
        dim=("H" + FRAME.dim.map(str)).astype("category")
    ).to_feather(x),
    "table.xlsx": lambda x: as_sheet(x, FRAME, startrow=2, startcol=1),
    "sheets.xlsx": lambda x: as_sheets(x, {"H0": H0, "H1": H1}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_what_is_written_reads_back(name, tmp_path):
    WRITERS[name](tmp_path / name)
    for dim, points in enumerate([H0, H1]):
        assert np.array_equal(pdgpu.read(tmp_path / name, dim=dim), points)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_that_is_cut_short(name, tmp_path):
    WRITERS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match=f"{name}: its .* data is damaged"):
        pdgpu.read(path, dim=0)


@pytest.mark.parametrize(
    ("name", "library", "extra"),
    [
        ("arrays.mat", "scipy.io", "matlab"),
        ("groups.h5", "h5py", "hdf5"),
        ("table.parquet", "pyarrow", "arrow"),
        ("table.xlsx", "openpyxl", "xlsx"),
    ],
)
def test_a_missing_library_is_named(name, library, extra, tmp_path, monkeypatch):
    WRITERS[name](tmp_path / name)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=rf"\[{extra}\]"):
        pdgpu.read(tmp_path / name)


@pytest.mark.parametrize(
    "write",
    [
        lambda path, x: scipy.io.savemat(path, {"x": x}, do_compression=True),
        lambda path, x: as_hdf5(path, {"x": x}),
        lambda path, x: pd.DataFrame(x, columns=["birth", "death"]).to_parquet(path),
        lambda path, x: pd.DataFrame(x, columns=["birth", "death"]).to_feather(path),
        lambda path, x: as_sheet(path, pd.DataFrame(x[:2000])),
    ],
)
def test_the_limit_on_expansion(write, tmp_path, monkeypatch):
    monkeypatch.setattr(content, "ANY_EXPANSION", 0)
    monkeypatch.setattr(content, "MAX_RATIO", 3)
    write(tmp_path / "x.xlsx", np.zeros((50_000, 2)))
    with pytest.raises(ValueError, match="expands past the limit"):
        pdgpu.read(tmp_path / "x.xlsx")


def test_what_else_a_file_holds_is_reported(tmp_path):
    as_hdf5(path := tmp_path / "x.h5", {"diagram": H1, "weights": np.ones(5), "dim": 1})
    with pytest.warns(UserWarning, match="'weights'.* not used") as caught:
        assert np.array_equal(pdgpu.read(path, dim=1), H1)
    assert len(caught) == 1
    as_hdf5(path, {"diagram": H1, "dim": 1})
    with pytest.warns(UserWarning, match="dim is not applied"):
        pdgpu.read(path, dim=0)
    with h5py.File(path, "a") as file:
        file["more"] = h5py.ExternalLink(tmp_path / "other.h5", "x")
    with pytest.raises(ValueError, match="another file"):
        pdgpu.read(path)
