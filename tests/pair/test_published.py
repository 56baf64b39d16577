"""Published diagrams, against answers computed by other means."""

import numpy as np
import processes
import published
import pytest

import pdgpu

pytestmark = published.needed


def test_battery(tmp_path):
    rows = published.rows("battery.jsonl")
    assert len(rows) == 796
    for row in rows:
        for side in "ab":
            (tmp_path / side).write_text(row[side])
        a, b, exact = pdgpu.read(tmp_path / "a"), pdgpu.read(tmp_path / "b"), float(row["exact"])
        assert pdgpu.distance(a, b) == pytest.approx(exact, rel=1e-9, abs=0), row["name"]
        within = pytest.approx(exact, rel=pdgpu.error_bound(40), abs=0)
        assert pdgpu.distance(a, b, s=40) == within, row["name"]


def test_edge_cases():
    for row in published.rows("edge-cases.jsonl"):
        a, b = ([[float(x) for x in point] for point in row[side]] for side in "ab")
        for order, p, exact in row["order_norm_distance"]:
            for path in ({}, {"max_pivots": 10**15}):
                found = pdgpu.solve(a, b, order=order, internal_p=float(p), **path).distance
                assert found == pytest.approx(float(exact), rel=1e-9, abs=0), row["name"]


@pytest.mark.parametrize("name", published.PAIRS)
@pytest.mark.parametrize("p", [2, np.inf])
def test_large_pairs(name, p):
    found = pdgpu.distance(*published.pair(name), internal_p=p)
    assert found == pytest.approx(published.exact(name, p), rel=1e-9)


def test_heras_list():
    folder = published.FOLDER / "hera"
    rows = [line.split() for line in (folder / "test_list.txt").read_text().splitlines() if line]
    assert rows
    for *files, order, p, answer in rows:
        a, b = (pdgpu.read(folder / file.removeprefix("data/")) for file in files)
        found = pdgpu.distance(
            a, b, order=float(order), internal_p=np.inf if float(p) == -1 else float(p)
        )
        assert found == pytest.approx(float(answer), rel=0.01), files


def test_every_file_reads_and_dipha_equals_text():
    for path in sorted((published.FOLDER / "paper").iterdir()):
        assert np.array_equal(pdgpu.read(path), np.loadtxt(path))
    for path in sorted((published.FOLDER / "hera").glob("test_*_[AB]*")):
        twin = path.with_name(path.name.removesuffix(".pd.dipha"))
        assert np.array_equal(pdgpu.read(path), np.loadtxt(twin, ndmin=2)), path.name


def test_s_40_on_athens_beijing():
    found = pdgpu.distance(*published.pair("athens-beijing"), s=40)
    assert found == pytest.approx(published.exact("athens-beijing"), rel=1e-3)


@pytest.mark.skipif(processes.SANITIZED, reason="a sanitizer's own memory counts too")
def test_rips_has_the_papers_network_and_a_small_peak():
    script = """
        import pdgpu, processes, published
        pair = published.pair("rips")
        pdgpu.distance(*pair, device="cpu")
        print(processes.peak_bytes())
        result = pdgpu.solve(*pair, s=40, device="cpu")
        print(processes.peak_bytes(), result.distance, result.stats.nodes, result.stats.arcs)
    """
    exact_peak, sparse_peak, value, nodes, arcs = map(float, processes.output(script).split())
    assert exact_peak < 200e6
    assert sparse_peak < 2e9
    assert value == pytest.approx(published.exact("rips"), rel=3e-4)
    assert (nodes, arcs) == pytest.approx((69e3, 133e6), rel=0.03)


def test_search():
    diagrams = published.collection("search200")
    truth = np.load(published.FOLDER / "collections" / "search200-exact.npy")
    distances, indices = pdgpu.Index(diagrams[1::2]).query(diagrams[0::2])
    assert np.array_equal(indices[:, 0], truth.argmin(axis=1))
    assert distances[:, 0] == pytest.approx(truth.min(axis=1), rel=1e-9)
