"""The calls of the regression runs. Each function makes its input, and returns the work."""

import math

import hard_shapes
import numpy as np
import published
import shapes
from scipy.spatial.distance import pdist

import pdgpu

ON_CPU = {"device": "cpu", "essential": "drop"}


def cohort(kind, count):
    """Published diagrams, each but the patches with a twentieth of its points dropped at random.

    A number for `kind`, or a lack of the data, gives uniform ones.
    """
    random = np.random.default_rng(0)
    if isinstance(kind, int) or not published.PRESENT:
        return [shapes.cloud(random, kind if isinstance(kind, int) else 300) for _ in range(count)]
    if kind == "patches":
        return [x.astype(float) for x in published.cohort(kind, kind)[:count]]
    ten = published.cohort("medium", kind)
    return [ten[k % 10][random.random(len(ten[k % 10])) > 0.05].astype(float) for k in range(count)]


def matrix(kind, count, threads):
    x = cohort(kind, count)
    return lambda: pdgpu.pairwise(x, threads=threads, **ON_CPU)


def listed(kind, count, threads):
    x = cohort(kind, count)
    return lambda: pdgpu.paired(x[1:], x[:-1], threads=threads, **ON_CPU)


def search(kind, count, threads):
    x = cohort(kind, count)
    return lambda: pdgpu.Index(x[20:], threads=threads, **ON_CPU).query(x[:20], k=5)[0]


def graph(kind, count, threads):
    x = cohort(kind, count)
    return lambda: pdgpu.Index(x, threads=threads, **ON_CPU).query(k=5, candidates=10)[0]


def mean(kind, count, threads):
    x = cohort(kind, count)
    return lambda: pdgpu.barycenter(x, threads=threads, **ON_CPU).energy


def loss(kind, count, threads):
    import torch

    torch.set_num_threads(1)
    x = [torch.tensor(points, requires_grad=True) for points in cohort(kind, 2 * count)]

    def step():
        total = pdgpu.torch.distances(x[:count], x[count:], order=2, threads=threads).sum()
        total.backward()
        return total.item()

    return step


def pair(name, points):
    """A shape of the tests with so many points a side, or with none a published pair."""
    if not points and published.PRESENT:
        return published.pair(name)
    shape = getattr(hard_shapes, name, None) or getattr(shapes, name, shapes.clouds)
    return shape(np.random.default_rng(0), points or 5000)


def bottleneck_matrix(kind, count, p=math.inf):
    x = cohort(kind, count)
    return lambda: pdgpu.pairwise(x, order=math.inf, internal_p=p, threads=1, **ON_CPU)


def bottleneck_graph(kind, count):
    x, metric = cohort(kind, count), {"order": math.inf, "internal_p": math.inf}
    return lambda: pdgpu.Index(x, threads=1, **metric, **ON_CPU).query(k=5)[0]


def bottleneck_pair(name, points):
    a, b = pair(name, points)
    return lambda: pdgpu.bottleneck(a, b, threads=1, device="cpu")


def median_width(diagrams):
    points = np.random.default_rng(0).permutation(np.vstack(diagrams[:10]))[:1000]
    return np.median(pdist(points[np.isfinite(points).all(axis=1)]))


def gaussians(method, kind, count, columns, share):
    """The matrix of `count` diagrams against the first few, at a share of the median bandwidth."""
    x = cohort(kind, count)
    how = {"method": method, "bandwidth": share * median_width(x), "threads": 1, **ON_CPU}
    return lambda: pdgpu.kernel(x, x[:columns] if columns else None, **how)


def bounded_pair(name, points, order, rtol):
    a, b = pair(name, points)
    return lambda: pdgpu.distance(a, b, order=order, rtol=rtol, threads=1, device="cpu")


def capped_gaussians(points, cap):
    x = [np.vstack([own, [0, math.inf]]) for own in cohort(points, 2)]
    how = {"method": "scale_space", "bandwidth": 0.05, "threads": 1, "device": "cpu"}
    return lambda: pdgpu.kernel(x, essential=cap, **how)


def lopsided_gaussians(points, most_points):
    x = cohort(points, 50) + cohort(most_points, 1)
    return lambda: pdgpu.kernel(x, method="scale_space", bandwidth=0.05, threads=1, **ON_CPU)


def weighted_arcs(points, seed):
    random = np.random.default_rng(seed)
    x, y = hard_shapes.concentric_arcs(random, points)
    weights = {"a": random.exponential(size=points) ** 3, "b": random.exponential(size=points)}
    how = {"order": 2, "destroy": "diagonal", "create": "diagonal", "threads": 1, "device": "cpu"}
    return lambda: pdgpu.transport(x, y, **weights, **how).distance


def weighted_grid(side):
    grid, a, b = hard_shapes.pictures_on_a_grid(np.random.default_rng(0), side)
    return lambda: pdgpu.transport(grid, grid, a=a, b=b, threads=1, device="cpu").distance


def exact_pair(name, points, order, p, repeats=1):
    a, b = pair(name, points)
    how = {"order": order, "internal_p": p, "threads": 1, "device": "cpu"}
    return lambda: [pdgpu.distance(a, b, **how) for _ in range(repeats)]
