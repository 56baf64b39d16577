"""Trains a small network to find faint rings, with cross-entropy alone and with ImageLoss too.

It prints each seed's error in the Betti numbers, which count the pieces and the loops.
`python segmentation.py STEPS` shortens the training.
"""

import copy
import sys

import matplotlib.pyplot as plt
import torch
from skimage import measure
from torch import nn

import pdgpu

SIDE, SEEDS, STEPS = 24, 4, int(sys.argv[1]) if sys.argv[1:] else 200
PIXELS = torch.cartesian_prod(torch.arange(SIDE), torch.arange(SIDE)).reshape(SIDE, SIDE, 1, 2)
torch.set_num_threads(1)


def batch(count):
    """Noisy images of two thin rings each, and their binary masks."""
    masks = []
    for _ in range(count):
        corners = torch.randperm(4)[:2]
        centres = torch.column_stack([corners // 2, corners % 2]) * 12 + 5 + torch.rand(2, 2)
        radii = (PIXELS - centres).norm(dim=3)
        masks.append(((radii - 3 - torch.rand(2)).abs() < 0.75).any(dim=2))
    masks = torch.stack(masks)[:, None].float()
    return masks + 0.7 * torch.randn_like(masks), masks


def train(network, seed, weight):
    torch.manual_seed(seed)
    optimiser, topology = torch.optim.Adam(network.parameters(), lr=0.003), pdgpu.torch.ImageLoss()
    for _ in range(STEPS):
        images, masks = batch(8)
        outputs = network(images)
        loss = nn.functional.binary_cross_entropy(outputs, masks)
        if weight:
            loss = loss + weight * topology(outputs, masks)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    return network


def betti_error(found):
    pieces = measure.label(found, connectivity=1).max()
    return abs(pieces - 2) + abs(pieces - measure.euler_number(found, connectivity=1) - 2)


torch.manual_seed(0)
images, masks = batch(100)
figure, axes = plt.subplots(2, 1 + SEEDS, figsize=(10, 4.4), layout="constrained")
axes[0, 0].imshow(images[0, 0], cmap="gray").axes.set_title("image")
axes[1, 0].imshow(masks[0, 0], cmap="gray").axes.set_title("mask")
errors = {"cross-entropy": [], "with ImageLoss": []}
for seed in range(SEEDS):
    torch.manual_seed(seed)
    layers = nn.Conv2d(1, 8, 5, padding=2), nn.ReLU(), nn.Conv2d(8, 8, 5, padding=2), nn.ReLU()
    start = train(nn.Sequential(*layers, nn.Conv2d(8, 1, 3, padding=1), nn.Sigmoid()), seed, 0)
    for name, weight, ax in zip(errors, (0, 0.1), axes[:, 1 + seed], strict=True):
        found = (train(copy.deepcopy(start), SEEDS + seed, weight)(images)[:, 0] > 0.5).numpy()
        errors[name].append(sum(map(betti_error, found)) / len(found))
        ax.imshow(found[0], cmap="gray")
        ax.set_title(f"{name}, seed {seed}", fontsize="medium")
for name, own in errors.items():
    print(f"{name}, the error of each seed:", *(f"{error:.2f}" for error in own))
plt.setp(axes, xticks=[], yticks=[])
figure.savefig("segmentation.png", dpi=80)
