"""The gradients of the sliced distance, which is linear while no projection passes another."""

import numpy as np

from .._arrays import Doubles, Longs, Mask

MOST_PROJECTIONS = 1 << 20  # at once


def gradients_of(
    a: Doubles, b: Doubles, angles: Doubles, matches_essential: bool
) -> tuple[Longs, Doubles]:
    """The rows of A and then B that count, and the gradients there. The distance is finite."""
    points = np.vstack([a, b])
    in_a = np.arange(len(points)) < len(a)
    is_off, is_finite = points[:, 0] != points[:, 1], np.isfinite(points).all(axis=1)
    finite = np.flatnonzero(is_off & is_finite)
    gradients = np.zeros((len(finite), 2))
    for part in np.array_split(angles, 1 + len(finite) * len(angles) // MOST_PROJECTIONS):
        gradients += _along(points[finite], in_a[finite], part) / len(angles)
    if not matches_essential:
        return finite, gradients
    essential = np.flatnonzero(is_off & ~is_finite)
    return np.append(finite, essential), np.vstack(
        [gradients, _in_order(points[essential], in_a[essential])]
    )


def _along(points: Doubles, in_a: Mask, angles: Doubles) -> Doubles:
    """One line has A's points and B's images on the diagonal, and the other line the rest."""
    of_point = np.column_stack([np.cos(angles), np.sin(angles)])
    of_image = of_point.mean(axis=1, keepdims=True).repeat(2, axis=1)
    own, images = of_point @ points.T, of_image @ points.T
    lines = np.array([np.where(in_a, own, images), np.where(in_a, images, own)])
    orders = np.argsort(lines, axis=2)
    first, second = np.take_along_axis(lines, orders, axis=2)
    signs = np.empty(lines.shape)
    np.put_along_axis(signs, orders, np.sign([first - second, second - first]), axis=2)
    point_signs, image_signs = np.where(in_a, signs, signs[::-1])
    return np.asarray(point_signs.T @ of_point + image_signs.T @ of_image)


def _in_order(points: Doubles, in_a: Mask) -> Doubles:
    """Essential points match in order within their families."""
    infinite = np.isinf(points)
    ends = np.where(infinite, 0, points).sum(axis=1)
    first, second = np.lexsort((ends, *np.where(infinite, points, 0).T, ~in_a)).reshape(2, -1)
    signs = np.empty(len(points))
    signs[first] = np.sign(ends[first] - ends[second])
    signs[second] = -signs[first]
    return np.asarray(signs[:, None] * ~infinite)
