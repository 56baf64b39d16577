"""MATLAB, HDF5, Parquet, Feather and xlsx."""

import struct
import sys
import zipfile
from decimal import Decimal

import h5py
import numpy as np
import pandas as pd
import peers
import pytest
import scipy.io
import writers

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


def test_what_else_a_file_holds(tmp_path):
    as_hdf5(path := tmp_path / "x.h5", {"diagram": H1, "weights": np.ones(5), "dim": 1})
    assert np.array_equal(pdgpu.read(path, dim=1), H1)
    with pytest.raises(ValueError, match="dimension 0 was not computed"):
        pdgpu.read(path, dim=0)
    with h5py.File(path, "a") as file:
        file["more"] = h5py.ExternalLink(tmp_path / "other.h5", "x")
    with pytest.raises(ValueError, match="another file"):
        pdgpu.read(path)


def as_book(path, *sheets):
    book = peers.need("openpyxl").Workbook()
    for k, rows in enumerate(sheets):
        sheet = book.create_sheet() if k else book.active
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_merged_cells_name_each_of_their_rows(tmp_path):
    frame = pd.concat([FRAME.assign(sample=name) for name in "ab"]).set_index(["sample", "dim"])
    as_sheet(tmp_path / "x.xlsx", frame)
    found = pdgpu.read_many(tmp_path / "x.xlsx", dim=1)
    assert {name: x.tolist() for name, x in found.items()} == dict.fromkeys("ab", H1.tolist())


@pytest.mark.parametrize(("cell", "cause"), [("=A2+1", "uncomputed"), ("#SPILL!", "#SPILL!")])
def test_a_cell_with_no_value(cell, cause, tmp_path):
    as_book(path := tmp_path / "x.xlsx", [["birth", "death"], [0, 1], [cell, cell]])
    with pytest.raises(ValueError, match=f"line 3.*{cause}"):
        pdgpu.read(path)


def test_other_sheets_and_formulas(tmp_path):
    table = [["birth", "death", "lifetime"], [0, 1, "=B2-A2"]]
    book = as_book(path := tmp_path / "x.xlsx", table, [["Saved on 2024-03-05"]], table)
    book.worksheets[2].sheet_state = "hidden"
    book.save(path)
    assert pdgpu.read(path).tolist() == [[0, 1]]


def test_nulls_indexes_and_decimals_in_arrow(tmp_path):
    path, names = tmp_path / "x.parquet", pd.Categorical(["a", None, "b", "b", "b"])
    FRAME.drop(columns="dim").assign(sample=names).to_parquet(path)
    with pytest.raises(ValueError, match="no name"):
        pdgpu.read_many(path)
    numbers = {"birth": [Decimal("0.5"), Decimal(1)], "death": [2.0, 3.0]}
    pd.DataFrame(numbers, pd.RangeIndex(2, name="dim")).to_parquet(path)
    assert pdgpu.read(path, dim=0).tolist() == [[0.5, 2]]
    pd.DataFrame(columns=["birth", "death"]).to_parquet(path)
    assert pdgpu.read(path).shape == (0, 2)


def test_strings_groups_and_a_user_block_in_hdf5(tmp_path):
    columns = {"birth": H1[:, 0], "death": H1[:, 1], "dim": ["H0", "H1"]}
    with h5py.File(path := tmp_path / "x.h5", "w", userblock_size=1024) as file:
        file.update({f"#{k}/{name}": x for k in (1, 2) for name, x in columns.items()})
        file["type"] = np.dtype("f8")
    found = pdgpu.read_many(path, dim=1)
    assert {name: x.tolist() for name, x in found.items()} == {"#1": [[2, 3]], "#2": [[2, 3]]}


def test_a_matrix_that_is_stored_column_by_column(tmp_path):
    points = np.vstack([H0, H1])
    as_hdf5(path := tmp_path / "x.h5", {"dgm": points.T})
    for options in ({}, {"columns": {"birth": 0, "death": 1}}):
        with pytest.raises(ValueError, match="format='transposed'"):
            pdgpu.read(path, **options)
    assert np.array_equal(pdgpu.read(path, format="transposed"), points)


def test_a_broken_sheet_fails_the_call(tmp_path):
    as_sheets(tmp_path / "x.xlsx", {"ann": H1, "bob": [[1, 3], [1, None]]})
    with pytest.raises(ValueError, match="'bob'"):
        pdgpu.read_many(tmp_path / "x.xlsx")


@pytest.mark.parametrize(
    "other", [np.ones((20, 20)) / 3, np.ones((4, 2), bool), np.zeros((2,) * 4)]
)
def test_a_side_array_never_fails_a_file(other, tmp_path):
    np.savez(tmp_path / "x.npz", dgm=H1, other=other)
    assert np.array_equal(pdgpu.read(tmp_path / "x.npz"), H1)


def many_cells_claimed(path):
    scipy.io.savemat(path, {"x": {"inner": np.empty((0, 7), object)}})
    shapes = (struct.pack("<4i", 5, 8, rows, 7) for rows in (0, 10**8))
    path.write_bytes(path.read_bytes().replace(*shapes))


def tiny_chunks(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("x", (10**6, 2), "f4", chunks=(1, 1))


def long_filling(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("x", (10**6,), h5py.string_dtype(), fillvalue=b"x" * 20_000)


def a_long_text_repeated(path):
    pyarrow, parquet = peers.need("pyarrow"), peers.need("pyarrow.parquet")
    note = pyarrow.DictionaryArray.from_arrays(np.zeros(5000, "i1"), ["x" * 500_000])
    table = pyarrow.table({"birth": np.zeros(5000), "death": np.ones(5000), "note": note})
    parquet.write_table(table, path, compression="zstd", store_schema=False, write_statistics=False)


def a_wide_row(path):
    as_book(path, [[0, 1]])
    with zipfile.ZipFile(path) as book:
        members = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b"</row>", b"<c/>" * 5_000_000 + b"</row>")
    path.write_bytes(writers.zipped(members))


@pytest.mark.parametrize(
    "write", [many_cells_claimed, tiny_chunks, long_filling, a_long_text_repeated, a_wide_row]
)
def test_a_small_file_is_refused_before_it_expands(write, tmp_path):
    write(path := tmp_path / "x.mat")
    with pytest.raises(ValueError, match="expands past the limit"):
        pdgpu.read(path)
