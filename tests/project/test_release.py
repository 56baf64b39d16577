"""What was written against a release, or stored by one, keeps working."""

import json
import pickle
import shutil

import numpy as np
import pytest
import surface
from stored import DATA

import pdgpu
from pdgpu._measures.wasserstein import SolvingCpuWorker

RELEASES = ["d40fa6b", "7ca15a0", "2b29d68"]
SURFACES = {x: json.loads((DATA / f"surface-{x}.json").read_text()) for x in RELEASES}
A, B = [[0, 4], [1, 2], [0, np.inf]], [[0, 5], [2, np.inf]]


def still_callable(old, new):
    """Whether every call that fitted the `old` parameters means the same under the `new`."""
    required = {one[0] for one in old if len(one) == 2}  # these may gain a default
    new = [one[:2] if one[0] in required else one for one in new]
    by_place = [one for one in old if one[1] != "KEYWORD_ONLY"]
    added = [one for one in new if one not in old]
    return (
        new[: len(by_place)] == by_place
        and all(one in new for one in old)
        and all(len(one) == 3 for one in added)
    )


def broken_calls(old, new):
    def kept(name):
        if "bases" in old[name]:
            return set(old[name]["bases"]) <= set(new[name]["bases"])
        return still_callable(old[name]["parameters"], new[name]["parameters"])

    return [name for name in old if name not in new or not kept(name)]


def broken_flags(old, new):
    def kept(name):
        same = all(old[name][fact] == new[name][fact] for fact in ("values", "default"))
        same = same and new[name]["required"] <= old[name]["required"]
        return same and set(old[name]["choices"]) <= set(new[name]["choices"])

    commands = {name.split()[0] for name in old}
    demanded = [x for x in new if x not in old and new[x]["required"] and x.split()[0] in commands]
    return [name for name in old if name not in new or not kept(name)] + demanded


@pytest.mark.parametrize(
    "module",
    [pytest.param(x, marks=[pytest.mark.large] * x.endswith("torch")) for x in surface.MODULES],
)
@pytest.mark.parametrize("release", RELEASES)
def test_released_signatures(module, release):
    assert broken_calls(SURFACES[release][module], surface.signatures(module)) == []


@pytest.mark.parametrize("release", RELEASES)
def test_released_flags(release):
    assert broken_flags(SURFACES[release]["flags"], surface.flags()) == []


@pytest.mark.parametrize(
    ("changed", "fits"),
    [
        (lambda A, B, s=None, t=0, *, rtol=0.0, dim=None: 0, True),
        (lambda A, B, s=None: 0, False),
        (lambda B, A, s=None, *, rtol=0.0: 0, False),
        (lambda A, B, t=0, s=None, *, rtol=0.0: 0, False),
        (lambda A, B, *, s=None, rtol=0.0: 0, False),
        (lambda A, B, s=None, *, rtol=0.1: 0, False),
        (lambda A, B, s=None, *, rtol=0.0, dim: 0, False),
    ],
)
def test_a_changed_signature_is_caught(changed, fits):
    old = surface.parameters(lambda A, B, s=None, *, rtol=0.0: 0)
    assert still_callable(old, surface.parameters(changed)) == fits


def test_a_removed_name_and_a_changed_flag_are_caught():
    calls, flags = surface.signatures("pdgpu"), surface.flags()
    del calls["Index.query"], flags["distance -d"]
    flags["search -k"]["default"] = "5"
    flags["search --new"] = flags["search argument 0"]
    assert broken_calls(SURFACES["d40fa6b"]["pdgpu"], calls) == ["Index.query"]
    assert broken_flags(SURFACES["d40fa6b"]["flags"], flags) == [
        "distance -d",
        "search -k",
        "search --new",
    ]


def load(name, release="d40fa6b"):
    return pickle.loads((DATA / f"{name}-{release}.pickle").read_bytes())


def test_a_released_result_loads():
    result = load("result")  # of solve(A, B, internal_p=inf)
    assert (type(result), type(result.stats)) == (pdgpu.Result, pdgpu.Stats)
    assert (result.distance, result.converged, result.stats.nodes) == (3.5, True, 3)
    assert result.matching.tolist() == [[0, 0], [1, -1], [2, 1]]
    assert sum(map(np.sum, result.potentials)) == pytest.approx(1.5)
    assert all(hasattr(result, name) for name in vars(pdgpu.solve(A, B)))
    assert result.moves is None  # it holds no points


def test_a_released_index_loads():
    index = load("index")  # Index([A, B, []], internal_p=inf, essential="drop")
    assert np.array_equal(index.query([B], 3), [[[0, 1.5, 2.5]], [[1, 0, 2]]])


def test_a_released_transformer_loads():
    fitted = load("transformer")  # WassersteinDistance(internal_p=inf).fit([A, B])
    assert fitted.transform([B]).tolist() == [[3.5, 0]]
    assert fitted.get_params()["internal_p"] == np.inf


def test_a_released_barycenter_loads():
    mean = load("barycenter", "7ca15a0")  # of barycenter([A, B], init=0)
    assert type(mean) is pdgpu.Barycenter
    assert mean.diagram.tolist() == [[0, 4.5], [1.25, 1.75], [1, np.inf]]
    assert (mean.energy, mean.iterations, mean.converged) == (pytest.approx(1.375), 1, True)
    assert sorted(mean.matchings[1].tolist()) == [[0, 0], [1, -1], [2, 1]]
    assert mean.support is mean.variance is None
    assert pdgpu.plot.barycenter([A, B], mean).get_title().startswith("energy 1.375 ")


def test_a_released_bottleneck_result_loads_with_its_longest_move():
    result = load("bottleneck", "7ca15a0")  # of solve(A, B, order=inf, internal_p=inf, essential=6)
    assert (type(result), result.distance, result.lower) == (pdgpu.Result, 2, 2)
    assert all(hasattr(result, name) for name in vars(pdgpu.solve(A, B, order=np.inf)))
    lines = pdgpu.plot.matching(A, B, result).lines
    (longest,) = (line for line in lines if "longest" in line.get_label())
    assert longest.get_xdata().tolist() == [0, 2]


def test_a_released_k_means_loads():
    fitted = load("kmeans", "7ca15a0")  # KMeans(2), on [0, 4], [0, 6], [10, 30] and [10, 32]
    assert sorted(x.tolist() for x in fitted.cluster_centers_) == [[[0, 5]], [[10, 31]]]
    assert fitted.predict([[[0, 7]], [[9, 29]]]).tolist() == fitted.labels_[[0, 2]].tolist()
    assert (fitted.inertia_, fitted.get_params()["n_clusters"]) == (4, 2)


def test_a_released_kernel_loads():
    fitted = load("kernel", "7ca15a0")  # of bandwidth 3 and one direction, on [0, 2] and [0, 4]
    assert fitted.transform([[[0, 2]]])[0] == pytest.approx([1, np.exp(-1)])
    assert fitted.get_params()["bandwidth"] == 3


def test_the_stored_objects_of_a_study_load():
    """Made from A and B when each of these was new. Never regenerate the file."""
    stored = pickle.loads((DATA / "study-1.pickle").read_bytes())
    assert stored["result"].moves["length"].tolist() == [1, 0.5, 2]
    assert stored["mean"].support.tolist() == [1, 0.5, 1]
    assert (type(stored["test"]), stored["test"].statistic) == (pdgpu.GroupTest, pytest.approx(200))
    for name in ("kernel", "gudhi"):
        fitted, expected = stored[name]
        assert fitted.transform([[[0, 3]]]) == pytest.approx(expected)
    assert stored["graph"].transform([B]).toarray().tolist() == [[3.5, 0]]


@pytest.mark.parametrize("build", ["2b29d68", "0.2.0"])
def test_what_a_build_stored_gives_what_it_gave(build, tmp_path, monkeypatch):
    """tests/data/store.py made the files."""
    stored = load("stored", build)
    assert np.array_equal(stored["result"].moves, stored["moves"])
    for fitted, given, expected in stored["fitted"]:
        assert abs(fitted.transform(given) - expected).max() < 1e-9
        assert repr(fitted)

    x, options, matrix = stored["call"]
    checkpoint = shutil.copy(DATA / f"checkpoint-{build}", tmp_path)
    monkeypatch.delattr(SolvingCpuWorker, "_values")
    assert np.array_equal(pdgpu.pairwise(x, checkpoint=checkpoint, **options), matrix)


def test_a_releases_index_mean_and_test_load():
    stored = load("stored", "2b29d68")
    index, found = stored["index"]
    assert np.array_equal(index.query(k=2, candidates=3), found)
    loops = [diagram[1] for diagram in stored["call"][0]]
    mean = pdgpu.barycenter(loops)
    for name in ("diagram", "support", "variance"):
        assert getattr(stored["mean"], name) == pytest.approx(getattr(mean, name))
    test = pdgpu.group_test(pdgpu.pairwise(loops), list("aabbab"))
    assert vars(stored["test"]) == pytest.approx(vars(test))
