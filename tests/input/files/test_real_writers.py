"""Files from Octave and R. The scripts that wrote them lie beside them."""

import numpy as np
import peers
import published
import pytest
from stored import DATA

import pdgpu

WRITTEN = DATA / "written"
H0, H1 = np.array([[0, 1.5], [0, 2.5], [0, np.inf]]), np.array([[1.25, 4], [2, 3]])
PAGE = np.vstack([H1, [0, 1], [0, 2]])
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def libraries():
    peers.need("rdata")


@pytest.mark.parametrize(
    "name", ["dimensions.mat", "dimensions.h5", "rhdf5.h5", "frame.rds", "tda.rds"]
)
def test_one_diagram(name):
    for dim, points in enumerate([H0, H1]):
        assert np.array_equal(pdgpu.read(WRITTEN / name, dim=dim), points)


BY_CELL = {"pattern": "cohort/{sample}/{dim}", "dim": 1}


@pytest.mark.parametrize(
    ("names", "options", "expected"),
    [
        ("cohort.mat cohort.h5", BY_CELL, {"0": H1, "1": H1 + 1, "2": H1[:0]}),
        ("pages.mat pages.h5", {}, {"0": PAGE, "1": PAGE + 1}),
        ("columns.mat columns.h5 long.rda", {}, {"a": H1, "b": H1 + 1}),
        ("structs.mat", {"pattern": "structs/{sample}/dgm"}, {"0": H1, "1": H1 + 1}),
        ("cohort.rda", {"dim": 1}, {"a": H1, "b": H1 + 1}),
    ],
)
def test_a_cohort(names, options, expected):
    for name in names.split():
        found = pdgpu.read_many(WRITTEN / name, **options)
        assert list(found) == list(expected)
        assert all(map(np.array_equal, found.values(), expected.values()))


@pytest.mark.parametrize("name", ["cohort.mat", "cohort.h5"])
def test_cells_of_subjects_by_dimensions_are_not_taken_for_either(name):
    with pytest.raises(ValueError, match="6 diagrams"):
        pdgpu.read(WRITTEN / name, dim=1)
    with pytest.raises(ValueError, match="pattern="):
        pdgpu.read_many(WRITTEN / name, dim=1)


def test_a_sequence_that_r_has_not_spelt_out():
    with pytest.raises(ValueError, match="expands past the limit"):
        pdgpu.read(WRITTEN / "expands.rds")


@published.needed
@pytest.mark.parametrize(
    ("name", "pattern", "samples", "first"),
    [
        ("arch_spirals.rda", None, 24, 120),
        ("trefoils.rda", None, 24, 120),
        ("noisy_circle_ripserr.rda", None, 1, 99),
        ("noisy_circle_tda_rips.rda", None, 1, 100),
        ("circleAndTorusIntervals.mat", None, 2, 500),
        ("lung", "{sample}_dgm{dim}.npy", 1, 197),
    ],
)
def test_published_files(name, pattern, samples, first):
    found = pdgpu.read_many(published.FOLDER / "real" / name, dim=0, pattern=pattern)
    assert (len(found), len(next(iter(found.values())))) == (samples, first)


def test_an_r_list_whose_names_repeat(tmp_path):
    conversion, unparser = peers.need("rdata.conversion"), peers.need("rdata.unparser")
    data = conversion.convert_python_to_r_data({"a": H1, "b": H1 + 1})
    for name in data.object.attributes.value[0].value:
        name.value = b"control"
    (tmp_path / "x.rds").write_bytes(unparser.unparse_data(data))
    with pytest.raises(ValueError, match="'control' twice"):
        pdgpu.read_many(tmp_path / "x.rds")
