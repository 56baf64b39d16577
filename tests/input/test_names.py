"""Two sides of `paired` match by name, or by position where their names say nothing."""

import pandas as pd
import pytest

import pdgpu


def bars(**deaths):
    return {name: [[0, death]] for name, death in deaths.items()}


@pytest.mark.parametrize(
    "after",
    [
        bars(bob=21, ann=11, cy=31),
        bars(Bob=21, ANN=11, cy=31),
        {f"post/{name}.txt": x for name, x in bars(cy=31, bob=21, ann=11).items()},
        bars(p=11, q=21, r=31),
        [[[0, 11]], [[0, 21]], [[0, 31]]],
    ],
)
def test_each_meets_its_own(after):
    assert pdgpu.paired(bars(ann=10, bob=20, cy=30), after).tolist() == [1, 1, 1]


@pytest.mark.parametrize("after", [bars(bob=21, ann=11, dee=31), bars(bob=21, cy=31, dee=41)])
def test_a_partial_overlap_is_refused(after):
    with pytest.raises(ValueError, match="share some names, but Y lacks"):
        pdgpu.paired(bars(ann=10, bob=20, cy=30), after)


def test_a_series_pairs_with_itself_a_step_apart():
    frames = pd.Series({f"t{k}": [[0, 10 + k]] for k in range(12)})
    assert (
        set(pdgpu.paired(frames[:-1], frames[1:]))
        == set(pdgpu.paired(frames[1:], frames[:-1]))
        == {1}
    )
    with pytest.raises(ValueError, match="share some names"):
        pdgpu.paired(frames[2:], frames[:-2])
