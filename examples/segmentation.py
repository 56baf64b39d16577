"""Trains a small network to find spots, with a topological loss alone, with locations and without.

Without them the loss only counts spots, so it is luck whether a network learns the right ones.
`python segmentation.py STEPS` shortens the training.
"""

import sys

import cripser
import matplotlib.pyplot as plt
import torch
from torch import nn

import pdgpu

SIDE, STEPS = 24, int(sys.argv[1]) if sys.argv[1:] else 250
PIXELS = torch.cartesian_prod(torch.arange(SIDE), torch.arange(SIDE)).reshape(SIDE, SIDE, 1, 2)
torch.set_num_threads(1)


def spots(centres):
    return torch.exp(-(PIXELS - centres).square().sum(dim=3) / 4).amax(dim=2)


def sample():
    """Three bright spots are wanted. Three dark ones, whose diagram is the same, are not."""
    cells = torch.randperm(9)[:6]
    centres = torch.column_stack([cells // 3, cells % 3]) * 8 + torch.randint(2, 6, (6, 2))
    wanted, unwanted = spots(centres[:3]), spots(centres[3:])
    return wanted - unwanted + 0.1 * torch.randn(SIDE, SIDE), wanted


def diagrams(images):
    """Each peak is born at its top, which is its location."""
    return [cripser.compute_ph_torch(-image, maxdim=0) for image in images]


def trained(seed, **options):
    torch.manual_seed(seed)
    layers = nn.Conv2d(1, 8, 5, padding=2), nn.ReLU(), nn.Conv2d(8, 1, 3, padding=1)
    network = nn.Sequential(*layers, nn.InstanceNorm2d(1, affine=True), nn.Sigmoid())
    optimiser = torch.optim.Adam(network.parameters(), lr=0.01)
    for _ in range(STEPS):
        images, masks = map(torch.stack, zip(*(sample() for _ in range(8)), strict=True))
        outputs = network(images[:, None])[:, 0]
        both = diagrams(outputs), diagrams(masks)
        loss = pdgpu.torch.distances(*both, order=2, essential=0, **options).square().mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    return network


torch.manual_seed(0)
images, masks = map(torch.stack, zip(*(sample() for _ in range(50)), strict=True))
figure, axes = plt.subplots(2, 5, figsize=(10, 4.4), layout="constrained")
axes[0, 0].imshow(images[0], cmap="gray").axes.set_title("image")
axes[1, 0].imshow(masks[0], cmap="gray").axes.set_title("wanted")
losses = {"without": {}, "with": {"locations": "birth", "location_weight": 0.05}}
for row, (name, options) in zip(axes, losses.items(), strict=True):
    found = []
    for seed, ax in enumerate(row[1:]):
        outputs = trained(seed, **options)(images[:, None])[:, 0].detach()
        found.append((outputs[masks == 1] > 0.5).float().mean())
        ax.imshow(outputs[0], cmap="gray", vmin=0, vmax=1)
        ax.set_title(f"{name} locations, seed {seed}", fontsize="medium")
    print(f"{name} locations, each seed finds:", *(f"{share:.0%}" for share in found))
plt.setp(axes, xticks=[], yticks=[])
figure.savefig("segmentation.png", dpi=80)
