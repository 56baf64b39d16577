import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
import shapes

import pdgpu


@pytest.mark.parametrize("order", [1, 2, np.inf])
@pytest.mark.parametrize("p", [1, 2, np.inf])
def test_moves_count_in_the_callers_array(order, p, rng):
    a, b = (np.column_stack([rng.integers(2, size=len(x)), x]) for x in shapes.clouds(rng, 30))
    a = np.vstack([np.full((2, 9), np.nan), np.pad(a, ((0, 0), (0, 6)))])  # cripser's, padded
    frame = pd.DataFrame(b, columns=["dim", "birth", "death"])
    result = pdgpu.solve(a, frame, dim=1, order=order, internal_p=p)
    moves = pd.DataFrame(pickle.loads(pickle.dumps(result)).moves)
    ends = []
    for side, given in (("a", a), ("b", b)):
        rows, points = moves[f"row_{side}"], moves[[f"birth_{side}", f"death_{side}"]].to_numpy()
        assert sorted(rows[rows >= 0]) == np.flatnonzero(given[:, 0] == 1).tolist()
        assert np.array_equal(points[rows >= 0], given[rows[rows >= 0], 1:3])
        assert not np.diff(points[rows < 0]).any()
        ends.append(points)
    assert moves.length.to_numpy() == pytest.approx(np.linalg.norm(ends[0] - ends[1], p, axis=1))
    assert np.linalg.norm(moves.length, order) == pytest.approx(result.distance)


def test_essential_points_and_a_later_change_to_the_array():
    a, b = np.array([[1, np.inf]]), np.array([[3, np.inf]])
    results = [pdgpu.solve(a, b, essential=essential) for essential in ("match", 90, "drop")]
    a[:] = 0
    assert [result.moves.tolist() for result in results] == [
        [(0, 0, 1, np.inf, 3, np.inf, 2)],
        [(0, 0, 1, 90, 3, 90, 2)],
        [],
    ]
    assert pdgpu.solve(b, []).moves is None


TABLE_A = {"dim": [0, 1, 0, 1], "birth": [0, 2, 0, 3], "death": [9, 6.5, 5, 3.5]}
TABLE_B = {"dim": [0, 1, 0], "birth": [0, 2, 0], "death": [8.5, 7.5, 1]}
PADDING = [np.nan, np.nan]


@pytest.mark.parametrize(
    ("a", "matching", "size"),
    [
        (TABLE_A, [[1, 1], [3, -1]], 4),
        ([PADDING, [2, 6.5], [3, 3.5], PADDING], [[1, 1], [2, -1]], 4),
        ({0: [[0, 9]] * 5, 1: [PADDING, [2, 6.5], [3, 3.5]]}, [[1, 1], [2, -1]], 3),
    ],
)
def test_the_matching_and_the_potentials_count_the_callers_rows(a, matching, size):
    result = pdgpu.solve(a, TABLE_B, dim=1, internal_p=np.inf)
    assert result.matching.tolist() == matching
    assert result.moves[["row_a", "row_b"]].tolist() == list(map(tuple, matching))
    u, v = result.potentials
    assert (len(u), len(v)) == (size, 3)
    assert [u[1] + v[1], u[matching[1][0]], u.sum() + v.sum()] == pytest.approx([1, 0.25, 1.25])
    lines = pdgpu.plot.matching(a, TABLE_B, result, dim=1).collections[0].get_segments()
    assert lines[0].tolist() == [[2, 6.5], [2, 7.5]]


def test_a_copy_of_a_result_is_whole():
    result = pdgpu.solve(TABLE_A, TABLE_B, dim=1, order=2)
    for copy in (dataclasses.replace(result, converged=False), pickle.loads(pickle.dumps(result))):
        assert np.array_equal(copy.moves, result.moves)
        assert np.array_equal(copy.matching, result.matching)
