"""Pairs with long chains or tied costs, of about n points a side."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

FAR = np.array([0.0, 30.0])  # from the diagonal


def cloud(rng, n):
    births = rng.random(n)
    return np.c_[births, births + rng.exponential(0.1, n)]


def circle(n):
    angles = np.linspace(0, 2 * np.pi, n, endpoint=False)
    return np.c_[np.cos(angles), np.sin(angles)]


def h0(sample):
    """The finite H0 diagram of a planar sample's Rips filtration: its spanning tree's edges."""
    triangles = Delaunay(sample).simplices
    i, j = np.unique(np.sort(np.c_[triangles.ravel(), np.roll(triangles, 1, 1).ravel()]), axis=0).T
    graph = coo_array((np.hypot(*(sample[i] - sample[j]).T), (i, j)), (len(sample),) * 2)
    deaths = minimum_spanning_tree(graph).data
    return np.c_[np.zeros_like(deaths), deaths]


def h1(sample):
    """The H1 diagram of the Delaunay complex of a planar sample, filtered by circumradius and by
    half of each edge's length. It is the H0 of the dual graph, from the top down."""
    mesh = Delaunay(sample)
    corners = sample[mesh.simplices]
    sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    lengths = np.hypot(sides[..., 0], sides[..., 1])
    area = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    radii = np.append(lengths.prod(axis=1) / (4 * area), np.inf).tolist()
    parent = list(range(len(radii)))

    def find(v):
        while parent[v] != v:
            parent[v] = parent[parent[v]]
            v = parent[v]
        return v

    points = []
    neighbours = (mesh.neighbors.ravel() % len(radii)).tolist()
    for edge in np.argsort(-lengths.ravel(), kind="stable").tolist():
        young, old = sorted((find(edge // 3), find(neighbours[edge])), key=radii.__getitem__)
        if young != old:
            parent[young] = old
            points.append((lengths.flat[edge] / 2, radii[young]))
    points = np.array(points)
    return points[points[:, 1] > 1.01 * points[:, 0]]


def plain(rng, n):
    return cloud(rng, n), cloud(rng, n)


def h0_square_and_normal(rng, n):
    return h0(rng.random((n, 2))), h0(rng.normal(0, 0.2, (n, 2)))


def h0_square_and_noisy_circle(rng, n):
    return h0(rng.random((n, 2))), h0(rng.normal(circle(n) / 2, 0.05))


def h0_of_two_sizes(rng, n):
    return h0(rng.random((2 * n // 3, 2))), h0(rng.random((4 * n // 3, 2)))


def h0_and_later_deaths(rng, n):
    points = h0(rng.random((n, 2)))
    return points, np.add(points, [0, 0.2 * points[:, 1].mean()])


def h0_and_rescaled(rng, n):
    points = h0(rng.normal(size=(n, 2)))
    return points, 1.3 * points


def h1_square_and_normal(rng, n):
    return h1(rng.random((n, 2))), h1(rng.normal(0, 0.2, (n, 2)))


def h1_and_rescaled(rng, n):
    points = h1(rng.random((n, 2)))
    return points, 1.2 * points


def h1_and_later_deaths(rng, n):
    points = h1(rng.random((n, 2)))
    return points, points * [1, 1.1]


def cloud_and_later_deaths(rng, n):
    points = cloud(rng, n)
    return points, np.add(points, [0, 0.05])


def cloud_and_noisy_later_deaths(rng, n):
    points = cloud(rng, n)
    return points, rng.normal(np.add(points, [0, 0.05]), 1e-4)


def cloud_and_shifted(rng, n):
    points = cloud(rng, n)
    return points, points + 0.03


def cloud_and_rescaled(rng, n):
    points = cloud(rng, n)
    return points, 1.1 * points


def blob_and_shifted(rng, n):
    points = rng.normal(FAR, 1, (n, 2))
    return points, np.add(points, [0.7, 0.4])


def blob_inside_a_cloud(rng, n):
    return rng.normal(FAR, 1e-3, (n, 2)), rng.normal(FAR, 1, (n, 2))


def concentric_rings(rng, n):
    return FAR + circle(n), FAR + 2 * circle(n)


def concentric_arcs(rng, n):
    angles = 6 * rng.random((2, n))
    inner, outer = np.stack([np.cos(angles), np.sin(angles)], axis=2)
    return FAR + inner, FAR + 3 * outer


def two_curves(rng, n):
    s, t = rng.random((2, n))
    return np.c_[s, 2 + np.sin(9 * s) / 4], np.c_[t, 2 + t**2]


def arms_of_a_cross(rng, n):
    return tuple(FAR + np.outer(rng.uniform(-1, 1, n), axis) for axis in np.eye(2))


def lattice_and_shifted(rng, n):
    points = np.indices((int(n**0.5),) * 2).reshape(2, -1).T + np.array([0, 10 * n**0.5])
    return points, np.add(points, [2.5, 1.3])


def damped_sine(n, pace, decay):
    """H0 of a decaying sine that has about n swings: each trough, with the crest before it."""
    times = np.arange(20 * n)
    signal = np.sin(pace * times) * np.exp(-decay * times / len(times))
    inner = signal[1:-1]
    crests = inner[(inner > signal[:-2]) & (inner >= signal[2:])]
    troughs = inner[(inner < signal[:-2]) & (inner <= signal[2:])]
    return np.c_[troughs[1:], crests[1 : len(troughs)]]


def damped_sine_and_more_gain(rng, n):
    points = damped_sine(n, 0.31, 2)
    return points, 1.1 * points


def two_damped_sines(rng, n):
    return damped_sine(n, 0.31, 2), damped_sine(n, 0.3, 3)


def uniform_triangles(rng, n):
    """Most points need a partner for the bottleneck distance."""
    return tuple(np.sort(rng.random((2, n, 2)), axis=2))


H0 = [h0_square_and_normal, h0_square_and_noisy_circle, h0_of_two_sizes]
H0 += [h0_and_later_deaths, h0_and_rescaled]
COPIES = [h1_and_rescaled, h1_and_later_deaths, cloud_and_later_deaths, cloud_and_shifted]
COPIES += [cloud_and_rescaled, blob_and_shifted, lattice_and_shifted]
OTHERS = [h1_square_and_normal, cloud_and_noisy_later_deaths, blob_inside_a_cloud]
OTHERS += [concentric_rings, two_curves, arms_of_a_cross]
OTHERS += [damped_sine_and_more_gain, two_damped_sines, uniform_triangles, concentric_arcs]
SHAPES = H0 + COPIES + OTHERS


def pictures_on_a_grid(rng, side):
    """The points of a square grid, and two smooth sets of weights that each sum to 1."""
    grid = np.argwhere(np.ones((side, side))) / side
    a, b = (
        np.exp(-30 * ((grid[:, None] - x) ** 2).sum(axis=2)).sum(axis=1)
        for x in rng.random((2, 4, 2))
    )
    return grid, a / a.sum(), b / b.sum()
