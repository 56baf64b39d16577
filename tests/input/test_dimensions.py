"""`dim` wherever a diagram is taken, and what is said when it is missing."""

import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracles
import pandas as pd
import pytest
import shapes

import pdgpu
from pdgpu import compat
from pdgpu.sklearn import KMeans, SlicedWassersteinKernel, WassersteinDistance

INF = np.inf


def rows(dgms):
    return np.array([(k, b, d) for k, points in enumerate(dgms) for b, d in points])


FORMS = {
    "ripser": lambda dgms: {"dgms": dgms},
    "lists": lambda dgms: [points.tolist() for points in dgms],
    "gudhi": lambda dgms: [(int(k), (b, d)) for k, b, d in rows(dgms)],
    "giotto": lambda dgms: np.vstack([rows(dgms), [2, 0, 0]])[None, :, [1, 2, 0]],
    "cubical": lambda dgms: np.pad(rows(dgms), ((0, 0), (0, 8))),
    "frame": lambda dgms: pd.DataFrame(rows(dgms), columns=["homology", "birth", "death"]),
    "indexed frame": lambda dgms: FORMS["frame"](dgms).set_index("homology"),
    "dict": lambda dgms: {f"H{k}": points for k, points in enumerate(dgms)},
    "topologylayer": lambda dgms: (dgms, True),
}


@pytest.fixture
def graded(rng):
    """Every other one has no point in dimension 2."""
    sizes = rng.integers(2, 20, (6, 3))
    sizes[::2, 2] = 0
    return [[shapes.cloud(rng, size) for size in own] for own in sizes]


def expected(a, b, dims, order=1):
    each = [(a[k], b[k]) for k in dims]
    if order == INF:
        return max(oracles.bottleneck_by_bisection(*pair, 2) for pair in each)
    return sum(oracles.by_assignment(*pair, order) ** order for pair in each) ** (1 / order)


@pytest.mark.parametrize("form", FORMS)
def test_one_dimension_of_every_form(form, graded):
    a, b = map(FORMS[form], graded[:2])
    value = pdgpu.distance(graded[0][1], graded[1][1])
    assert pdgpu.distance(a, b, dim=1) == pdgpu.solve(a, graded[1][1], dim=1).distance == value
    assert pdgpu.pairwise([a], [b], dim=1) == pdgpu.Index([a], dim=1).query([b])[0] == value
    assert pdgpu.bottleneck(a, b, dim=1) == pdgpu.bottleneck(graded[0][1], graded[1][1])
    assert pdgpu.estimate(a, b, "rwmd", dim=1) <= value
    assert pdgpu.plot.matching(a, b, dim=1).get_title().startswith(f"distance {value:.6g} (")
    assert pdgpu.distance(a, b, dim="all") == pytest.approx(expected(*graded[:2], range(3)))


@pytest.mark.parametrize("order", [1, 2, INF])
@pytest.mark.parametrize(("dim", "dims"), [("all", [0, 1, 2]), ([2, 0], [0, 2])])
def test_several_dimensions(graded, order, dim, dims, tmp_path):
    options = {"dim": dim, "order": order, "internal_p": 2}
    matrix = np.array([[pdgpu.distance(a, b, **options) for b in graded] for a in graded])
    assert matrix == pytest.approx(
        np.array([[expected(a, b, dims, order) for b in graded] for a in graded])
    )
    for _ in range(2):
        assert np.array_equal(pdgpu.pairwise(graded, checkpoint=tmp_path / "c", **options), matrix)
    h0 = pdgpu.pairwise(graded, checkpoint=tmp_path / "c", **options | {"dim": 0})
    assert np.array_equal(h0, pdgpu.pairwise(graded, **options | {"dim": 0}))
    with ThreadPoolExecutor(2) as executor:
        assert np.array_equal(pdgpu.pairwise(graded, executor=executor, **options), matrix)
    assert np.array_equal(WassersteinDistance(**options).fit(graded).transform(graded), matrix)
    index = pickle.loads(pickle.dumps(pdgpu.Index(graded[::2], **options)))
    distances, indices = index.query(graded, k=2)
    assert np.array_equal(distances, np.sort(matrix[:, ::2])[:, :2])
    assert np.array_equal(indices, np.argsort(matrix[:, ::2])[:, :2])


def test_batches_as_they_come():
    batch = np.array([[[0, 2, 0], [1, 1, 1]], [[0, 3, 0], [1, 2, 1]]])
    assert pdgpu.pairwise(batch, dim=1, internal_p=INF)[0, 1] == 0.5
    assert pdgpu.distance(batch[0, :1], batch[1, :1]) == 1
    padded = np.array([[[0, 2], [np.nan, np.nan]], [[0, 3], [1, 2]]])
    assert pdgpu.pairwise(padded, internal_p=INF)[0, 1] == 1.5
    assert compat.wasserstein(np.rec.fromrecords([(2.0, 0.0)], names="death,birth"), [[0, 3]]) == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda a, b: pdgpu.distance(a, b, dim=5), "dimension 5 was not computed"),
        (lambda a, b: pdgpu.distance(a[:2], b, dim="all"), "A: dimension 2 was not computed"),
        (lambda a, b: pdgpu.paired([[[0, INF]], a[1]], [b, b], dim=1), "one diagram's dimensions"),
        (lambda a, b: pdgpu.distance(a, b[0], dim="all"), "diagram B names no dimension"),
        (lambda a, b: pdgpu.solve(a, b, dim=[0, 1]), "one dimension"),
        (lambda a, b: pdgpu.distance(a, b, dim="H1"), "dim must be"),
        (lambda a, b: pdgpu.distance(a, b, dim=[]), "empty list"),
        (lambda a, b: pdgpu.Index([{0: a[0]}]).query([{1: b[1]}]), "index is of dimension 0"),
    ],
)
def test_a_dim_that_cannot_be_applied(call, cause, graded):
    with pytest.raises(ValueError, match=cause):
        call(*graded[:2])


@pytest.mark.parametrize(
    ("x", "right"),
    [
        (np.array([[[0, 2, 0], [1, 4, 1]]]), 1.5),
        (np.array([[[0, 2, 0], [1, 4, 1]], [[0, 3, 0], [1, 2, 1]]]), 1.5),
        (np.pad([[0, 1, 2], [1, 3, shapes.BIGGEST]], ((0, 0), (0, 6))), INF),
        (np.array([[1, 1, 4.5], [0, 1, 2], [0, 0, 3]]), 1.75),
        ([np.array([[0, 2]]), np.array([[1, 4]])], 1.5),
        ([(0, (0, 2)), (1, (1, 4))], 1.5),
    ],
)
def test_an_errors_advice_works(x, right):
    options = {}
    for _ in range(3):
        try:
            assert pdgpu.distance(x, [], internal_p=INF, **options) == right
            return
        except ValueError as error:
            advice = re.search(r"as in (dict\(.*\)|\S+[^ ,])", str(error))[1]
        if advice.startswith("dim="):
            options = eval(f"dict({advice})")
        else:
            x = eval(advice, {"x": x})
    pytest.fail("the advice led nowhere")


@pytest.mark.parametrize(
    "call",
    [
        pdgpu.distance,
        pdgpu.solve,
        pdgpu.bottleneck,
        lambda a, b: pdgpu.estimate(a, b, "wcd"),
        lambda a, b: pdgpu.pairwise([a, b, a, b]),
        lambda a, b: pdgpu.Index([b, b]).query([a, a], k=2),
    ],
)
def test_an_infinite_distance_is_explained_once(call):
    with pytest.warns(
        pdgpu.EssentialWarning, match=r"has 2 .*\(b, inf\).* has 1.*'drop'"
    ) as caught:
        call([[0, INF], [1, INF]], [[0, INF]])
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("call", [pdgpu.distance, pdgpu.solve])
def test_a_third_argument_is_no_s_and_a_small_s_warns(call):
    with pytest.raises(TypeError, match="2 positional"):
        call([[0, 1]], [[0, 2]], 2)
    with pytest.warns(UserWarning, match="s=2 .* bounds no error"):
        call([[0, 1]], [[0, 2]], s=2)


def test_at_order_inf_every_call_takes_the_infinity_norm():
    a, b = [[0, 4], [1, 1.5]], [[1, 6]]
    found = [
        pdgpu.bottleneck(a, b),
        pdgpu.distance(a, b, order=INF),
        pdgpu.solve(a, b, order=INF).distance,
        pdgpu.pairwise([a], [b], order=INF).item(),
        pdgpu.paired([a], [b], order=INF).item(),
        pdgpu.Index([a], order=INF).query([b])[0].item(),
        WassersteinDistance(order=INF).fit([a]).transform([b]).item(),
    ]
    assert found == [2] * 7
    assert pdgpu.bottleneck(a, b, min_persistence=4.5) == 2.5


def test_gudhi_leaves_out_an_empty_dimension():
    assert not pdgpu.pairwise([[(0, (0, 1))], [(1, (0, 2))]], dim=2).any()


@pytest.mark.parametrize(
    "call",
    [
        lambda a, b: WassersteinDistance().fit([a]).transform([b]),
        lambda a, b: SlicedWassersteinKernel().fit([a]).transform([b]),
        lambda a, b: KMeans(1).fit([a]).predict([b]),
        lambda a, b: pdgpu.barycenter([a], init=b),
    ],
)
def test_what_was_fitted_on_one_dimension_refuses_another(call):
    call({1: [[0, 1]]}, {1: [[0, 2]]})
    call({1: [[0, 1]]}, [[0, 2]])
    with pytest.raises(ValueError, match="is of dimension 0 and .* of dimension 1"):
        call({1: [[0, 1]]}, {0: [[0, 2]]})


def test_k_means_transforms_an_iterator(graded):
    assert KMeans(2, dim=1).fit_transform(iter(graded)).shape == (6, 2)


@pytest.mark.parametrize("order", [1, 2, INF])
@pytest.mark.parametrize("dim", [{0: 1, 1: 100}, {1: 3}, {2: 0.5, 0: 2, 1: 0}])
def test_weights_for_dimensions(graded, order, dim):
    def weighted(a, b):
        return np.linalg.norm([w * expected(a, b, [k], order) for k, w in dim.items()], order)

    options = {"dim": dim, "order": order, "internal_p": 2}
    matrix = pdgpu.pairwise(graded, **options)
    assert matrix == pytest.approx(np.array([[weighted(a, b) for b in graded] for a in graded]))
    assert pdgpu.distance(*graded[:2], **options) == matrix[0, 1]
    assert np.array_equal(WassersteinDistance(**options).fit(graded).transform(graded), matrix)
    index = pickle.loads(pickle.dumps(pdgpu.Index(graded, **options)))
    assert np.array_equal(index.query(graded, k=3)[0], np.sort(matrix)[:, :3])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda a, b: pdgpu.distance(a, b, dim={0: -1}), "at least 0"),
        (lambda a, b: pdgpu.distance(a, b, dim={0: 0}), "not all 0"),
        (lambda a, b: pdgpu.distance(a[0], b[0], dim={0: 1, 1: 2}), "name no dimension"),
        (lambda a, b: pdgpu.solve(a, b, dim={1: 2}), "no weight"),
    ],
)
def test_weights_that_cannot_be_applied(call, cause, graded):
    with pytest.raises(ValueError, match=cause):
        call(*graded[:2])


GIOTTO_BATCH = np.array([[[0, 2, 0], [1, 3, 1]], [[0, 3, 0], [1, 5, 1]]], float)


def test_a_giotto_batch_has_every_dimension_that_was_computed(tmp_path):
    np.save(stack := tmp_path / "batch.npy", GIOTTO_BATCH)
    np.savetxt(rows := tmp_path / "rows.txt", GIOTTO_BATCH[0])
    for call in (
        lambda: pdgpu.pairwise(GIOTTO_BATCH, dim=2),
        lambda: pdgpu.pairwise(stack, dim=2),
        lambda: pdgpu.read(rows, dim=2, format="giotto"),
        lambda: pdgpu.distance(GIOTTO_BATCH[:1], {2: [[0, 1]]}, dim=2),
    ):
        with pytest.raises(ValueError, match="dimension 2 was not computed"):
            call()


def test_a_batch_that_is_padded_with_nan_leaves_out_empty_dimensions(tmp_path):
    batch = np.array([[[0, 2, 0], [0, 3, 0]], [[np.nan] * 3, [1, 5, 1]]])
    np.save(stack := tmp_path / "batch.npy", batch)
    for diagrams in (batch, stack):
        assert pdgpu.pairwise(diagrams, dim=1, internal_p=1)[0, 1] == 4
        assert not pdgpu.pairwise(diagrams, dim=2).any()
