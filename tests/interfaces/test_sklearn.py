"""scikit-learn's own checks of an estimator."""

import pickle

import numpy as np
import pytest
import shapes
from sklearn import neighbors
from sklearn.base import clone
from sklearn.cluster import DBSCAN
from sklearn.exceptions import NotFittedError
from sklearn.manifold import TSNE, Isomap
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks, get_tags

import pdgpu
from pdgpu.sklearn import (
    DiagramKernel,
    KMeans,
    KNeighborsTransformer,
    SlicedWassersteinKernel,
    TangentVectors,
    WassersteinDistance,
)

every_estimator = pytest.mark.parametrize(
    "estimator",
    [
        WassersteinDistance(),
        SlicedWassersteinKernel(),
        DiagramKernel(),
        TangentVectors(),
        DiagramKernel("fisher"),
        KMeans(2, random_state=0),
        KNeighborsTransformer(n_neighbors=2),
    ],
    ids=repr,
)


@every_estimator
@pytest.mark.parametrize(
    "check",
    [  # the others feed the estimator a table of features
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_estimator_tags_renamed",
        "check_valid_tag_types",
        "check_no_attributes_set_in_init",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_mixin_order",
        "check_transformers_unfitted",
        "check_get_feature_names_out_error",
    ],
)
def test_each_check_that_applies(estimator, check):
    getattr(estimator_checks, check)(type(estimator).__name__, clone(estimator))


@every_estimator
def test_the_tags_are_true(estimator, rng):
    tags, batch = get_tags(estimator).input_tags, np.array([shapes.cloud(rng, 4) for _ in range(5)])
    assert (tags.two_d_array, tags.three_d_array) == (False, True)
    with pytest.raises(NotFittedError):
        clone(estimator).transform(batch)
    with pytest.raises(ValueError, match="sequence of diagrams"):
        clone(estimator).fit(batch[0])
    fitted = clone(estimator).fit(batch)
    assert abs(fitted.transform(batch) - clone(estimator).fit_transform(batch)).max() == 0
    assert len(fitted.get_feature_names_out()) == fitted.transform(batch).shape[1]


@pytest.mark.parametrize("mode", ["distance", "connectivity"])
@pytest.mark.parametrize("count", [1, 4])
def test_the_neighbours_graph_is_scikit_learns(mode, count, rng):
    x = [shapes.cloud(rng, 9) for _ in range(20)]
    ours = KNeighborsTransformer(mode=mode, n_neighbors=count)
    theirs = neighbors.KNeighborsTransformer(mode=mode, n_neighbors=count, metric="precomputed")
    for mine, expected in [
        (ours.fit_transform(x[:15]), theirs.fit_transform(pdgpu.pairwise(x[:15]))),
        (ours.transform(x[15:]), theirs.transform(pdgpu.pairwise(x[15:], x[:15]))),
    ]:
        assert mine.shape == expected.shape
        for part in ("data", "indices", "indptr"):
            assert np.array_equal(getattr(mine, part), getattr(expected, part))


@pytest.mark.filterwarnings("error::sklearn.exceptions.EfficiencyWarning")
def test_estimators_take_the_neighbours_graph(rng):
    labels = np.arange(30) % 2
    x = [np.vstack([shapes.cloud(rng, 5), [0, 3 + 9 * label]]) for label in labels]

    def after_the_graph(kind, **options):
        graph = KNeighborsTransformer(n_neighbors=16, candidates=20)
        return make_pipeline(graph, kind(metric="precomputed", **options))

    assert (
        after_the_graph(neighbors.KNeighborsClassifier)
        .fit(x[:20], labels[:20])
        .score(x[20:], labels[20:])
        == 1
    )
    assert np.array_equal(after_the_graph(DBSCAN, eps=3).fit_predict(x), labels)
    tsne = {"perplexity": 4, "init": "random", "random_state": 0}
    for model in (after_the_graph(Isomap, n_neighbors=15), after_the_graph(TSNE, **tsne)):
        nearest = neighbors.NearestNeighbors(n_neighbors=1).fit(model.fit_transform(x)).kneighbors()
        assert np.array_equal(labels[nearest[1][:, 0]], labels)


@pytest.mark.parametrize("method", ["scale_space", "weighted_gaussian", "fisher", "sliced"])
def test_a_kernel_keeps_the_median_of_its_fit(method, rng):
    x = [{0: shapes.cloud(rng, 9), 1: 1000 * shapes.cloud(rng, 3)} for _ in range(9)]
    fitted = pickle.loads(pickle.dumps(DiagramKernel(method, dim="all").fit(x[:6])))
    assert np.array_equal(
        fitted.transform(x[6:]), pdgpu.kernel(x[6:], x[:6], method=method, dim="all")
    )


@pytest.mark.parametrize("scale", [1e3, 1e-3])
def test_the_sliced_kernel_takes_the_median_bandwidth(scale, rng):
    x = [scale * shapes.cloud(rng, 9) for _ in range(5)]
    found = SlicedWassersteinKernel().fit_transform(x)
    assert np.array_equal(found, pdgpu.kernel(x, method="sliced"))


def test_conventions_that_scripts_rely_on(rng):
    x = [shapes.cloud(rng, 9) for _ in range(8)]
    plain = KMeans(2, random_state=0).fit(x)
    framed = KMeans(2, n_init="auto", random_state=0).set_output(transform="pandas").fit(x)
    assert np.array_equal(framed.predict(x), plain.labels_)
    assert framed.score(x) == plain.score(x)
    graph = KNeighborsTransformer(n_neighbors=3, candidates=3)
    assert graph.fit_transform(x).nnz == graph.transform(x).nnz == 32
    with pytest.raises(ValueError, match="candidates must be at least 3"):
        graph.set_params(candidates=2).fit(x)
