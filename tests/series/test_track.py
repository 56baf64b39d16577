import concurrent.futures

import numpy as np
import pandas as pd
import pytest

import pdgpu


def wells(rng, count=6, frames=40):
    """Wells that drift, whose depths cross. The deepest never dies. The last column names each."""
    places, phases = 10.0 * np.arange(count), rng.uniform(0, 6, count)
    for t in range(frames):
        births = -2 + np.sin(0.2 * t + phases)
        deaths = np.where(births == births.min(), np.inf, 0)
        rows = np.column_stack(
            [births, deaths, places + 0.3 * t, np.cos(places + t / 9), range(count)]
        )
        yield rng.permutation(rows)


def identities(frames, table):
    return [frames[frame][row, -1] for frame, row in table[["frame", "row"]].tolist()]


def test_wells_whose_depths_cross_keep_every_track_whole(rng):
    frames = list(wells(rng))
    assert len({x[x[:, 0].argmin(), -1] for x in frames}) > 2
    table = pdgpu.track([x[:, :4] for x in frames], locations=[2, 3])
    assert len({*zip(table["track"], identities(frames, table), strict=True)}) == 6
    assert np.bincount(table["track"]).tolist() == [40] * 6
    given = np.array([frames[k][row, :4] for k, row in table[["frame", "row"]].tolist()])
    assert np.array_equal(pd.DataFrame(table)[["birth", "death", "location0", "location1"]], given)

    blind = pdgpu.track([x[:, :2] for x in frames])
    assert len({*zip(blind["track"], identities(frames, blind), strict=True)}) > 6
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        assert np.array_equal(pdgpu.track([x[:, :2] for x in frames], executor=pool), blind)


def test_tracks_begin_and_end_and_low_points_take_no_part():
    frames = [[[0, 0.1], [0, 9]], [[20, 25], [0, 8]], [[20, 26]], [], [[20, 26]]]
    table = pdgpu.track(frames, min_persistence=1)[["track", "frame", "row"]]
    assert table.tolist() == [(0, 0, 1), (1, 1, 0), (0, 1, 1), (1, 2, 0), (2, 4, 0)]
    assert pdgpu.track(frames[:1])["track"].tolist() == [0, 1]
    assert len(pdgpu.track([[], []])) == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_a_lone_essential_point_keeps_its_track(sign):
    for frames in ([[[1, np.inf]]] * 3, [[[1, np.inf]], [[1.1, np.inf], [4, 5]], [[1, np.inf]]]):
        table = pdgpu.track([sign * np.array(x) for x in frames])
        assert table["track"][np.isinf(table["death"])].tolist() == [0, 0, 0]


def test_a_folders_frames_come_in_numeric_order(tmp_path):
    for t in range(12):
        np.savetxt(tmp_path / f"t{t}.txt", [[t, t + 50]])
    assert pdgpu.track(tmp_path)["birth"].tolist() == list(range(12))
    with pytest.raises(ValueError, match="not in numeric order"):
        pdgpu.track(pdgpu.read_many(tmp_path, sort="name"))


def test_bad_series():
    with pytest.raises(ValueError, match="frames is empty"):
        pdgpu.track([])
    with pytest.raises(ValueError, match=r"frames\[1\] and frames\[2\] have no matching"):
        pdgpu.track([[], [], [[0, np.inf]]], essential="match")
    with pytest.raises(ValueError, match="one dimension"):
        pdgpu.track([[]], dim="all")
