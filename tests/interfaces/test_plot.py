import numpy as np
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


def test_a_crowd_is_drawn_as_pixels_and_labels_stay_text(rng):
    ax = draw(*shapes.both_sides(rng, 3000), labels=("_a $x^$", "b"))
    assert all(collection.get_rasterized() for collection in ax.collections)
    assert len(ax.get_legend().get_texts()) == 2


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
