"""Means and clusters."""

import dataclasses
import itertools
import pickle

import numpy as np
import oracles
import peers
import pytest
import shapes

import pdgpu
from pdgpu import compat
from pdgpu._comparison.options import check_options
from pdgpu._input.diagrams import as_collection
from pdgpu._means.averager import Averager
from pdgpu._means.kmeans import Lloyd
from pdgpu.sklearn import KMeans

INF = np.inf


def energy(mean, diagrams, weights=None):
    return np.average([oracles.by_assignment(mean, x, 2) ** 2 for x in diagrams], weights=weights)


@pytest.mark.filterwarnings("ignore::pdgpu.ConvergenceWarning")
@pytest.mark.parametrize("shape", shapes.SHAPES)
def test_the_energy_is_true_and_never_rises(shape, rng):
    diagrams, weights = [*shape(rng, 25), *shape(rng, 15), np.empty((0, 2))], rng.random(5)
    means = [pdgpu.barycenter(diagrams, weights=weights, max_iter=k) for k in (0, 1, 2, 3, 100)]
    for mean in means:
        assert mean.energy == pytest.approx(energy(mean.diagram, diagrams, weights), rel=1e-9)
    assert all(b.energy <= a.energy for a, b in itertools.pairwise(means))
    assert means[-1].converged
    for points, matching in zip(diagrams, means[-1].matchings, strict=True):
        assert sorted(matching[matching[:, 1] >= 0, 1]) == list(range(len(points)))


def test_the_mean_of_two_is_the_midpoint_of_their_matching(rng):
    a, b = shapes.clouds(rng, 40)
    midpoints = []
    for i, j in pdgpu.solve(a, b, order=2).matching:
        ends = [
            a[i] if i >= 0 else np.full(2, b[j].mean()),
            b[j] if j >= 0 else np.full(2, a[i].mean()),
        ]
        midpoints.append(np.mean(ends, axis=0))
    assert pdgpu.bottleneck(pdgpu.barycenter([a, b], init=0, tol=0).diagram, midpoints) < 1e-15


def test_whole_weights_are_repeated_diagrams(rng):
    a, b = shapes.clouds(rng, 30)
    weighted = pdgpu.barycenter([a, b, a + 1], weights=[1, 2, 0], init=a, tol=0)
    assert weighted.energy == pytest.approx(energy(weighted.diagram, [a, b, b]))
    assert weighted.energy == pytest.approx(2 / 9 * pdgpu.distance(a, b, order=2) ** 2)


def test_essential_points():
    diagrams = [[[0, INF], [5, INF], [1, 3]], [[7, INF], [2, INF]]]
    assert pdgpu.barycenter(diagrams).diagram.tolist() == [[1.5, 2.5], [1, INF], [6, INF]]
    assert pdgpu.barycenter(diagrams, essential="drop").diagram.tolist() == [[1.5, 2.5]]
    assert pdgpu.barycenter([[[0, INF]], [[2, 8]]], essential=10).diagram.tolist() == [[1, 9]]
    with pytest.raises(
        ValueError, match=r"diagrams\[0\] has 2 .* diagrams\[2\] has 0.*essential='drop'"
    ):
        pdgpu.barycenter([*diagrams, []])


@pytest.mark.parametrize(
    ("diagrams", "options", "cause"),
    [
        ([], {}, "empty"),
        ([[]], {"weights": [1, 2]}, "shape"),
        ([[]], {"weights": [0]}, "not all 0"),
        ([[]], {"init": 1}, "not the index"),
        ([[]], {"dim": "all"}, "one dimension"),
    ],
)
def test_bad_calls(diagrams, options, cause):
    with pytest.raises(ValueError, match=cause):
        pdgpu.barycenter(diagrams, **options)


def test_empty_diagrams_a_limit_progress_and_a_picture(rng, capsys):
    assert pdgpu.barycenter([[], []]).diagram.shape == (0, 2)
    diagrams = shapes.collection(rng, 6, 40)
    with pytest.warns(pdgpu.ConvergenceWarning, match="max_iter=1"):
        mean = pdgpu.barycenter(diagrams, max_iter=1, progress=True)
    assert (mean.converged, mean.iterations) == (False, 1)
    assert "energy" in capsys.readouterr().err
    drawn = pdgpu.plot.barycenter(diagrams, mean).collections[-1].get_offsets()
    assert sorted(drawn.tolist()) == sorted(mean.diagram.tolist())


@pytest.mark.usefixtures("small_parts", "instant_gpus")
def test_a_gpu_gives_the_same_mean(cupy, rng):
    diagrams = [*shapes.collection(rng, 5, 12), *shapes.repeats(rng, 12)]
    ours, theirs = (pdgpu.barycenter(diagrams, device=device) for device in ("cpu", 0))
    assert np.array_equal(ours.diagram, theirs.diagram)
    assert "solve_small" in [kernel for kernel, *_ in cupy.log.launches]


def test_gudhis_drop_in(rng):
    lagrangian_barycenter = peers.need("gudhi.wasserstein.barycenter").lagrangian_barycenter
    diagrams = [shapes.cloud(rng, 20) for _ in range(4)]
    (ours, log), (theirs, their_log) = (
        f(diagrams, 1, True) for f in (compat.lagrangian_barycenter, lagrangian_barycenter)
    )
    assert pdgpu.bottleneck(ours, theirs) < 1e-12
    assert log.keys() == their_log.keys()
    assert log["energy"] == pytest.approx(energy(theirs, diagrams))  # as GUDHI documents it


def test_k_means_finds_the_groups(rng):
    groups = [np.add(shapes.cloud(rng, 5), [0, height]) for height in (3, 6, 9)]
    diagrams = [rng.normal(groups[k % 3], 0.05) for k in range(18)]
    model, again = (KMeans(3, random_state=1).fit(diagrams) for _ in "ab")
    assert np.array_equal(model.labels_, np.tile(model.labels_[:3], 6))
    assert len({*model.labels_}) == 3
    assert (model.inertia_, model.labels_.tolist()) == (again.inertia_, again.labels_.tolist())
    assert np.array_equal(model.predict(diagrams), model.labels_)
    centres = [model.cluster_centers_[k] for k in model.labels_]
    assert model.inertia_ == pytest.approx(sum(map(energy, centres, ([x] for x in diagrams))))
    assert np.sum(model.transform(diagrams).min(axis=1) ** 2) == pytest.approx(model.inertia_)
    with pytest.raises(ValueError, match="more than the 0 diagrams"):
        KMeans(2).fit([])


def test_an_empty_cluster_is_seeded_again():
    class Stuck:
        def choice(self, count, draws=None, p=None):
            return [0] * draws if draws else 0

    collection = as_collection([[[0, death]] for death in (4, 5, 30)], "X", None)
    lloyd = Lloyd(collection.diagrams, Averager(collection, check_options(order=2), [None], 0))
    lloyd.seed(2, Stuck())
    lloyd.run(20, 0)
    assert sorted(centre.tolist() for centre in lloyd.centres) == [[[0, 4.5]], [[0, 30]]]


@pytest.mark.parametrize("cap", [1e18, 1e300])
def test_huge_deaths_stay_equal(cap):
    diagrams = [[[0, INF], [0, 10 + k]] for k in range(7)]
    mean = pdgpu.barycenter(diagrams, essential=cap, init=0)
    assert (mean.diagram.tolist(), mean.energy) == ([[0, cap], [0, 13]], pytest.approx(4))
    diagrams += [[[0, INF], [0, 90 + k]] for k in range(7)]
    model = KMeans(2, essential=cap, random_state=0).fit(diagrams)
    assert model.inertia_ == pytest.approx(56)
    assert pdgpu.barycenter([[[cap, INF]]] * 7).energy == 0


def test_the_mean_of_many_stays_small(rng):
    diagrams = [shapes.cloud(rng, 12) for _ in range(150)]
    pruned, whole = (pdgpu.barycenter(diagrams, tol=tol, max_iter=999) for tol in (1e-4, 0))
    assert len(pruned.diagram) < len(whole.diagram) / 2
    assert pruned.energy == pytest.approx(energy(pruned.diagram, diagrams), rel=1e-9)
    assert pruned.energy < 1.01 * whole.energy


def test_more_starts_never_do_worse(rng):
    diagrams = shapes.collection(rng, 12, 15)
    each = [pdgpu.barycenter(diagrams, init=k).energy for k in range(12)]
    assert pdgpu.barycenter(diagrams, n_init=99).energy == min(each) < max(each)
    one, many = (KMeans(4, n_init=n, random_state=0).fit(diagrams) for n in (1, 8))
    assert many.inertia_ < one.inertia_
    assert many.score(diagrams) == pytest.approx(-many.inertia_)


def test_an_empty_means_support_is_of_doubles_too():
    assert pdgpu.barycenter([[], []]).support.dtype == np.float64


def test_support_variance_and_names():
    diagrams = {"a": [[0, 10], [0, INF]], "b": [[0, 14], [20, 24], [4, INF], [12, 12]]}
    mean = pdgpu.barycenter(diagrams, weights={"b": 1, "a": 3}, init="b")
    assert mean.diagram.tolist() == [[0, 11], [21.5, 22.5], [1, INF]]
    assert mean.support.tolist() == [1, 0.25, 1]
    assert mean.variance == pytest.approx([3, 1.5, 3])
    assert mean.variance.sum() == pytest.approx(mean.energy)


@pytest.mark.parametrize("seed", range(6))
def test_the_bounds_of_k_means_skip_no_nearer_centre(seed):
    diagrams = shapes.collection(np.random.default_rng(seed), 40, 12)
    model = KMeans(5, random_state=seed, max_iter=1 + 3 * seed).fit(diagrams)
    assert np.array_equal(model.predict(diagrams), model.labels_)
    assert model.score(diagrams) == pytest.approx(-model.inertia_)


def test_a_start_that_lacks_every_feature_finds_them(rng):
    diagrams = rng.normal([[0, 5], [3, 9]], 0.1, (30_000, 2, 2))
    mean = pdgpu.barycenter(diagrams, init=[])
    assert pdgpu.bottleneck(mean.diagram, [[0, 5], [3, 9]]) < 0.02


def test_a_copy_of_a_mean_is_whole():
    mean = pdgpu.barycenter([[[0, 4]], [[0, 6]]])
    for copy in (dataclasses.replace(mean, energy=0), pickle.loads(pickle.dumps(mean))):
        assert (copy.support.tolist(), copy.variance.tolist()) == ([1], [1])
