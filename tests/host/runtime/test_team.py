"""Every use of the thread pool gives one thread's bits. `make test-races` runs this under TSan."""

import concurrent.futures

import hard_shapes
import numpy as np
import pytest
import shapes

import pdgpu
from pdgpu import _stop

INF = np.inf


def whole(result):
    return [result.distance, result.lower, *result.matching.ravel(), *np.hstack(result.potentials)]


@pytest.mark.parametrize(
    ("shape", "points", "options"),
    [
        (shapes.clouds, 20_000, {}),
        (shapes.far_apart, 6000, {"order": 2, "rtol": 0.01}),
        (hard_shapes.two_curves, 6000, {"order": 3, "internal_p": 1}),
        (shapes.clouds, 20_000, {"order": INF}),
        (shapes.both_sides, 6000, {"s": 6}),
    ],
)
def test_one_large_pair(shape, points, options, rng):
    a, b = shape(rng, points)
    one, many = (pdgpu.solve(a, b, threads=k, device="cpu", **options) for k in (1, 4))
    assert whole(one) == whole(many)


@pytest.mark.parametrize(
    "call",
    [
        lambda x, **how: pdgpu.pairwise(x, **how),
        lambda x, **how: pdgpu.pairwise(x, s=4, **how),
        lambda x, **how: pdgpu.pairwise(x[:1], x, order=INF, **how),
        lambda x, **how: pdgpu.sliced(x, **how),
        lambda x, **how: pdgpu.Index(x, **how).query(x, 3),
        lambda x, **how: pdgpu.barycenter(x[-6:], **how).diagram,
    ],
    ids=["matrix", "sparsified", "bottleneck", "sliced", "search", "mean"],
)
def test_a_collection(call, rng):
    x = [shapes.cloud(rng, size) for size in (900, 700, 600, 90, 40, 30, 9, 5, 0)]
    assert np.array_equal(call(x, threads=1, device="cpu"), call(x, threads=4, device="cpu"))


def test_calls_from_several_threads_share_an_index(rng):
    x = [shapes.cloud(rng, 600) for _ in range(6)]
    index = pdgpu.Index(x, threads=2, device="cpu")
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda query: index.query([query], 2)[0][0], x))
    assert np.array_equal(found, np.sort(pdgpu.pairwise(x, device="cpu"))[:, :2])


def test_a_stop_reaches_every_thread_of_a_call(rng):
    class AtSomeLook(_stop.Stop):
        """Each native call looks as it begins, and then from time to time."""

        looks = 0

        @property
        def is_set(self):
            self.looks += 1
            return self.looks > 4

    a, b = shapes.far_apart(rng, 100_000)
    with AtSomeLook().active(), pytest.raises(_stop.Stopped):
        pdgpu.distance(a, b, threads=4, device="cpu")
