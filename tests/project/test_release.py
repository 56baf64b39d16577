"""What a release stored opens in every later one."""

import dataclasses
import pickle
import shutil

import numpy as np
import peers
import processes
import pytest
from stored import DATA

import pdgpu
from pdgpu._measures.wasserstein import SolvingCpuWorker

A, B = [[0, 4], [1, 2], [0, np.inf]], [[0, 5], [2, np.inf]]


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


def test_a_stored_group_test_has_its_sizes():
    stored = load("test", "46b04db")  # of the deaths 20, 21, 22 and 30, 31, 32
    assert stored.statistic == pytest.approx(150)
    assert (stored.sizes, stored.degrees_of_freedom) == ({"a": 3, "b": 3}, (1, 4))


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


@pytest.mark.parametrize("build", ["2b29d68", "0.2.0", "0.3.0"])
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


def test_the_fields_and_functions_that_were_new_in_0_3_0_load():
    stored = load("stored", "0.3.0")
    x = stored["call"][0]
    result = pdgpu.solve(x[0], x[1], dim=1, order=2)
    for name in ("matching", "rows", "points"):
        assert np.array_equal(getattr(stored["result"], name), getattr(result, name))
    mean = pdgpu.barycenter([diagram[1] for diagram in x])
    assert stored["mean"].support == pytest.approx(mean.support)
    assert stored["mean"].variance == pytest.approx(mean.variance)
    assert (stored["test"].sizes, stored["test"].degrees_of_freedom) == ({"a": 2, "b": 2}, (1, 2))
    assert stored["functions"] == [pdgpu.group_contrasts, pdgpu.plot.matrix, pdgpu.plot.ordination]


@pytest.mark.large
def test_a_stored_image_loss_loads():
    torch = peers.need("torch")
    loss = pickle.loads(load("stored", "0.3.0")["loss"])
    mask = torch.zeros(1, 1, 8, 8)
    mask[..., 2:4, 2:4] = 1
    assert (type(loss), loss.location_weight) == (pdgpu.torch.ImageLoss, 0.5)
    assert loss(0 * mask, mask).item() == pytest.approx(0.5, abs=1e-3)


def test_a_releases_index_mean_and_test_load():
    stored = load("stored", "2b29d68")
    index, found = stored["index"]
    assert np.array_equal(index.query(k=2, candidates=3), found)
    loops = [diagram[1] for diagram in stored["call"][0]]
    mean = pdgpu.barycenter(loops)
    for name in ("diagram", "support", "variance"):
        assert getattr(stored["mean"], name) == pytest.approx(getattr(mean, name))
    test = pdgpu.group_test(pdgpu.pairwise(loops), list("aabbab"))
    assert vars(stored["test"]) == pytest.approx({k: vars(test)[k] for k in vars(stored["test"])})
    assert dataclasses.astuple(stored["test"])[3:] == (None, False, None, 0)


@pytest.mark.parametrize(
    "module",
    ["pdgpu", "pdgpu.compat", "pdgpu.plot", pytest.param("pdgpu.torch", marks=pytest.mark.large)],
)
@pytest.mark.parametrize("release", ["d40fa6b", "7ca15a0", "2b29d68", "f34f600"])
def test_a_releases_functions_load_and_are_stored_by_their_public_names(release, module):
    """Each file has a pickle of each module's functions. A new process has not imported pdgpu."""
    if module == "pdgpu.torch":
        peers.need("torch")
    script = """
        import pathlib, pickle
        path, module = sys.argv[1:]
        functions = pickle.loads(pickle.loads(pathlib.Path(path).read_bytes())[module])
        for name, function in functions.items():
            assert function is getattr(sys.modules[module], name)
            assert f"c{module}\\n{name}\\n".encode() in pickle.dumps(function, 0)
        print(len(functions))
    """
    assert int(processes.output(script, DATA / f"functions-{release}.pickle", module)) > 0


def test_a_stored_result_of_a_table_counts_the_callers_rows():
    """Version 0.2.0's solve of two tables at dim=1, whose loops are in rows 1 and 3, and row 1."""
    result = load("table-result", "f34f600")
    assert result.matching.tolist() == [[1, 1], [3, -1]]
    assert result.moves[["row_a", "row_b", "length"]].tolist() == [(1, 1, 1), (3, -1, 0.25)]
    u, v = result.potentials
    assert [u[1] + v[1], u[3], u[0], u[2]] == pytest.approx([1, 0.25, 0, 0])


def test_a_stored_bottleneck_checkpoint_names_the_norm_that_resumes_it(tmp_path):
    checkpoint = shutil.copy(DATA / "bottleneck-f34f600.checkpoint", tmp_path)
    x = [[[0, 4]], [[1, 6]]]
    with pytest.raises(ValueError, match="pass internal_p=2 "):
        pdgpu.pairwise(x, order=np.inf, checkpoint=checkpoint)
    resumed = pdgpu.pairwise(x, order=np.inf, internal_p=2, checkpoint=checkpoint)
    assert resumed[0, 1] == pytest.approx(5**0.5)
    assert pdgpu.pairwise(x, order=np.inf)[0, 1] == pdgpu.bottleneck(*x) == 2
