import pickle

import numpy as np
import oracles
import peers
import pytest
import shapes

from pdgpu import compat


@pytest.mark.parametrize(
    ("metric", "options", "error"),
    [
        ("bottleneck", {"e": 0}, 1e-9),
        ("wasserstein", {"order": 2, "delta": 0.001}, 0.002),
        ("hera_wasserstein", {}, 0.02),
        ("pot_wasserstein", {"internal_p": 2, "keep_essential_parts": False}, 1e-9),
        ("sliced_wasserstein", {"num_directions": 7}, 1e-9),
        ("persistence_fisher", {"bandwidth": 0.2}, 1e-6),
    ],
)
def test_gudhis_function_of_matrices(metric, options, error, rng):
    theirs = peers.need("gudhi.representations.metrics").pairwise_persistence_diagram_distances
    x = [shapes.cloud(rng, 9) for _ in range(5)]
    for sides in ((x, None), (x[:2], x[2:])):
        found = compat.pairwise_persistence_diagram_distances(*sides, metric, 2, **options)
        assert found == pytest.approx(theirs(*sides, metric, **options), rel=error)


@pytest.mark.parametrize(
    ("metric", "parameters", "oracle"),
    [
        ("wasserstein", {"delta": 0}, lambda a, b: oracles.by_assignment(a, b, 2, np.inf)),
        ("wasserstein", {"p": 1, "delta": 0}, lambda a, b: oracles.by_assignment(a, b, 1, np.inf)),
        ("bottleneck", None, oracles.bottleneck_by_bisection),
    ],
)
def test_giottos_transformer(metric, parameters, oracle, rng):
    x = np.array(
        [np.column_stack([shapes.cloud(rng, 12), np.arange(12) // 6 * 2]) for _ in range(5)]
    )
    x[0, 3:6, :2] = 0.25  # its padding
    halves = slice(6), slice(6, None)
    each = np.array([[[oracle(a[k, :2], b[k, :2]) for k in halves] for b in x[:3]] for a in x])
    model = compat.PairwiseDistance(metric, parameters, order=None).fit(x[:3])
    assert model.homology_dimensions_ == (0, 2)
    assert pickle.loads(pickle.dumps(model)).transform(x) == pytest.approx(each)
    joined = compat.PairwiseDistance(metric, parameters).fit_transform(x[:3])
    assert joined == pytest.approx(np.linalg.norm(each[:3], axis=2))


def test_what_the_drop_ins_lack_is_refused():
    with pytest.raises(ValueError, match="not 'landscape'"):
        compat.PairwiseDistance().fit([[[0, 1, 0]]])
    with pytest.raises(ValueError, match="no parameter 'p'"):
        compat.PairwiseDistance("bottleneck", {"p": 1}).fit([[[0, 1, 0]]])
    with pytest.raises(ValueError, match="must be one of"):
        compat.pairwise_persistence_diagram_distances([], metric=max)
