"""Seeded pairs of diagrams, of the kinds that trouble solvers."""

import numpy as np

BIGGEST = np.finfo(float).max
LARGEST_FINITE = 1.7976e308  # BIGGEST stands for infinity


def cloud(rng, n):
    return np.sort(rng.random((n, 2)), axis=1)


def clouds(rng, n):
    return cloud(rng, n), cloud(rng, rng.integers(n // 2, n + 1))


def lattices(rng, n):
    side = 2 + int(np.sqrt(n))
    return [np.sort(rng.integers(0, side, (n, 2)), axis=1).astype(float) for _ in "ab"]


def lines(rng, n):
    return [np.column_stack([np.zeros(k), rng.exponential(size=k)]) for k in (n, n + n // 7)]


def near_copies(rng, n):
    a = cloud(rng, n)
    return a, rng.permutation(a + rng.normal(size=a.shape) * 10.0 ** -rng.integers(3, 14))


def edited_copies(rng, n):
    a = cloud(rng, n)
    return a, rng.permutation(np.vstack([a[n // 10 :], cloud(rng, n // 8)]))


def lopsided(rng, n):
    pair = [cloud(rng, 2 * n), cloud(rng, 1 + n // 30)]
    return pair if rng.random() < 0.5 else pair[::-1]


def many_scales(rng, n):
    return [cloud(rng, n) * 10.0 ** rng.uniform(-12, 3, (n, 1)) for _ in "ab"]


def both_sides(rng, n):
    return rng.normal(size=(n, 2)), rng.normal(size=(n, 2))


def far_apart(rng, n):
    return rng.normal((0, 30), 1, (n, 2)), rng.normal((2, 33), 1.5, (n, 2))


def clusters(rng, n):
    centres = cloud(rng, 2 + n // 200) * 20
    return [rng.normal(centres[rng.integers(len(centres), size=n)], 1e-4) for _ in "ab"]


def repeats(rng, n):
    points = cloud(rng, 2 + n // 3)
    return [points[rng.zipf(1.5, n) % len(points)][:: rng.choice([1, -1])] + k for k in (0, 0.01)]


def for_the_pricer(rng, n=510):
    """About the least that takes the multiscale solver: too large to be dense, and too full of
    repeats for the auction."""
    return [np.repeat(points, 2, axis=0) for points in both_sides(rng, n)]


SHAPES = [
    clouds,
    lattices,
    lines,
    near_copies,
    edited_copies,
    lopsided,
    many_scales,
    both_sides,
    far_apart,
    clusters,
    repeats,
]
METRICS = [(1, 2), (1, np.inf), (1, 1), (1, 3.5), (2, 2), (2, np.inf), (1.5, 1), (3, 1.5), (10, 2)]


def collection(rng, count, largest):
    """Diagrams of very different sizes, with an empty one and a repeated one among them."""
    sizes = (largest ** rng.random(count - 2)).astype(int)
    diagrams = [cloud(rng, size) * rng.uniform(0.5, 2) for size in sizes]
    diagrams += [np.empty((0, 2)), diagrams[0][::-1]]
    return [diagrams[k] for k in rng.permutation(count)]
