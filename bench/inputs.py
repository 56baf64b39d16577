"""The published pairs where PDGPU_DATA has them, and otherwise generated ones."""

import functools

import numpy as np
import published
import shapes

import pdgpu

GENERATED = {shape.__name__: shape for shape in shapes.SHAPES}
POINTS = {"tiny": 100, "quick": 5_000, "full": 20_000}  # a side, in a generated pair


def pair_names(size):
    if published.PRESENT and size != "tiny":
        return published.PAIRS if size == "full" else ["athens-beijing", "stereo", "gauss10k"]
    return list(GENERATED) if size == "full" else ["clouds", "far_apart"]


@functools.cache
def pair(name, size):
    if name in GENERATED:
        return GENERATED[name](np.random.default_rng(0), POINTS[size])
    return published.pair(name)


@functools.cache
def exact(name, size, order=1, p=2):
    if name in published.PAIRS and order == 1:
        return published.exact(name, p)
    result = pdgpu.solve(*pair(name, size), order=order, internal_p=p)
    assert result.upper <= result.lower * (1 + 1e-9)
    return result.distance


def normal_pair(points):
    return list(np.sort(np.random.default_rng(0).normal(size=(2, points // 2, 2)), axis=2))


def collection(name, size, count):
    if published.PRESENT and size != "tiny":
        diagrams = published.collection(name)
        if count >= len(diagrams):
            return diagrams
        return [diagrams[k] for k in np.random.default_rng(0).permutation(len(diagrams))[:count]]
    return shapes.collection(np.random.default_rng(0), count, 40 if size == "tiny" else 1000)
