"""The loss on predicted images."""

import numpy as np
import peers
import pytest

import pdgpu

pytestmark = pytest.mark.large


@pytest.fixture
def torch():
    peers.need("cripser")
    return peers.need("torch")


def shells(shape, shift=0):
    """Three rings, or hollow balls, of a size that goes with the image's."""
    side, places = shape[0], np.moveaxis(np.indices(shape), 0, -1)
    centres = [
        np.r_[side * i, side * j + shift, [side / 2] * (len(shape) - 2)]
        for i, j in ((0.2, 0.2), (0.5, 0.55), (0.8, 0.2))
    ]
    radii = np.array([np.linalg.norm(places - centre, axis=-1) for centre in centres])
    return (np.abs(radii - side / 10) < max(side / 40, 1)).any(axis=0)[None, None]


@pytest.mark.parametrize("shape", [(32, 32), (128, 128), (24, 24, 24)])
def test_a_right_prediction_costs_far_less_than_a_displaced_one(shape, torch, rng):
    def predicted(mask):
        return torch.tensor(5.0 * (2 * mask - 1) + rng.normal(0, 0.5, mask.shape)).sigmoid()

    loss, mask = pdgpu.torch.ImageLoss(), shells(shape)
    displaced = loss(predicted(shells(shape, shape[0] / 4)), mask)
    assert displaced == pytest.approx(6, rel=0.35)  # of six features, few find any partner
    assert loss(predicted(mask), mask) < displaced / 10


@pytest.mark.parametrize("shape", [(2, 2, 5, 6), (1, 1, 3, 4, 4)])
def test_the_gradient(shape, torch, rng):
    values = rng.permutation(np.linspace(0.05, 0.95, np.prod(shape))).reshape(shape)
    masks, loss = torch.tensor(rng.random(shape) < 0.5), pdgpu.torch.ImageLoss()
    assert torch.autograd.gradcheck(
        lambda x: loss(x, masks), torch.tensor(values, requires_grad=True)
    )


def test_an_empty_mask_and_a_broken_ring(torch):
    loss, mask = pdgpu.torch.ImageLoss(), torch.tensor(shells((32, 32))).float()
    assert loss(0 * mask, 0 * mask) == 0
    assert loss(mask, 0 * mask).item() == loss(0 * mask, mask).item() == pytest.approx(3)
    ring = torch.zeros(1, 1, 9, 9)
    ring[..., 2:7, 2:7], ring[..., 3:6, 3:6] = 1, 0
    broken = ring.clone()
    broken[..., 2, 4] = 0.8
    (found := loss(broken.requires_grad_(), ring)).backward()
    assert (found.item(), found.dtype) == (pytest.approx(0.2**2), torch.float32)
    assert broken.grad.nonzero().tolist() == [[0, 0, 2, 4]]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: (x, x[:, 0]), r"one shape.*\(2, 1, 4, 4\) and \(2, 4, 4\)"),
        (lambda x: (x[:, 0], x[:, 0]), "batch, channels"),
        (lambda x: (x * np.nan, x), "predictions has a NaN"),
        (lambda x: (x - 3, x), "sigmoid"),
        (lambda x: (x, 255 * x), "masks must be from 0 to 1"),
    ],
)
def test_bad_images(change, cause, torch):
    with pytest.raises(ValueError, match=cause):
        pdgpu.torch.ImageLoss()(*change(torch.ones(2, 1, 4, 4)))
