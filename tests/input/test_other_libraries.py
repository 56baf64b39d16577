"""What other libraries return is taken for what it is, or refused by name."""

import collections
from types import SimpleNamespace

import numpy as np
import peers
import pytest

import pdgpu

H0, H1 = np.array([[0.0, 1], [0, 3]]), np.array([[2.0, 7]])
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


class Information(collections.namedtuple("Information", "pairing diagram dimension")):
    """As torch-topological's."""

    __iter__ = None


class Indexed:
    """As Oineus's diagrams."""

    def __getitem__(self, dim):
        return [H0, H1][dim]


class OnTheHost:
    """As a JAX array."""

    @property
    def __cuda_array_interface__(self):
        raise RuntimeError("it is not on a GPU")

    def __array__(self, dtype=None, copy=None):
        return H1


def lifetimes(diagram, dim=None):
    return pdgpu.distance(diagram, [], dim=dim, internal_p=1)


@pytest.mark.parametrize(
    "form",
    [
        [Information(None, H0, 0), Information(None, H1, 1)],
        [Information(None, H1, 1), Information(None, H0, 0)],
        [Information(None, H0, None), Information(None, H1, None)],
        Indexed(),
        [H0, H1[0]],
        [[(1, (2, 7))], [(0, (0, 1)), (0, (0, 3))]],
    ],
)
def test_forms_of_two_dimensions(form):
    assert [lifetimes(form, dim) for dim in (0, 1, "all")] == [4, 5, 9]


def test_forms_of_one_dimension():
    assert lifetimes(Information(None, H1, 1), 1) == lifetimes(OnTheHost()) == 5


def test_extended_persistence_is_one_diagram(rng):
    tree = peers.need("gudhi").SimplexTree()
    for edge in rng.integers(30, size=(45, 2)):
        tree.insert(list(set(edge.tolist())))
    for (vertex,), _ in list(tree.get_skeleton(0)):
        tree.assign_filtration([vertex], rng.random())
    tree.extend_filtration()
    parts = tree.extended_persistence()
    for dim in (0, 1):
        expected = sum(abs(d - b) for part in parts for k, (b, d) in part if k == dim)
        assert lifetimes(parts, dim) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ((H0, np.array([1, -1])), "signed measure"),
        ([H0, np.array([1.0, -1.0])], "signed measure"),
        ([np.ones((3, 2)), np.ones(3)], "signed measure"),
        ([[(1, (0, 1))]] * 4, "where dimension 0 is due"),
        ({0: [(1, (0, 1))]}, "where dimension 0 is due"),
        ([Information(None, H1, 1)] * 2, "2 diagrams"),
    ],
)
def test_what_is_no_diagram(form, cause):
    with pytest.raises(ValueError, match=cause):
        lifetimes(form, 1)


@pytest.mark.parametrize(("essential", "expected"), [("drop", 4), (9, 12)])
def test_the_largest_double_is_dropped_or_capped_as_infinity(essential, expected):
    cubical = np.vstack([H0, [1, np.finfo(float).max]])
    assert pdgpu.distance(cubical, [], internal_p=1, essential=essential) == expected
    infinite = np.vstack([H0, [1, np.inf]])
    assert pdgpu.sliced([cubical], [infinite], essential=essential) == 0
    assert pdgpu.barycenter([cubical, infinite], essential=essential).energy == 0


def test_padding_at_the_top_and_a_diagram_that_is_all_nan():
    nothing = np.full((2, 2), np.nan)
    assert lifetimes(np.vstack([nothing, H0])) == 4
    batch = np.array([[[np.nan] * 3, [2, 7, 1]], [[0, 1, 0], [2, 6, 1]]])
    assert pdgpu.pairwise(batch, dim=1)[0, 1] == 1
    assert pdgpu.pairwise(np.array([nothing, H0]), internal_p=1)[0, 1] == 4
    with pytest.raises(ValueError, match="diagram A: it is all NaN"):
        lifetimes(nothing)
    with pytest.raises(ValueError, match=r"X\[1\]: it is all NaN"):
        pdgpu.pairwise([[H0, H1], [H0, nothing]], dim=1)


def test_homcloud():
    class PDList:
        def __getitem__(self, degree):
            births, deaths, essential = np.array([1.0]), np.array([5.0]), np.array([0.5])
            return SimpleNamespace(
                births=births, deaths=deaths, essential_births=essential, degree=degree
            )

    assert pdgpu.distance(PDList()[1], [[1, 5], [0, np.inf]]) == 0.5
    with pytest.raises(ValueError, match="of dimension 0 and .* of dimension 1"):
        pdgpu.distance(PDList()[0], PDList()[1])
    for call in (lambda: pdgpu.distance(PDList(), [], dim=1), lambda: pdgpu.pairwise(PDList())):
        with pytest.raises(TypeError, match="PDList has no end"):
            call()


def test_an_arrow_table_and_the_keys_of_joined_frames():
    table = peers.need("pyarrow").table({"birth": [0, 0.5], "persistence": [1.0, 2]})
    assert pdgpu.distance(table, [[0, 1], [0.5, 2.5]]) == 0
    pandas = peers.need("pandas")
    frames = {f"H{k}": pandas.DataFrame({"birth": [k], "death": [3]}) for k in (0, 1)}
    assert pdgpu.distance(pandas.concat(frames), [[1, 3]], dim=1) == 0


def test_a_superlevel_death_that_never_comes():
    rows = np.zeros((2, 9))
    rows[:, 1:3] = [5, -np.finfo(float).max], [4, 2]
    assert pdgpu.distance(rows, [[6, -np.inf], [4, 2]]) == 1
    assert pdgpu.distance(rows[:, 1:3], [[4, 2]], essential="drop") == 0
