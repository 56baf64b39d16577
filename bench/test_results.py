"""What people compute from distances, beside GUDHI. Each pair of times is on the same input."""

import calls
import contenders
import numpy as np
import peers
import pytest
import shapes
from isolated import Worker
from test_medium import KINDS
from timing import call_times, timed

import pdgpu


def beside(benchmark, ours, theirs):
    answers = []
    benchmark.extra_info["peer_seconds"] = min(call_times(lambda: answers.append(theirs())))
    return timed(benchmark, ours), answers[0]


def clouds(count, points):
    return [shapes.cloud(np.random.default_rng(k), points) for k in range(count)]


@pytest.mark.cases(lambda size: [(3, 10)] if size == "tiny" else [(20, 200), (10, 1000)])
def test_barycenter(case, benchmark):
    lagrangian_barycenter = peers.need("gudhi.wasserstein.barycenter").lagrangian_barycenter
    diagrams = clouds(*case)
    mean, theirs = beside(
        benchmark,
        lambda: pdgpu.barycenter(diagrams, init=0, tol=0, device="cpu"),
        lambda: lagrangian_barycenter(diagrams, init=0),
    )
    ratio = mean.energy / np.mean(pdgpu.pairwise([theirs], diagrams, order=2) ** 2)
    benchmark.extra_info["energy_ratio"] = ratio
    assert ratio <= 1.01


def numpy_avx512_features():
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    return " ".join(name for name in found if name.startswith(("AVX512", "X86_V4")))


@pytest.mark.cases(
    lambda size: [(4, 10)] if size == "tiny" else [(150, 100), (50, 1000), (3, 100_000)]
)
def test_sliced(case, measure, monkeypatch):
    """GUDHI gets the faster of NumPy's sorts: on AMD's Zen 4, the AVX-512 one is the slower."""
    diagrams, peer_times = clouds(*case), []
    for disabled in sorted({"", numpy_avx512_features()}):
        monkeypatch.setenv("NPY_DISABLE_CPU_FEATURES", disabled)
        with Worker(contenders.gudhi_sliced, (diagrams,), cap=600) as peer:
            peer_times += call_times(peer.call)
        assert not peer.failure
    ours = measure(contenders.pdgpu_sliced, diagrams, peer_seconds=min(peer_times))
    assert ours == pytest.approx(peer.value, rel=0.1)  # GUDHI leaves out a direction


@pytest.mark.cases(
    lambda size: [
        (2, 10, form) if size == "tiny" else (64, 100, form) for form in ("lists", "padded tensors")
    ]
)
def test_batch(case, benchmark):
    torch = pytest.importorskip("torch")
    pytest.importorskip("eagerpy")
    wasserstein_distance = peers.need("gudhi.wasserstein").wasserstein_distance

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
    own, other = beside(benchmark, lambda: step(pdgpu.torch.distances(first, second)), theirs)
    assert own == pytest.approx(other)


def kernels(size):
    sizes = [(3, 10)] if size == "tiny" else [(30, 100), (5, 1000)]
    return [
        (x, *counts) for x in ("scale_space", "weighted_gaussian", "fisher") for counts in sizes
    ]


@pytest.mark.cases.with_args(kernels)
def test_kernel(case, benchmark):
    from threadpoolctl import threadpool_limits

    representations = peers.need("gudhi.representations")
    name = f"Persistence{case[0].title().replace('_', '')}Kernel"
    diagrams = clouds(*case[1:])
    ours, theirs = (
        getattr(x, name)(bandwidth=0.1, n_jobs=1) for x in (pdgpu.compat, representations)
    )
    with threadpool_limits(1):
        found = beside(
            benchmark, lambda: ours.fit_transform(diagrams), lambda: theirs.fit_transform(diagrams)
        )
    assert found[0] == pytest.approx(found[1], rel=1e-6)


@pytest.mark.parametrize("method", ["scale_space", "weighted_gaussian"])
@pytest.mark.cases(lambda size: [(x,) for x in {"tiny": [10], "quick": ["tori"]}.get(size, KINDS)])
def test_kernel_of_a_cohort(case, method, pick, benchmark):
    """At the median bandwidth. GUDHI's time is scaled up from the three first diagrams."""
    from threadpoolctl import threadpool_limits

    representations = peers.need("gudhi.representations")
    diagrams = [x[np.isfinite(x).all(axis=1)] for x in calls.cohort(*case, pick(4, 300, 300))]
    name, width = (
        f"Persistence{method.title().replace('_', '')}Kernel",
        calls.median_width(diagrams),
    )
    ours, theirs = (
        getattr(x, name)(bandwidth=width, n_jobs=1) for x in (pdgpu.compat, representations)
    )
    with threadpool_limits(1):
        whole, corner = beside(
            benchmark,
            lambda: ours.fit_transform(diagrams),
            lambda: theirs.fit_transform(diagrams[:3]),
        )
    benchmark.extra_info["peer_seconds"] *= len(diagrams) * (len(diagrams) + 1) / 12
    benchmark.extra_info["points"] = np.mean(list(map(len, diagrams)))
    assert whole[:3, :3] == pytest.approx(corner, rel=1e-5)
