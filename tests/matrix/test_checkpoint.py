import concurrent.futures
import contextlib
import functools
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import processes
import pytest
import shapes
from stored import DATA

import pdgpu
from pdgpu._input.diagrams import SplitDiagrams
from pdgpu._matrix import checkpoint
from pdgpu._measures.wasserstein import Wasserstein
from pdgpu._scheduling import batches, tiles
from pdgpu.host.compare.options import Options

DIAGRAMS = shapes.collection(np.random.default_rng(0), 12, 30)
JOB = SplitDiagrams((None,), [], []), None, Wasserstein(Options())
PAIRS = 12 * 11 // 2
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals or limits")
START = """
        import os, signal, numpy as np, pdgpu, shapes
        from pdgpu._matrix import checkpoint
        from pdgpu._scheduling import batches, tiles
        batches.LEAST_COST, batches.BATCHES = 0, 8
        diagrams = shapes.collection(np.random.default_rng(0), 12, 30)
        from pdgpu._input.diagrams import SplitDiagrams
        from pdgpu._measures.wasserstein import Wasserstein
        from pdgpu.host.compare.options import Options
        job = SplitDiagrams((None,), [], []), None, Wasserstein(Options())
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.fixture(autouse=True)
def solved(monkeypatch):
    """The number of pairs in each tile that is computed."""
    monkeypatch.setattr(batches, "LEAST_COST", 0)
    monkeypatch.setattr(batches, "BATCHES", 8)
    counts, filled = [], tiles.Tile.filled

    def counting(tile, *rest):
        counts.append(int(tile.mask().sum()))
        return filled(tile, *rest)

    monkeypatch.setattr(tiles.Tile, "filled", counting)
    return counts


@pytest.fixture
def resume(path, solved):
    """Finish the run, check its matrix, and return the sizes of the tiles that it computed."""
    expected = pdgpu.pairwise(DIAGRAMS)

    def run(**options):
        solved.clear()
        assert np.array_equal(pdgpu.pairwise(DIAGRAMS, checkpoint=path, **options), expected)
        return list(solved)

    run.tiles = list(solved)
    return run


def test_a_finished_run_computes_nothing_again(resume, path):
    assert sum(resume()) == PAIRS
    before = path.read_bytes()
    assert resume(threads=1) == []
    assert path.read_bytes() == before


def test_an_executor_writes_it_too(resume):
    with concurrent.futures.ThreadPoolExecutor(2) as executor:
        resume(executor=executor)
    assert resume() == []


@posix
def test_a_killed_run_resumes(resume, path):
    script = """
        add, saved = checkpoint.Checkpoint.add, []
        def add_then_die(*arguments):
            saved.append(add(*arguments))
            if len(saved) == 4:
                os.kill(os.getpid(), signal.SIGKILL)
        checkpoint.Checkpoint.add = add_then_die
        pdgpu.pairwise(diagrams, checkpoint=sys.argv[1])
    """
    assert subprocess.run(processes.command(START + script, path)).returncode == -signal.SIGKILL
    assert resume() == resume.tiles[4:]


def test_a_file_torn_anywhere_resumes(resume, path):
    resume()
    whole = path.read_bytes()
    for length in [*range(0, len(whole), 37), len(whole) - 1]:
        path.write_bytes(whole[:length])
        again = resume()
        assert path.read_bytes() == whole
    assert again == resume.tiles[-1:]


def test_a_damaged_tile_costs_only_itself(resume, path):
    resume()
    whole = path.read_bytes()
    second = whole.index(b"TILE", whole.index(b"TILE") + 1)
    for place in (0, 6, 13, 20, 50):
        damaged = bytearray(whole)
        damaged[second + place] ^= 0x55
        path.write_bytes(damaged)
        assert resume() == resume.tiles[1:2]
        assert resume() == []


@posix
def test_a_full_disk_is_an_error_that_loses_nothing(resume, path):
    script = """
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        try:
            pdgpu.pairwise(diagrams, checkpoint=sys.argv[1])
        except OSError as error:
            print(error)
    """
    message = processes.output(START + script, path)
    assert "tiles saved so far are kept" in message
    assert str(path) in message
    begun = path.read_bytes().count(b"TILE")
    assert begun > 2
    assert resume() in (resume.tiles[begun - 1 :], resume.tiles[begun:])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"dim": {1: 2}}, "weights"),
        ({"order": 2}, "order=1.0, not 2.0"),
        ({"internal_p": np.inf}, "internal_p=2.0, not inf"),
        ({"rtol": 0.1}, "rtol"),
        ({"s": 40}, "s=None"),
        ({"essential": "drop"}, "essential"),
    ],
)
def test_another_job_is_refused(resume, path, change, cause):
    resume()
    before = path.read_bytes()
    with pytest.raises(ValueError, match=cause):
        pdgpu.pairwise(**{"X": DIAGRAMS, **change}, checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"pdgpu pairwise checkpoint 3\nanything", "later pdgpu"),
        (b"pdgpu pairwise checkpoint 1\n[1]\n", "damaged header"),
        (b"0 1\n", "not a pdgpu checkpoint"),
    ],
)
def test_another_file_is_refused(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        pdgpu.pairwise(DIAGRAMS, checkpoint=path)
    assert path.read_bytes() == content


def test_a_file_in_use_is_refused(path):
    script = """
        held = checkpoint.Checkpoint(sys.argv[1], *job)
        print(flush=True)
        input()
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(processes.command(START + script, path), **pipes) as other:
        other.stdout.readline()
        with pytest.raises(ValueError, match="in use"):
            pdgpu.pairwise(DIAGRAMS, checkpoint=path)
        other.communicate(b"\n")


def test_another_thread_is_refused_and_the_lock_stays(path):
    script = """
        try:
            checkpoint.Checkpoint(sys.argv[1], *job)
        except ValueError as error:
            print(error)
    """
    with contextlib.closing(checkpoint.Checkpoint(path, *JOB)):
        with ThreadPoolExecutor(1) as pool, pytest.raises(ValueError, match="in use"):
            pool.submit(checkpoint.Checkpoint, path, *JOB).result()
        assert "in use" in processes.output(START + script, path)
    assert not processes.output(START + script, path)


STORED = [[[0, 2]], [[0, 3], [1, 2]], [], [[0, np.inf]]]
STORED_ROWS = [[0, 1.5, 1, np.inf], [1.5, 0, 2, np.inf], [1, 2, 0, np.inf]]


@pytest.mark.parametrize("version", [1, 2])
def test_each_format_opens(version, path, solved):
    """The stored files must open in every later release. Never regenerate them."""
    shutil.copy(stored := DATA / f"pairwise-{version}.checkpoint", path)
    assert pdgpu.pairwise(STORED, internal_p=np.inf, checkpoint=path)[:3].tolist() == STORED_ROWS
    assert (solved, path.read_bytes()) == ([], stored.read_bytes())


def test_format_1_resumes_its_own_call_and_no_other(path, solved):
    whole = (DATA / "pairwise-1.checkpoint").read_bytes()
    path.write_bytes(whole[:-3])
    with pytest.raises(ValueError, match="other diagrams"):
        pdgpu.pairwise(STORED[::-1], internal_p=np.inf, checkpoint=path)
    for is_resumed in (True, False):
        solved.clear()
        matrix = pdgpu.pairwise(STORED, internal_p=np.inf, checkpoint=path)
        assert (matrix[:3].tolist(), bool(solved)) == (STORED_ROWS, is_resumed)
    assert path.read_bytes().startswith(whole[: whole.rindex(b"TILE")])


@pytest.mark.parametrize(
    "call",
    [
        pdgpu.pairwise,
        functools.partial(pdgpu.pairwise, order=2, rtol=0.1),
        functools.partial(pdgpu.pairwise, order=np.inf),
        functools.partial(pdgpu.pairwise, s=5),
        pdgpu.sliced,
    ],
)
def test_a_cohort_that_changes_solves_only_its_new_pairs(call, path, solved, rng):
    diagrams = [shapes.cloud(rng, 20) for _ in range(10)] + list(shapes.clouds(rng, 600))
    first = [*diagrams[:8], diagrams[11]]
    grown = [diagrams[k] for k in (10, 11, 7, 6, 5, 9, 3, 2, 1)]  # two are new
    for sides, new in [((first,), 36), ((grown,), 15), ((grown[:3], grown[3:] * 2), 0)]:
        expected = call(*sides)
        solved.clear()
        assert np.array_equal(call(*sides, checkpoint=path), expected)
        assert sum(solved) == new


def test_the_sliced_distance_and_the_exact_one_share_no_file(path):
    pdgpu.sliced(DIAGRAMS, checkpoint=path)
    with pytest.raises(ValueError, match="directions=50, not None"):
        pdgpu.pairwise(DIAGRAMS, checkpoint=path)


@posix
def test_a_cohort_grows_after_a_kill_and_on_dask(path):
    script = """
        add = checkpoint.Checkpoint.add
        def add_then_die(*arguments):
            add(*arguments)
            os.kill(os.getpid(), signal.SIGKILL)
        pdgpu.pairwise(diagrams[:6], checkpoint=sys.argv[1])
        checkpoint.Checkpoint.add = add_then_die
        pdgpu.pairwise(diagrams[:10], checkpoint=sys.argv[1])
    """
    assert subprocess.run(processes.command(START + script, path)).returncode == -signal.SIGKILL
    with processes.dask_client(2) as client:
        grown = pdgpu.pairwise(DIAGRAMS[::-1], checkpoint=path, executor=client)
    assert np.array_equal(grown, pdgpu.pairwise(DIAGRAMS[::-1]))
