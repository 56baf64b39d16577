import numpy as np
import peers
import pytest

import pdgpu

pytestmark = pytest.mark.large


@pytest.fixture
def torch():
    return peers.need("torch")


@pytest.mark.parametrize(("order", "p"), [(1, 2), (2, 2), (2, np.inf), (3, 1.5)])
def test_gradcheck_and_locations_get_no_gradient(torch, order, p, rng):
    options = {"order": order, "internal_p": p, "min_persistence": 0.1, "location_weight": 0.3}
    a, b = (np.vstack([rng.normal(size=(n, 4)), [n, 1, n, np.inf]]) for n in (9, 7))
    b[0, 2:] = a[0, 2:]  # a move that only the locations pay for
    if order == 1:
        b[0, 2] += 0.01  # which is a kink at order 1
    where = [torch.tensor(x[:, :2], requires_grad=True) for x in (a, b)]
    points = [torch.tensor(x[:, 2:], requires_grad=True) for x in (a, b)]

    def loss(*points):
        both = map(torch.hstack, zip(where, points, strict=True))
        return pdgpu.torch.distance(*both, locations=[0, 1], **options)

    assert loss(*points).item() == pytest.approx(pdgpu.distance(a, b, locations=[0, 1], **options))
    assert torch.autograd.gradcheck(loss, points)
    loss(*points).backward()
    assert points[0].grad.any()
    assert not where[0].grad.any()


def test_a_padded_batch_with_its_moves(torch, rng):
    x = np.concatenate([np.sort(rng.random((2, 3, 8, 2))), rng.random((2, 3, 8, 1))], axis=3)
    x[0, 1, 5:] = x[1, 2, :2] = np.nan
    for options, given in (({"locations": [2]}, x), ({}, x[..., :2])):
        batch = torch.tensor(given, requires_grad=True)
        values, moves = pdgpu.torch.distances(batch[0], batch[1], return_moves=True, **options)
        values.sum().backward()
        assert torch.isfinite(batch.grad).all()
        for k in range(3):
            expected = pdgpu.solve(given[0, k], given[1, k], **options)
            assert values[k].item() == pytest.approx(expected.distance)
            assert np.array_equal(moves[k], expected.moves)
        matrix = pdgpu.torch.pairwise(batch[0], **options).detach().numpy()
        assert matrix == pytest.approx(pdgpu.pairwise(given[0], **options))


def test_from_an_image_to_a_gradient(torch, rng):
    cripser = peers.need("cripser")
    image, target = (torch.tensor(x, requires_grad=True) for x in rng.random((2, 6, 6)))
    options = {"dim": "all", "order": 2, "locations": "birth", "location_weight": 0.05}

    def loss(image):
        return pdgpu.torch.distance(*map(cripser.compute_ph_torch, (image, target)), **options)

    arrays = (cripser.compute_ph(x.detach().numpy()) for x in (image, target))
    assert loss(image).item() == pytest.approx(pdgpu.distance(*arrays, **options))
    assert torch.autograd.gradcheck(loss, [image])
