"""Each function makes its imports, and returns the work to be timed."""

import numpy as np


def pdgpu(pairs, order, p, options=None):
    from pdgpu import distance

    options = {"device": "cpu", **(options or {})}
    return lambda: [distance(a, b, order=order, internal_p=p, **options) for a, b in pairs]


def pdgpu_on_gpu(pairs, order, p, options):
    work = pdgpu(pairs, order, p, options)
    work()  # compiles the kernels
    return work


pdgpu_on_gpu.on_gpu = True


def hera(pairs, order, p, delta=0.01):
    from gudhi.hera import wasserstein_distance

    return lambda: [wasserstein_distance(a, b, order, p, delta) for a, b in pairs]


def pot(pairs, order, p):
    from gudhi.wasserstein import wasserstein_distance

    wasserstein_distance(*np.ones((2, 1, 2)))  # it imports on first use
    return lambda: [wasserstein_distance(a, b, order=order, internal_p=p) for a, b in pairs]


def persim(pairs, order, p):
    from persim import wasserstein

    assert (order, p) == (1, 2)
    return lambda: [wasserstein(a, b) for a, b in pairs]


def topp(pairs, order, p):
    from topp import wasserstein_distance

    return lambda: [wasserstein_distance(a, b, order=order, internal_p=p) for a, b in pairs]


def lapcpp(pairs, order, p):
    """A general solver of assignments, on SciPy's costs less those of the ways to the diagonal."""
    from lapcpp import lapjv
    from scipy.spatial.distance import cdist

    assert order == 1
    norm, share = {2: "euclidean", np.inf: "chebyshev"}[p], 2 ** (1 / p - 1)

    def distance(a, b):
        from_a, from_b = share * (a[:, 1] - a[:, 0]), share * (b[:, 1] - b[:, 0])
        costs = np.minimum(cdist(a, b, norm) - from_a[:, None] - from_b, 0)
        return lapjv(costs)[0] + from_a.sum() + from_b.sum()

    return lambda: [distance(a, b) for a, b in pairs]


def sinkhorn(pairs, order, p, blur=0.1):
    """POT's Sinkhorn, regularised by `blur` times a point's mean cost to the diagonal."""
    import ot
    from scipy.spatial.distance import cdist

    def distance(a, b):
        costs = np.zeros((len(a) + 1, len(b) + 1))
        costs[:-1, :-1] = cdist(a, b, "minkowski", p=p)
        costs[:-1, -1], costs[-1, :-1] = (abs(x[:, 1] - x[:, 0]) * 2 ** (1 / p - 1) for x in (a, b))
        costs **= order
        total = len(a) + len(b)
        masses = [np.append(np.ones(len(x)), total - len(x)) / total for x in (a, b)]
        strength = blur * (costs[:, -1].sum() + costs[-1].sum()) / total
        return float(total * ot.sinkhorn2(*masses, costs, strength, stopThr=1e-6)) ** (1 / order)

    return lambda: [distance(a, b) for a, b in pairs]


def bottleneck(pairs, peer):
    import gudhi.hera
    import topp

    exact = {
        "gudhi": gudhi.bottleneck_distance,
        "hera": lambda a, b: gudhi.hera.bottleneck_distance(a, b, 0),
        "topp": topp.bottleneck_distance,
    }[peer]
    return lambda: [exact(a, b) for a, b in pairs]


def pdgpu_sliced(diagrams):
    from pdgpu import sliced

    return lambda: sliced(diagrams, threads=1, device="cpu")


def gudhi_sliced(diagrams):
    from gudhi.representations import SlicedWassersteinDistance

    return lambda: SlicedWassersteinDistance(50).fit_transform(diagrams)


def pdgpu_located(a, b, weight):
    from pdgpu import distance

    where = {"locations": [2, 3, 4], "location_weight": weight}
    return lambda: distance(a, b, order=2, threads=1, device="cpu", **where)


def pot_located(a, b, weight):
    """The dense matrix, with a row and a column for the diagonal."""
    import ot
    from scipy.spatial.distance import cdist

    def work():
        costs = np.zeros((len(a) + 1, len(b) + 1))
        costs[:-1, :-1] = cdist(*(x * [1, 1, *[weight] * 3] for x in (a, b)), "sqeuclidean")
        costs[:-1, -1], costs[-1, :-1] = ((x[:, 1] - x[:, 0]) ** 2 / 2 for x in (a, b))
        masses = np.append(np.ones(len(a)), len(b)), np.append(np.ones(len(b)), len(a))
        return ot.emd2(*masses, costs, numItermax=10**8) ** 0.5

    return work
