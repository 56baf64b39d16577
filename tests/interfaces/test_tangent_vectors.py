import numpy as np
import pytest
import shapes
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline

import pdgpu
from pdgpu.sklearn import TangentVectors

BASE = np.array([[0, np.inf], [10, 40], [20, 30]])


def test_where_every_point_has_a_partner_the_vectors_are_the_diagrams(rng):
    steps = rng.normal(size=(9, 3, 2)) * [[1, 0], [1, 1], [1, 1]]
    model = TangentVectors()
    vectors = model.fit_transform(rng.permutation(BASE + x) for x in steps)
    assert vectors == pytest.approx((steps - steps.mean(axis=0)).reshape(9, 6))
    assert np.allclose(model.inverse_transform(vectors), BASE + steps)
    with pytest.raises(ValueError, match=r"X\[1\] is infinitely far"):
        model.transform([BASE, BASE[1:]])
    with pytest.raises(ValueError, match="rows of 6"):
        model.inverse_transform([[0]])


def test_a_point_goes_to_the_diagonal_and_no_farther():
    model = TangentVectors().fit([[[0, 4]]])
    assert model.transform([[], [[0, 4], [7, 9]]]).tolist() == [[2, -2], [0, 0]]
    assert model.inverse_transform([[5, -3]])[0].tolist() == [[3, 3]]


@pytest.mark.parametrize("dim", ["all", [0, 1], {0: 1, 1: 5}, 1, {1: 3}])
def test_a_vector_and_the_points_left_out_make_up_the_distance(dim, rng):
    x = [dict(enumerate(shapes.clouds(rng, 12))) for _ in range(8)]
    model = TangentVectors(dim=dim).set_output(transform="pandas").fit(x[:5])
    vectors = model.transform(x)
    is_several = isinstance(model.mean_, dict)
    assert vectors.columns[1] == "H0_" * is_several + "death0"
    how = {"order": 2, "dim": dim}
    distances, moves = pdgpu.paired([model.mean_], x, return_moves=True, **how)
    for vector, distance, own in zip(vectors.to_numpy(), distances, moves, strict=True):
        dims = own["dim"] if is_several else np.ones(len(own))
        weights = np.array([dim[k] if isinstance(dim, dict) else 1 for k in dims])
        left_out = (weights * own["length"])[own["row_a"] < 0]
        assert vector @ vector + left_out @ left_out == pytest.approx(distance**2)
    back = model.inverse_transform(vectors)
    assert pdgpu.paired([model.mean_], back, **how) == pytest.approx(
        np.linalg.norm(vectors, axis=1)
    )


def test_a_pipeline_goes_there_and_back(rng):
    x = [BASE + t * np.array([[0, 0], [0, 2], [1, 0]]) for t in rng.normal(size=8)]
    model = make_pipeline(TangentVectors(), PCA(1))
    assert np.allclose(model.inverse_transform(model.fit_transform(x)), x)
