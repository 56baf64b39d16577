import concurrent.futures
import pickle

import crowds
import numpy as np
import pandas as pd
import peers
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
    with pytest.raises(ValueError, match="max_step needs locations"):
        pdgpu.track([[]], max_step=1)
    with pytest.raises(ValueError, match="one dimension"):
        pdgpu.track([[]], dim="all")


@pytest.mark.parametrize("max_step", [None, 3])
def test_the_default_weight_suits_any_units(max_step, rng):
    table = crowds.crowd(rng, 60, 12, depth_spread=0.3)
    found = pdgpu.track(table.drop(columns="identity"), locations=["x", "y"], max_step=max_step)
    wrong, links = crowds.wrong_links(table.identity, found["track"])
    assert (wrong < 0.03 * links, links > 0.95 * 60 * 11) == (True, True)
    scaled = table.drop(columns="identity") * [1, 1 / 64, 1, 512, 512]
    again = pdgpu.track(scaled, locations=["x", "y"], max_step=max_step and 512 * max_step)
    assert np.array_equal(again["track"], found["track"])


def test_no_link_is_longer_than_max_step_for_each_frame(rng):
    table = crowds.crowd(rng, 60, 12, depth_spread=1, hidden=0.2).drop(columns="identity")
    found = pd.DataFrame(pdgpu.track(table, locations=["x", "y"], max_step=1.5, max_gap=2))
    moves = found.groupby("track")[["frame", "location0", "location1"]].diff().dropna()
    assert set(moves.frame) == {1, 2, 3}
    assert (np.hypot(moves.location0, moves.location1) <= 1.5 * moves.frame).all()


@pytest.mark.parametrize("essential", [None, "match", 5])
def test_frames_with_no_rows_are_gaps(essential):
    rows = [
        (t, 0, death, 9 * k + t / 10)
        for t in (70, 0, 10, 20, 60)
        for k, death in enumerate((5, np.inf))
    ]
    table = pd.DataFrame(rows, columns=["frame", "birth", "death", "x"])
    for frames in (table, pdgpu.read_many(table, by="frame")):
        how = {"locations": "x", "max_step": 1.1, "essential": essential}
        found = pdgpu.track(frames, max_gap=2, **how)
        assert found["frame"][::2].tolist() == [0, 1, 2, 6, 7]
        assert found["track"].tolist() == [0, 1] * 3 + [2, 3] * 2
        assert pdgpu.track(frames, max_gap=3, **how)["track"].tolist() == [0, 1] * 5


def test_what_read_many_gave_is_a_plain_dict_to_store_and_to_change():
    table = pd.DataFrame({"frame": [0, 1], "birth": 0, "death": 5, "x": [3, 4]})
    frames = pdgpu.read_many(table, by="frame")
    assert type(pickle.loads(pickle.dumps(frames))) is dict
    frames["1"] = [[0, 5, 7]]
    with pytest.raises(ValueError, match=r"frames\['1'\]: it has no column 'x'"):
        pdgpu.track(frames, locations="x")


def test_the_deepest_feature_is_neither_dropped_nor_split():
    frames = [[[-2 + t / 200, np.inf, t], [-1.9, -1.89, 40]] for t in range(20)]
    table = pdgpu.track(frames, locations=[2], location_weight=10, min_persistence=0.5)
    assert table["track"].tolist() == [0] * 20


CUBICAL = [
    [0, 0, np.inf, 1, 1, 0, -1, -1, -1],
    [0, 1, 3, 2, 2, 0, 3, 3, 0],
    [1, 2, 4, 4, 4, 0, 5, 5, 0],
]


@pytest.mark.parametrize(
    ("locations", "places"),
    [
        ("auto", [1, 2, 5]),
        ("birth", [1, 2, 4]),
        ("death", [1, 3, 5]),
        ({0: "death", 1: "birth"}, [1, 3, 4]),
    ],
)
def test_the_cell_of_each_dimension(locations, places):
    tables = [pdgpu.track([CUBICAL], dim=dim, locations=locations) for dim in (0, 1)]
    assert np.concatenate(tables)["location0"].tolist() == places
    moved = np.array(CUBICAL)
    moved[:, 6] += 0.25  # only the cells of death
    count = (places[1] == 3) + (places[2] == 5)
    assert pdgpu.distance(CUBICAL, moved, dim="all", locations=locations) == pytest.approx(
        count / 4
    )


def test_the_frame_column_outranks_another_of_samples():
    table = pd.DataFrame(
        {"sample": list("aabb"), "frame": [0, 1] * 2, "birth": 0, "death": [5, 5, 9, 9]}
    )
    assert pdgpu.track(table)[["frame", "death"]].tolist() == [(0, 5), (0, 9), (1, 5), (1, 9)]


def test_a_hidden_track_gives_back_a_point_that_is_another_one_s():
    """Frame 1 alone suggests that the left feature has moved. Frame 2 shows that it was hidden."""
    places = [[0, 3], [1.4], [-1.5, 1.4]]
    frames = [[[0, 9, x] for x in frame] for frame in places]
    found = pdgpu.track(frames, locations=[2], max_step=3, max_gap=1)
    assert found["track"].tolist() == [0, 1, 1, 0, 1]


@pytest.mark.parametrize("hidden", [0, 0.1])
def test_no_more_wrong_links_than_by_distance_alone(hidden):
    trackpy, totals = peers.need("trackpy"), np.zeros(2)
    trackpy.quiet()
    for seed in range(3):
        table = crowds.crowd(np.random.default_rng(seed), 80, 12, 0.5, hidden)
        features, gap = table.drop(columns="identity"), 2 * bool(hidden)
        ours = pdgpu.track(features, locations=["x", "y"], max_step=3, max_gap=gap)["track"]
        theirs = trackpy.link(features, 3, memory=gap).sort_index().particle
        totals += [crowds.wrong_links(table.identity, x)[0] for x in (ours, theirs)]
    assert totals[0] < totals[1]
