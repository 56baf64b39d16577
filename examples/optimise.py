"""Moving a point cloud until its diagram has one large loop and no others."""

import gudhi
import torch

import pdgpu.torch


def loops(points):
    """GUDHI finds the edges that open and close each loop, and PyTorch measures them."""
    tree = gudhi.RipsComplex(points=points.tolist()).create_simplex_tree(max_dimension=2)
    tree.compute_persistence()
    found = tree.flag_persistence_generators()[1]
    ends = points[torch.as_tensor(found[0] if found else []).long().reshape(-1, 2, 2)]
    return (ends[:, :, 0] - ends[:, :, 1]).norm(dim=-1)


torch.manual_seed(0)
points = torch.rand(40, 2, requires_grad=True)
optimiser = torch.optim.Adam([points], lr=0.01)
for step in range(151):
    loss = pdgpu.torch.distance(loops(points), [[0.25, 0.55]], order=2)
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()
    if step % 30 == 0:
        print(f"step {step:3}: distance {loss.item():.4f}")
