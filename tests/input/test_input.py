"""The forms that a diagram may take in memory, and the errors for bad input."""

import types

import numpy as np
import pandas as pd
import peers
import processes
import pytest
import shapes

import pdgpu

POINTS = np.array([[0.5, 2], [1, 4.25], [3, 3.5]])
OTHER = [[0, 3]]
TAGGED = np.column_stack([POINTS, [1, 1, 1]])


def unaligned(points):
    return np.frombuffer(b"\0" + points.tobytes(), offset=1).reshape(-1, 2)


@pytest.mark.parametrize(
    "form",
    [
        POINTS.tolist(),
        tuple(map(tuple, POINTS)),
        POINTS.astype(np.float16),
        POINTS.astype(">f8"),
        POINTS.astype(object),
        np.asfortranarray(POINTS),
        np.repeat(POINTS, 2, axis=0)[::-2],
        unaligned(POINTS),
        np.ma.array(POINTS),
        [POINTS],
        {"dgms": [POINTS]},
        [(1, tuple(point)) for point in POINTS],
        TAGGED,
        TAGGED[:, [2, 0, 1]],
        np.vstack([TAGGED, [0.5, 0.5, 1]])[None],
        np.column_stack([np.zeros(3), POINTS, np.ones((3, 6))]),
        [types.SimpleNamespace(birth=b, death=d) for b, d in POINTS],
        pd.DataFrame(POINTS),
        pd.DataFrame({"Death": POINTS[:, 1], "note": "x", "Birth": POINTS[:, 0], "dim": 2}),
        {"birth": POINTS[:, 0], "death": POINTS[:, 1]},
        {"birth": POINTS[:, 0], "lifetime": POINTS[:, 1] - POINTS[:, 0]},
        pd.DataFrame({"birth": POINTS[:, 0], "persistence": POINTS[:, 1] - POINTS[:, 0]}),
        [{"birth": b, "death": d} for b, d in POINTS],
        {1: POINTS},
        ([POINTS], True),
        np.vstack([POINTS, np.full((2, 2), np.nan)]),
        np.column_stack([np.zeros(3), POINTS, np.ones((3, 8))]),
        np.rec.fromarrays(POINTS.T[::-1], names="death,birth"),
    ],
)
def test_every_form_wherever_a_diagram_is_taken(form):
    expected = pdgpu.distance(POINTS, OTHER)
    assert pdgpu.distance(form, OTHER) == pdgpu.solve(OTHER, form).distance == expected
    assert pdgpu.pairwise([form], [OTHER]) == pdgpu.Index([form]).query([OTHER])[0] == expected
    assert pdgpu.estimate(form, OTHER, "wcd") == pdgpu.estimate(POINTS, OTHER, "wcd")


def test_one_point_none_and_an_iterator():
    assert pdgpu.distance(np.array([0, 2]), OTHER) == 1
    assert pdgpu.distance(iter([(0, 2)]), OTHER) == 1
    for empty in (
        [],
        (),
        [[]],
        np.empty(0),
        np.empty((0, 2)),
        np.empty((0, 3)),
        np.empty((1, 0, 3)),
    ):
        assert pdgpu.distance(empty, OTHER, internal_p=1) == 3


def test_ripsers_and_gudhis_own_outputs(rng):
    gudhi, ripser = peers.need("gudhi"), peers.need("ripser")
    clouds = rng.random((2, 40, 2))
    ripsers = [ripser.ripser(cloud) for cloud in clouds]
    trees = [gudhi.RipsComplex(points=x).create_simplex_tree(max_dimension=2) for x in clouds]
    gudhis = [tree.persistence() for tree in trees]
    for dim in (0, 1):
        expected = pytest.approx(pdgpu.distance(*(r["dgms"][dim] for r in ripsers)), rel=1e-5)
        assert pdgpu.distance(*([p for p in g if p[0] == dim] for g in gudhis)) == expected
        assert (
            pdgpu.distance(*(t.persistence_intervals_in_dimension(dim) for t in trees)) == expected
        )
    for pooled in (ripsers[0], ripsers[0]["dgms"], gudhis[0]):
        with pytest.raises(ValueError, match="Choose one"):
            pdgpu.distance(pooled, OTHER)


def test_a_giotto_batch_is_a_collection():
    batch = np.array([[[0, 2, 0], [0, 0, 0]], [[0, 3, 0], [1, 2, 0]]])
    assert pdgpu.pairwise(batch, internal_p=np.inf)[0, 1] == 1.5


@pytest.mark.parametrize(
    ("form", "error", "cause"),
    [
        ([[0, 1], [2, np.nan]], ValueError, "NaN in row 1"),
        ([[0, 1], [2, None]], ValueError, "NaN in row 1"),
        ([[0, 1], [2]], ValueError, "different lengths"),
        (np.ones((2, 5)), ValueError, r"shape \(n, 2\).*\(2, 5\)"),
        (np.ones(3), ValueError, r"shape \(n, 2\)"),
        (np.ones((2, 2), complex), TypeError, "real numbers"),
        (np.ones((2, 2), bool), TypeError, "real numbers"),
        ([["0", "1"]], TypeError, "real numbers"),
        ([[0, {}]], TypeError, "real numbers"),
        (np.ma.masked_equal(POINTS, 2), ValueError, "masked"),
        (b"0 1", TypeError, "not text"),
        (None, TypeError, "NoneType"),
        (3.0, TypeError, "float"),
        ([(0, (0, 1)), (1, (0, 2))], ValueError, "dimensions 0, 1"),
        ([(0, (0, 1)), (1, 2)], TypeError, "mixes"),
        ([(0, (0, 1)), (0, (1, 2, 3))], TypeError, "mixes"),
        ([[0.5, 2.5, 1], [0.5, 1.5, 0]], ValueError, "dim=1"),
        ([[0, 1, 2], [0, 2, 2]], ValueError, "do not tell"),
        ([[0, 1.5, 1.5], [0, 2.5, 2.5]], ValueError, "do not tell"),
        (np.ones((2, 4, 2)), ValueError, "2 diagrams"),
        ([POINTS, np.empty((0, 2))], ValueError, "dim=1"),
        (pd.DataFrame({"birth": [0, 1], "death": 2, "dim": [0, 1]}), ValueError, "dimensions 0, 1"),
    ],
)
def test_bad_diagrams_are_named(form, error, cause):
    with pytest.raises(error, match=f"diagram B.*{cause}"):
        pdgpu.distance(OTHER, form)
    with pytest.raises(error, match=rf"X\[1\].*{cause}"):
        pdgpu.pairwise([OTHER, form])


def test_diagrams_of_different_dimensions_are_not_compared():
    with pytest.raises(ValueError, match="dimension 0 and diagram B of dimension 1"):
        pdgpu.distance([(0, (0, 1))], [(1, (0, 1))])


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        *(({"s": s}, ValueError, "positive and finite") for s in (0, -1, np.inf, np.nan)),
        ({"s": "40"}, TypeError, "s must be a number"),
        ({"s": True}, TypeError, "s must be a number"),
        ({"s": 40, "order": 2}, ValueError, "s needs order=1"),
        ({"s": 40, "internal_p": np.inf}, ValueError, "s needs order=1"),
        ({"s": 40, "rtol": 0.1}, ValueError, "one of them"),
        ({"order": np.inf, "s": 40}, ValueError, "bottleneck"),
        *(({"order": order}, ValueError, "order") for order in (0.5, np.nan, 10**400)),
        *(({"internal_p": p}, ValueError, "internal_p") for p in (0, -1, np.nan)),
        *(({"rtol": rtol}, ValueError, "rtol") for rtol in (-1, np.inf, np.nan)),
        *(({"essential": e}, ValueError, "essential") for e in ("keep", np.inf, np.nan)),
        ({"essential": None}, TypeError, "essential"),
        ({"threads": 0}, ValueError, "threads"),
        ({"threads": 1.5}, TypeError, "threads"),
        ({"seed": -1}, ValueError, "seed"),
        ({"device": "gpu"}, ValueError, "device"),
        ({"device": -1}, ValueError, "device"),
        ({"device": [0, 1]}, TypeError, "pairwise"),
        ({"max_seconds": -1}, ValueError, "max_seconds"),
        ({"max_pivots": 0.5}, TypeError, "max_pivots"),
    ],
)
def test_bad_options_are_named(options, error, cause):
    with pytest.raises(error, match=cause):
        pdgpu.solve(POINTS, OTHER, **options)


@pytest.mark.parametrize("options", [{}, {"s": 5}, {"essential": 9}])
def test_the_callers_arrays_are_not_changed(options, rng):
    a, b = (np.vstack([x, [0, np.inf]]) for x in shapes.lattices(rng, 800))
    before = a.copy(), b.copy()
    pdgpu.solve(a, b, **options)
    assert np.array_equal((a, b), before)
    a.flags.writeable = False
    assert pdgpu.distance(a, b, **options) > 0


@pytest.mark.parametrize(
    ("library", "use", "extra"),
    [
        ("torch", "pdgpu.torch", "torch"),
        ("sklearn", "pdgpu.sklearn", "sklearn"),
        ("matplotlib", "pdgpu.plot.matching([], [])", "plot"),
        ("networkx", "pdgpu.sparsify([], [], 1).to_networkx()", "networkx"),
    ],
)
def test_a_missing_library_names_its_install_command(library, use, extra):
    script = f"""
        sys.modules[{library!r}] = None
        import pdgpu
        try:
            {use}
        except ImportError as error:
            print(error)
    """
    assert f"pip install '.[{extra}]'" in processes.output(script)


@pytest.mark.parametrize("row", [[np.nan, 1], [np.inf, np.nan], [np.nan, np.nan]])
@pytest.mark.parametrize(
    "call",
    [
        lambda x: pdgpu.distance(x, x, essential="drop"),
        lambda x: pdgpu.solve([], x, essential=9),
        lambda x: pdgpu.estimate(x, [], "wcd"),
        lambda x: pdgpu.sparsify(x, [], 4),
        lambda x: pdgpu.sliced([x]),
        lambda x: pdgpu.Index([x]),
        lambda x: pdgpu.barycenter([[]], init=x),
        lambda x: pdgpu.compat.wasserstein_distance(x, [], keep_essential_parts=False),
    ],
)
def test_every_call_refuses_a_nan_that_is_not_padding(call, row):
    with pytest.raises(ValueError, match="has a NaN in row 1"):
        call(np.array([[0, np.inf], row, [0, 1]]))
