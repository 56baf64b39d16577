"""Sums of Gaussians as inner products of samples on a lattice. See kernels/lattice.cu."""

import functools
import math

import numpy as np

from .._arrays import Doubles, Ints, Longs, Mask
from .._stop import raise_if_stopped
from ..host.bindings import _native
from ..host.runtime import sources
from ..host.runtime.backend import Backend, Buffer
from .parts import parts_of

TILE_SAMPLES = sources.constant("lattice.cu", "TILE_SAMPLES")
PARTIAL_SUMS = sources.constant("lattice.cu", "PARTIAL_SUMS")
HELD_TILES = 1 << 18  # whose samples are kept at once, in 512 MB
MOST_TILES = HELD_TILES // 8  # of one diagram
# A product of two tiles takes as long as 50 terms of the direct sum, and sampling a point as 150.
# So a diagram is dense from 16 points, if it has two for each tile; or from 256, if it has one.
LEAST_POINTS, MANY_POINTS = 16, 256
TERMS_PER_TILE = 100  # that a pair must save, for each tile of a diagram that is not dense
# The lattice ends where a scaled coordinate is this large. No Gaussian reaches across its rim.
EDGE, RIM = 2.0**31, 8
LAUNCH_VISITS = 1 << 23  # of a point to a tile, or of a pair to one: under a second of a CPU core
LAUNCH_PAIRS = 1 << 14


class Tiling:
    """The tiles that each diagram reaches, if any pair may gain by them.

    Points beyond the lattice's edge are kept apart in `far`, for the direct sum.
    """

    def __init__(self, diagrams: list[Doubles], scale: float, is_mirrored: bool) -> None:
        self.is_mirrored = is_mirrored
        near, self.far = _split_at_the_edge(diagrams, scale)
        self.has_far: Mask = np.array(list(map(len, self.far)), bool)
        self.sizes = np.array(list(map(len, near)), np.int64)
        if_dense = np.where(self.sizes < MANY_POINTS, self.sizes // 2, self.sizes)
        if_dense[self.sizes < LEAST_POINTS] = 0
        beside_the_largest = self.sizes * self.sizes[if_dense > 0].max(initial=0) // TERMS_PER_TILE
        most_tiles = np.minimum(np.maximum(if_dense, beside_the_largest), MOST_TILES)
        self.step, self.arrays = _native.tiling(near, most_tiles, scale, is_mirrored)
        self.tiles: Longs = np.diff(self.arrays["tile_offsets"])
        self.is_dense: Mask = (self.tiles > 0) & (self.tiles <= if_dense)

    @functools.cached_property
    def visits(self) -> Longs:
        """How many points reach each tile."""
        begins, ends = self.arrays["runs"].reshape(-1, 4).T[:2]
        before: Longs = np.append(0, np.cumsum(ends - begins))[self.arrays["run_offsets"]]
        return np.diff(before)

    def takes(self, first: Ints, second: Ints) -> Mask:
        """Whether each pair goes to the lattice, which depends on that pair alone."""
        if self.is_dense.all():
            return np.ones(len(first), bool)
        # The terms that a diagram's tiles cost. Those of a dense one are shared by its many pairs.
        costs = np.where(self.tiles > 0, TERMS_PER_TILE * self.tiles, np.inf)
        costs[self.is_dense] = 0
        is_repaid = self.sizes[first] * self.sizes[second] >= costs[first] + costs[second]
        return np.asarray(is_repaid & (self.is_dense[first] | self.is_dense[second]))

    def sparse_share(self) -> float:
        """Of all the points, those in diagrams that are not dense."""
        return float(self.sizes[~self.is_dense].sum() / max(self.sizes.sum(), 1))

    def tiles_of(self, diagrams: Longs) -> Longs:
        counts = self.tiles[diagrams]
        shifts = self.arrays["tile_offsets"][diagrams] - (np.cumsum(counts) - counts)
        return np.asarray(np.repeat(shifts, counts) + np.arange(counts.sum()))


def _split_at_the_edge(
    diagrams: list[Doubles], scale: float
) -> tuple[list[Doubles], list[Doubles]]:
    """Each diagram's near points, and its far ones. With a point on the rim, all count as far."""
    inner, outer = (EDGE - RIM) / scale, (EDGE + RIM) / scale
    near, far = list(diagrams), [np.empty((0, 3))] * len(diagrams)
    if not diagrams or np.abs(np.concatenate(diagrams)).max(initial=0) < inner:
        return near, far
    for k, points in enumerate(diagrams):
        extents = np.maximum(np.abs(points[:, 0]), np.abs(points[:, 1]))
        is_far = extents >= inner
        if (extents[is_far] <= outer).any():
            is_far[:] = True
        near[k], far[k] = points[~is_far], points[is_far]
    return near, far


class Lattice:
    """Samples each diagram when it is first needed. Use it only while its backend is entered."""

    def __init__(self, backend: Backend, tiling: Tiling) -> None:
        self._backend, self._tiling = backend, tiling
        self._arrays = {name: backend.take_over(array) for name, array in tiling.arrays.items()}
        self._capacity = min(int(tiling.tiles.sum()), HELD_TILES)
        self._samples = backend.empty(self._capacity * TILE_SAMPLES, np.float64)
        self._places = np.full(len(tiling.tiles), -1, np.int64)  # of the diagrams that are held
        self._held_tiles = 0

    def values(self, first: Ints, second: Ints) -> Doubles:
        sides = [np.flatnonzero(np.bincount(side)) for side in (first, second)]
        needed = np.union1d(*sides)
        if self._tiling.tiles[needed].sum() <= self._capacity:
            self._hold(needed)
            return self._products(first, second)
        longer = int(len(sides[1]) > len(sides[0]))
        is_early = (first, second)[longer] < sides[longer][len(sides[longer]) // 2]
        values = np.empty(len(first))
        for half in (is_early, ~is_early):
            values[half] = self.values(first[half], second[half])
        return values

    def _hold(self, diagrams: Longs) -> None:
        tiles = self._tiling.tiles
        missing = diagrams[self._places[diagrams] < 0]
        if self._held_tiles + tiles[missing].sum() > self._capacity:
            self._places.fill(-1)
            self._held_tiles, missing = 0, diagrams
        self._sample(self._tiling.tiles_of(missing), self._held_tiles)
        self._places[missing] = self._held_tiles + np.cumsum(tiles[missing]) - tiles[missing]
        self._held_tiles += int(tiles[missing].sum())

    def _sample(self, tiles: Longs, place: int) -> None:
        backend, tiling = self._backend, self._tiling
        for part in parts_of(tiling.visits[tiles], LAUNCH_VISITS):
            raise_if_stopped()
            begin, end = (TILE_SAMPLES * (place + k) for k in (part.start, part.stop))
            backend.launch(
                "sample_tiles",
                int(end - begin),
                tiles=backend.upload(tiles[part]),
                step=tiling.step,
                mirrored=int(tiling.is_mirrored),
                samples=self._samples[begin:end],
                **self._chosen("keys", "run_offsets", "runs", "points"),
            )
            backend.download(self._samples[begin : begin + 1])  # waits, so Ctrl-C finds no queue

    def _products(self, first: Ints, second: Ints) -> Doubles:
        backend, values = self._backend, np.empty(len(first))
        places = backend.upload(self._places)
        step = max(min(LAUNCH_VISITS // int(self._tiling.tiles.max()), LAUNCH_PAIRS), 1)
        for start in range(0, len(first), step):
            raise_if_stopped()
            part = slice(start, start + step)
            count = len(first[part])
            partial_sums = backend.empty(count * PARTIAL_SUMS, np.float64)
            backend.launch(
                "multiply_samples",
                len(partial_sums),
                firsts=backend.upload(first[part]),
                seconds=backend.upload(second[part]),
                places=places,
                samples=self._samples,
                partial_sums=partial_sums,
                **self._chosen("tile_offsets", "keys"),
            )
            sums, factor = backend.empty(count, np.float64), 2 * self._tiling.step**2 / math.pi
            backend.launch(
                "add_partial_sums", count, partial_sums=partial_sums, factor=factor, values=sums
            )
            values[part] = backend.download(sums)
        return values

    def _chosen(self, *names: str) -> dict[str, Buffer]:
        return {name: self._arrays[name] for name in names}
