"""Pictures of a cohort's matrix."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

import pdgpu


@pytest.fixture
def ax():
    return Figure().subplots()


def test_an_ordination_of_a_plane_keeps_its_distances(ax, rng):
    points, groups = rng.normal(size=(12, 2)), np.repeat(["_a", "$^$"], [5, 7])
    matrix = cdist(points, points)
    pdgpu.plot.ordination(matrix, groups, ax=ax)
    drawn = np.vstack([x.get_offsets() for x in ax.collections])
    assert cdist(drawn, drawn) == pytest.approx(matrix)
    assert [x.get_text() for x in ax.get_legend().get_texts()] == [" _a (5)", r" \$^\$ (7)"]
    ax.figure.savefig(io.BytesIO())


def test_values_colour_an_ordination(ax):
    pdgpu.plot.ordination(cdist(np.eye(4), np.eye(4)), values=[4, 3, 2, 1], ax=ax)
    assert ax.collections[0].get_array().tolist() == [4, 3, 2, 1]


def test_a_matrix_is_drawn_by_group(ax):
    points, names = np.array([[0], [10], [1], [11]]), list("pqrs")
    matrix = pd.DataFrame(cdist(points, points), names, names)
    pdgpu.plot.matrix(matrix, {"s": "far", "r": "near", "q": "far", "p": "near"}, ax=ax)
    assert ax.images[0].get_array()[0].tolist() == [0, 1, 10, 11]
    assert [x.get_text() for x in ax.get_yticklabels()] == ["near", "far"]


def test_a_matrix_between_two_collections(ax):
    matrix = pd.DataFrame([[1, np.inf, 3], [4, 5, 6]], ["x/a", "x/b"], list("pqr"))
    pdgpu.plot.matrix(matrix, ax=ax)
    assert ax.images[0].get_array().tolist() == [[1, None, 3], [4, 5, 6]]
    ticks = ax.get_yticklabels() + ax.get_xticklabels()
    assert [x.get_text() for x in ticks] == list("abpqr")
