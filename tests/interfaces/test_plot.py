import numpy as np
import pandas as pd
import pytest
import shapes
from matplotlib.figure import Figure

import pdgpu


def draw(a, b, **options):
    ax = pdgpu.plot.matching(a, b, ax=Figure().subplots(), **options)
    ax.figure.savefig("/dev/null", format="png", dpi=30)
    return ax


def points_in_view(ax):
    points = np.vstack([c.get_offsets() for c in ax.collections if hasattr(c, "get_sizes")])
    low, high = ax.get_xlim()
    return np.sum(np.all((points > low) & (points < high), axis=1))


def test_each_move_is_a_line():
    lines = draw([[0, 4], [1, 2]], [[0, 5]]).collections[0].get_segments()
    assert np.array_equal(lines, [[[0, 4], [0, 5]], [[1, 2], [1.5, 1.5]]])


@pytest.mark.parametrize("far", [np.inf, 1e9, shapes.BIGGEST])
def test_essential_points_and_stand_ins_lie_at_the_edges(far, rng):
    a, b = (np.vstack([shapes.cloud(rng, 20), [0.5, far], [-far, 0.5]]) for _ in "ab")
    ax = draw(a, b)
    assert points_in_view(ax) == 44
    assert -0.5 < ax.get_ylim()[0] < ax.get_ylim()[1] < 1.5
    assert len(ax.texts) == 2


@pytest.mark.parametrize(
    ("a", "b"), [([], []), ([[1, 1]], []), ([[0, np.inf]], []), ([[0, 1]], [[0, 1]])]
)
def test_hardly_anything_to_draw(a, b):
    assert points_in_view(draw(a, b)) == len(a) + len(b)


def test_a_crowd_is_a_density_with_its_longest_moves_and_labels_stay_text(rng):
    a, b = shapes.both_sides(rng, 8000)
    a[0] = -3, 9
    result = pdgpu.solve(a, b, order=2, internal_p=np.inf)
    ax = draw(a, b, result=result, labels=("_a $x^$", "b"))
    assert all(collection.get_rasterized() for collection in ax.collections)
    assert len(ax.get_legend().get_texts()) == 3
    assert ax.get_title().endswith("(order 2, maximum norm)")
    lines = np.array(ax.collections[0].get_segments())
    lengths = np.abs(lines[:, 0] - lines[:, 1]).max(axis=1)
    assert lengths == pytest.approx(np.sort(result.moves["length"])[::-1][:100])
    assert 0 < points_in_view(ax) < 3000
    assert [-3, 9] in ax.collections[1].get_offsets().tolist()
    assert len(ax.images) == 1


def test_the_circles_of_a_crowded_mean_do_not_meet(rng):
    ax = pdgpu.plot.barycenter([shapes.cloud(rng, 60) for _ in range(40)], ax=Figure().subplots())
    (circles,) = (x for x in ax.collections if hasattr(x, "get_widths"))
    centres, radii = circles.get_offsets(), circles.get_widths() / 2
    i, j = np.triu_indices(len(radii), 1)
    assert len(i)
    assert np.all(np.hypot(*(centres[i] - centres[j]).T) > radii[i] + radii[j])


def test_a_result_of_other_diagrams_is_refused():
    with pytest.raises(ValueError, match="other diagrams"):
        draw([[0, 1]], [], result=pdgpu.solve([], []))


def test_the_move_that_sets_the_bottleneck_distance_is_marked():
    a, b = [[0, 10], [20, 40]], [[0, 13], [22, 42]]

    def marked(**options):
        ax = pdgpu.plot.matching(a, b, pdgpu.solve(a, b, **options))
        return [line.get_xydata().tolist() for line in ax.lines if "longest" in line.get_label()]

    assert marked(order=np.inf, internal_p=np.inf) == [[[0, 10], [0, 13]]]
    assert marked(order=np.inf, internal_p=1) == [[[20, 40], [22, 42]]]
    assert marked() == []


def test_a_matching_with_locations():
    ax = draw([[0, 4, 7]], [[0, 5, 7]], locations=[2])
    assert ax.get_title() == "distance 1 (order 1, Euclidean norm, locations)"


def test_tracks_are_drawn_among_their_locations_or_against_time():
    frames = [[[0, np.inf, t, 2 * t, 0], [1, 5, 50, t, 0]] for t in range(3)]
    table = pdgpu.track(frames, locations=[2, 3, 4], location_weight=0.1)

    def paths(table):
        ax = pdgpu.plot.tracks(table, ax=Figure().subplots())
        return [line.get_xydata().tolist() for line in ax.lines]

    assert paths(table) == [[[0, 0], [1, 2], [2, 4]], [[50, 0], [50, 1], [50, 2]]]
    bare = pd.DataFrame(table).iloc[::-1, :5]
    assert paths(bare) == [[[0, 5], [1, 5], [2, 5]], [[0, 4], [1, 4], [2, 4]]]
    assert paths(table[:0]) == []


def test_tracks_of_cells_lie_over_the_image():
    frames = [[[0, 0, np.inf, 5, 40 + t, 0, -1, -1, -1]] for t in range(3)]  # row 5, moving right
    ax = Figure().subplots()
    ax.imshow(np.zeros((20, 60)))
    pdgpu.plot.tracks(pdgpu.track(frames, locations="auto"), ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[40, 5], [41, 5], [42, 5]]
    assert (ax.get_xlim(), ax.get_ylim()) == ((-0.5, 59.5), (19.5, -0.5))
