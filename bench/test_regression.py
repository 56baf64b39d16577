"""This build beside the latest release. At the tiny size it stands in for that."""

import calls
import peers
import pytest
import turns


@pytest.fixture
def beside_latest(benchmark, size):
    """Records the lead, and returns both builds' values."""

    def run(call, *arguments):
        builds = turns.ROOT, turns.ROOT if size == "tiny" else turns.LATEST
        (ours, theirs), values = benchmark.pedantic(lambda: turns.compare(call, arguments, builds))
        benchmark.extra_info.update(ours=ours, release=theirs, lead=theirs / ours)
        return values

    return run


COLLECTIONS = [
    ("matrix", 5, 600, 1),
    ("matrix", "patches", 200, 2),
    ("matrix", "orbits", 16, 2),
    ("listed", "patches", 4000, 2),
    ("search", "patches", 2000, 2),
    ("graph", "patches", 1500, 2),
    ("mean", "patches", 60, 2),
    ("loss", 30, 16, 1),
    ("loss", 100, 64, 2),
]


@pytest.mark.cases(lambda size: [("mean", 4, 3, 1)] if size == "tiny" else COLLECTIONS)
def test_collections(case, beside_latest):
    if case[0] == "loss":
        peers.need("torch")
    ours, theirs = beside_latest(getattr(calls, case[0]), *case[1:])
    assert ours == pytest.approx(theirs, rel=1e-9)
