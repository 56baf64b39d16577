"""A training step with each form of batch, beside the same points as plain tensors."""

import collections

import numpy as np
import pytest
import shapes
from timing import call_times, timed

import pdgpu

Information = collections.namedtuple("Information", "pairing diagram dimension")


def with_dimensions(torch, diagram, width, column):
    """One tensor of both dimensions' rows."""
    parts = []
    for dim, points in enumerate(diagram):
        rows = torch.zeros(len(points), width)
        rows[:, column] = dim
        rows[:, int(column == 0) :][:, :2] = points.detach()
        parts.append(rows)
    return torch.cat(parts)


FORMS = {
    "dicts": lambda torch, x: [dict(enumerate(diagram)) for diagram in x],
    "lists": lambda torch, x: x,
    "ripser": lambda torch, x: [{"dgms": diagram} for diagram in x],
    "topologylayer": lambda torch, x: [(diagram, True) for diagram in x],
    "torch-topological": lambda torch, x: [
        [Information(None, points, dim) for dim, points in enumerate(diagram)] for diagram in x
    ],
    "giotto": lambda torch, x: torch.stack(
        [with_dimensions(torch, diagram, 3, 2) for diagram in x]
    ).requires_grad_(),
    "cubical": lambda torch, x: [with_dimensions(torch, own, 9, 0).requires_grad_() for own in x],
    "columns": lambda torch, x: [
        {"birth": points[:, 0].detach().requires_grad_(), "death": points[:, 1].detach()}
        for diagram in x
        for points in diagram
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_batch(form, benchmark, pick):
    torch, random = pytest.importorskip("torch"), np.random.default_rng(0)
    torch.set_num_threads(1)

    def diagram():
        points = (shapes.cloud(random, pick(4, 75, 75)) for _ in range(2))
        return [torch.tensor(x, dtype=torch.float32, requires_grad=True) for x in points]

    def steps(sides, **how):
        for _ in range(pick(1, 20, 20)):
            total = pdgpu.torch.distances(*sides, order=2, threads=1, **how).square().sum()
            total.backward()
        return total.item()

    sides = [[diagram() for _ in range(8)] for _ in "ab"]
    plain = [[points for diagram in side for points in diagram] for side in sides]
    given = [FORMS[form](torch, side) for side in sides]
    total = timed(benchmark, lambda: steps(given, dim="all"))
    plain_seconds = min(call_times(lambda: steps(plain)))
    benchmark.extra_info["ratio"] = benchmark.stats.stats.min / plain_seconds
    assert total == pytest.approx(steps(plain), rel=1e-5)
