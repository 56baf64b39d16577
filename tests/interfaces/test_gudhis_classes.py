import inspect
import pickle

import numpy as np
import peers
import pytest
import shapes
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from pdgpu import compat

CLASSES = [name for name in compat._CLASSES if name != "PairwiseDistance"]  # giotto-tda's
representations = peers.need("gudhi.representations")

CASES = [
    *((name, {}) for name in CLASSES),
    ("WassersteinDistance", {"mode": "pot", "order": 2, "internal_p": 2}),
    ("BottleneckDistance", {"e": 0, "n_jobs": 1}),
    ("SlicedWassersteinDistance", {"num_directions": 3}),
    ("SlicedWassersteinKernel", {"num_directions": 25, "bandwidth": 3}),
    ("PersistenceScaleSpaceKernel", {"bandwidth": 0.1}),
    ("PersistenceWeightedGaussianKernel", {"bandwidth": 0.2, "weight": np.ptp}),
    ("PersistenceFisherDistance", {"bandwidth": 0.1}),
    ("PersistenceFisherKernel", {"bandwidth_fisher": 0.1, "bandwidth": 2}),
]


@pytest.mark.parametrize(("name", "options"), CASES)
def test_each_gives_gudhis_numbers(name, options, rng):
    x = [shapes.cloud(rng, size) for size in (1, 5, 12, 20, 30)]
    ours, theirs = (getattr(module, name)(**options) for module in (compat, representations))
    error = 0.02 if getattr(ours, "mode", "") == "hera" else 1e-9

    def near(expected):
        return pytest.approx(expected, rel=error, abs=1e-7)

    assert clone(ours).fit_transform(x) == near(theirs.fit_transform(x))
    ours = pickle.loads(pickle.dumps(ours.fit(x[:3])))
    assert ours.transform(x[3:]) == near(theirs.fit(x[:3]).transform(x[3:]))
    assert ours(x[2], x[3]) == near(theirs(x[2], x[3]))


@pytest.mark.parametrize("name", CLASSES)
def test_each_has_gudhis_parameters(name):
    def parameters(module):
        found = inspect.signature(getattr(module, name)).parameters.values()
        return [(x.name, x.default(0) if callable(x.default) else x.default) for x in found]

    assert parameters(compat) == parameters(representations)


def test_in_a_pipeline_and_what_is_refused(rng):
    x = [shapes.cloud(rng, 9) * (1 + 4 * (k % 2)) for k in range(12)]
    model = make_pipeline(compat.PersistenceFisherKernel(), SVC(kernel="precomputed", C=99))
    assert model.fit(x[:8], [0, 1] * 4).score(x[8:], [0, 1] * 2) == 1
    with pytest.raises(ValueError, match="kernel_approx"):
        compat.PersistenceFisherKernel(kernel_approx=object())(*x[:2])
    with pytest.raises(ValueError, match="point at infinity"):
        compat.PersistenceScaleSpaceKernel()([[0, np.inf]], [])
