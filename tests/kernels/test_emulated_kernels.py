"""The kernels whose threads cooperate, under the thread emulator in several schedules."""

import numpy as np
import pytest

from pdgpu.host.runtime import cuda, sources

EDGES = [0, 1, 31, 32, 33, 255, 256, 257, 2047, 2048, 2049, 4500]


def scan_is_right(backend, rng, size):
    values = rng.integers(0, 1 << 40, size)
    backend.scan(buffer := backend.upload(values))
    return np.array_equal(backend.download(buffer), np.cumsum(values) - values)


def sort_is_right(backend, rng, size):
    keys = rng.choice(np.uint64([0, 255, 256, 65535, *rng.integers(0, 1 << 16, 300)]), size)
    order = backend.sort(backend.upload(keys), backend.upload(np.arange(size, dtype=np.int32)), 16)[
        1
    ]
    return np.array_equal(backend.download(order), np.argsort(keys, kind="stable"))


CHECKS = [scan_is_right, sort_is_right]


@pytest.mark.parametrize("check", CHECKS)
def test_at_the_edges_of_warps_blocks_and_tiles(scheduled, check, rng):
    for size in EDGES:
        assert check(scheduled, rng, size), size


@pytest.mark.parametrize("check", CHECKS)
def test_where_a_block_takes_several_tiles(scheduled, check, rng, monkeypatch):
    monkeypatch.setattr(cuda, "MAX_BLOCKS", 2)
    assert check(scheduled, rng, 9000)


def test_a_scan_of_three_levels(cupy, rng):
    assert scan_is_right(cuda.CudaBackend(cupy, 0, 1), rng, 256 * 256 + 1)


def edit_source(monkeypatch, file, change):
    original = sources.source
    monkeypatch.setattr(
        sources, "source", lambda f: change(original(f)) if f == file else original(f)
    )


@pytest.mark.parametrize(
    ("file", "barrier", "check"),
    [
        ("scan.cu", 0, scan_is_right),
        ("scan.cu", 1, scan_is_right),
    ],
)
def test_a_missing_barrier_is_caught(cupy, file, barrier, check, rng, monkeypatch):
    def remove(text):
        parts = text.split("__syncthreads();")
        return "__syncthreads();".join(parts[: barrier + 1]) + "__syncthreads();".join(
            parts[barrier + 1 :]
        )

    edit_source(monkeypatch, file, remove)
    monkeypatch.setattr(cuda, "MAX_BLOCKS", 2)
    with pytest.raises(RuntimeError, match="no barrier between"):
        check(cuda.CudaBackend(cupy, 0, 1), rng, 4500)


def test_a_barrier_that_some_threads_skip_is_caught(cupy, rng, monkeypatch):
    edit_source(monkeypatch, "scan.cu", lambda text: text.replace("(i, count) {", "(i, size) {"))
    with pytest.raises(RuntimeError, match="did not all reach"):
        scan_is_right(cuda.CudaBackend(cupy, 0, 1), rng, 100)


def test_a_write_out_of_bounds_is_caught(cupy, rng, monkeypatch):
    edit_source(
        monkeypatch, "scan.cu", lambda text: text.replace("if (i < size) v", "if (i <= size) v")
    )
    with pytest.raises(AssertionError, match="out of bounds"):
        scan_is_right(cuda.CudaBackend(cupy, 0, 1), rng, 100)
