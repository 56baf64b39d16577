"""What people compute from distances, beside GUDHI. The two take turns on the same input."""

import itertools
import time

import numpy as np
import pytest
import shapes

import pdgpu


def beside(benchmark, ours, theirs, rounds=5):
    """Each time is the least of several, in up to five turns. A slow peer gets fewer."""
    seconds, answers, calls = [], [], itertools.count()

    def their_turn():
        if next(calls) % (rounds // 5) == 0 and sum(seconds) < 6:
            began = time.perf_counter()
            answers.append(theirs())
            seconds.append(time.perf_counter() - began)

    own = benchmark.pedantic(ours, setup=their_turn, rounds=rounds)
    benchmark.extra_info["peer_seconds"] = min(seconds)
    return own, answers[-1]


def clouds(count, points):
    return [shapes.cloud(np.random.default_rng(k), points) for k in range(count)]


@pytest.mark.cases(lambda size: [(3, 10)] if size == "tiny" else [(20, 200), (10, 1000)])
def test_barycenter(case, benchmark):
    from gudhi.wasserstein.barycenter import lagrangian_barycenter

    diagrams = clouds(*case)
    mean, theirs = beside(
        benchmark,
        lambda: pdgpu.barycenter(diagrams, init=0, device="cpu"),
        lambda: lagrangian_barycenter(diagrams, init=0),
        rounds=50,
    )
    ratio = mean.energy / np.mean(pdgpu.pairwise([theirs], diagrams, order=2) ** 2)
    benchmark.extra_info["energy_ratio"] = ratio
    assert ratio <= 1.01


@pytest.mark.cases(lambda size: [(4, 10)] if size == "tiny" else [(150, 100), (50, 1000)])
def test_sliced(case, benchmark):
    from gudhi.representations import SlicedWassersteinDistance

    diagrams = clouds(*case)
    ours, theirs = beside(
        benchmark,
        lambda: pdgpu.sliced(diagrams, threads=1, device="cpu"),
        lambda: SlicedWassersteinDistance(50).fit_transform(diagrams),
    )
    assert ours == pytest.approx(theirs, rel=0.1)  # GUDHI leaves out a direction


@pytest.mark.cases(
    lambda size: [
        (2, 10, form) if size == "tiny" else (64, 100, form) for form in ("lists", "padded tensors")
    ]
)
def test_batch(case, benchmark):
    torch = pytest.importorskip("torch")
    pytest.importorskip("eagerpy")
    from gudhi.wasserstein import wasserstein_distance

    def leaves(arrays):
        if form == "lists":
            return [torch.tensor(x, requires_grad=True) for x in arrays]
        return torch.tensor(np.array(arrays), requires_grad=True)

    count, points, form = case
    diagrams = clouds(2 * count, points)
    first, second = leaves(diagrams[::2]), leaves(diagrams[1::2])

    def step(losses):
        losses.sum().backward()
        return losses.tolist()

    def theirs():
        options = {"internal_p": 2, "enable_autodiff": True, "keep_essential_parts": False}
        pairs = zip(first, second, strict=True)
        return step(torch.stack([wasserstein_distance(a, b, **options) for a, b in pairs]))

    theirs()  # it imports on first use
    own, other = beside(benchmark, lambda: step(pdgpu.torch.distances(first, second)), theirs, 150)
    assert own == pytest.approx(other)
