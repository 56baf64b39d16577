"""The drop-in functions and the transformer, beside the real libraries."""

import inspect

import numpy as np
import peers
import pytest
import shapes
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline

import pdgpu
from pdgpu import compat
from pdgpu.sklearn import WassersteinDistance

gudhi, persim, ripser = map(peers.need, ["gudhi", "persim", "ripser"])
peers.need("gudhi.hera")
peers.need("gudhi.wasserstein")

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NOTHING = np.empty((0, 2))


@pytest.fixture
def pairs(rng):
    first, second = (ripser.ripser(rng.random((size, 2)))["dgms"] for size in (60, 50))
    a, b = shapes.clouds(rng, 30)
    essential = np.vstack([[0.3, np.inf], a]), np.vstack([[0.1, np.inf], b])
    return [(first[1], second[1]), (a, b), essential, (a, NOTHING), (first[0], second[0])]


def as_rows(matching):
    return sorted(np.asarray(matching)[:, :2].tolist())


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (compat.wasserstein_distance, gudhi.wasserstein.wasserstein_distance),
        (compat.hera_wasserstein_distance, gudhi.hera.wasserstein_distance),
        (compat.wasserstein, persim.wasserstein),
    ],
)
def test_signatures(ours, theirs):
    mine, yours = (inspect.signature(f).parameters.values() for f in (ours, theirs))
    assert [(p.name, p.default, p.kind) for p in mine] == [
        (p.name, p.default, p.kind) for p in yours
    ]


@pytest.mark.parametrize(
    "options", [{}, {"order": 2, "internal_p": 2}, {"keep_essential_parts": False}]
)
def test_gudhi(pairs, options):
    for a, b in pairs:
        expected = gudhi.wasserstein.wasserstein_distance(a, b, **options)
        assert compat.wasserstein_distance(a, b, **options) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("keep", [True, False])
def test_gudhis_matching(pairs, keep):
    options = {"matching": True, "order": 2, "internal_p": 2, "keep_essential_parts": keep}
    a, b = pairs[2]
    for pair in [*pairs[:2], (a[::-1], b[::-1]), pairs[3]]:
        ours, theirs = (
            f.wasserstein_distance(*pair, **options) for f in (compat, gudhi.wasserstein)
        )
        assert as_rows(ours[1]) == as_rows(theirs[1])
    with pytest.warns(UserWarning, match="inf"):
        assert compat.wasserstein_distance(a, NOTHING, True) == (np.inf, None)


def test_hera(pairs):
    for a, b in pairs:
        expected = gudhi.hera.wasserstein_distance(a, b, 2, delta=1e-6)
        assert compat.hera_wasserstein_distance(a, b, 2, delta=0) == pytest.approx(
            expected, rel=2e-6
        )
        value, matching = compat.hera_wasserstein_distance(a, b, matching=True)
        assert value == pytest.approx(gudhi.hera.wasserstein_distance(a, b), rel=0.02)
        assert (matching.dtype.kind, matching.shape[1]) == ("i", 2)


def test_persim(pairs):
    for a, b in pairs:
        assert compat.wasserstein(a, b) == pytest.approx(persim.wasserstein(a, b), rel=1e-6)
    for a, b in pairs[:4]:
        ours, theirs = (f.wasserstein(a, b, matching=True)[1] for f in (compat, persim))
        assert np.array(sorted(ours.tolist())) == pytest.approx(
            np.array(sorted(theirs.tolist())), abs=1e-6
        )
    with pytest.warns(UserWarning, match="dgm2 has points"):
        compat.wasserstein([], [[0, np.inf]])


def test_pdoptflow(pairs):
    assert compat.wasserstein1(*pairs[1], 18, 1000) == pdgpu.distance(*pairs[1], s=18)


def test_the_transformer_in_a_grid_search(rng):
    labels = np.arange(24) % 2
    diagrams = [
        np.vstack([shapes.cloud(rng, 5 + k), [[0, 3]] * label or NOTHING])
        for k, label in enumerate(labels)
    ]
    steps = [
        ("distance", WassersteinDistance()),
        ("vote", KNeighborsClassifier(1, metric="precomputed")),
    ]
    grid = {"distance__order": [1, 2], "distance__internal_p": [2, np.inf]}
    search = GridSearchCV(Pipeline(steps), grid, cv=3, error_score="raise").fit(diagrams, labels)
    assert search.best_score_ == 1
    assert search.predict([[[0, 3.1]], [[0, 0.5]]]).tolist() == [1, 0]


def test_the_transformer_alone(rng):
    diagrams, transformer = shapes.collection(rng, 6, 20), clone(WassersteinDistance(order=2))
    with pytest.raises(NotFittedError):
        transformer.transform(diagrams)
    expected = pdgpu.pairwise(diagrams, order=2)
    assert np.array_equal(transformer.fit_transform(diagrams), expected)
    assert np.array_equal(transformer.transform(diagrams[:2]), expected[:2])
    assert transformer.set_output(transform="pandas").transform(diagrams).shape == (6, 6)
    with pytest.raises(ValueError, match="order"):
        WassersteinDistance(order=0).fit(diagrams)


def test_bottleneck_drop_ins(rng):
    a, b = shapes.clouds(rng, 60)
    exact = gudhi.hera.bottleneck_distance(a, b, 0)
    assert compat.bottleneck_distance(a, b) == compat.bottleneck_distance(a, b, e=0.1) == exact
    assert exact <= compat.hera_bottleneck_distance(a, b) <= 1.01 * exact
    (ours, rows), (theirs, their_rows) = (
        x.bottleneck(a, b, matching=True) for x in (compat, persim)
    )
    assert ours == theirs == rows[:, 2].max()
    assert rows.shape[1] == their_rows.shape[1]
    with pytest.warns(UserWarning, match="infinite death"):
        assert compat.bottleneck([[0, 2], [0, np.inf]], [[0, 2.5]]) == 0.5
