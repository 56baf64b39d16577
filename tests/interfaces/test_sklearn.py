"""scikit-learn's own checks of an estimator."""

import numpy as np
import pytest
import shapes
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils import estimator_checks, get_tags

from pdgpu.sklearn import KMeans, SlicedWassersteinKernel, WassersteinDistance

every_estimator = pytest.mark.parametrize(
    "estimator",
    [WassersteinDistance(), SlicedWassersteinKernel(), KMeans(2, random_state=0)],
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
    assert np.array_equal(fitted.transform(batch), clone(estimator).fit_transform(batch))
    assert len(fitted.get_feature_names_out()) == fitted.transform(batch).shape[1]
