"""Whole medium pairs on a GPU, exactly: a block of kernels/solve_medium.cu for each."""

import functools
import math

import numpy as np

from .._arrays import Doubles, Ints, Longs, Mask
from ..host.bindings import _native
from ..host.compare.options import Options
from ..host.runtime import policy, sources
from ..host.runtime.backend import Buffer
from ..host.runtime.cuda import Launch
from .launches import Launches, Running
from .pair_list import PairList
from .prepared import PreparedCollection

_constant = functools.partial(sources.constant, "solve_medium.cu")


def is_medium(n: Longs, m: Longs) -> Mask:
    """Whether pairs with these numbers of distinct points are of a size for a block."""
    is_past_dense = n * m > sources.constant("dense.cuh", "DENSE_ARCS")
    return is_past_dense & (np.maximum(n, m) <= _constant("MOST_SLOTS"))


def slots_for(sinks: Longs) -> Longs:
    """Whole warps, with room for the diagonal."""
    warp = _constant("WARP")
    return (sinks // warp + 1) * warp


def shared_bytes(slots: Longs) -> Longs:
    return _constant("BLOCK_STATE_BYTES") + slots * _constant("SHARED_BITS_PER_SLOT") // 8


class GpuMediumSolver:
    """A collection, uploaded once. Use it only while its backend is entered."""

    def __init__(self, launches: Launches, options: Options) -> None:
        self._launches, self._backend, self._metric = launches, launches.backend, options.metric
        self._multiprocessors = self._backend.properties["multiProcessorCount"]
        self._most_shared = self._backend.properties["sharedMemPerBlockOptin"]
        self._diagrams: PreparedCollection | None = None
        self._scratch: Buffer | None = None

    def start(self, diagrams: PreparedCollection, pairs: PairList, results: Doubles) -> None:
        """As the launches are collected, each pair that they prove gets its row of `results`."""
        n, m = diagrams.sizes[pairs.first], diagrams.sizes[pairs.second]
        places = np.flatnonzero(is_medium(n, m))
        if not len(places):
            return
        self.load(diagrams)
        places = places[
            self._is_suited[pairs.first[places]] & self._is_suited[pairs.second[places]]
        ]
        places = places[self._need_solving(diagrams, pairs.part(places))]

        def keep(chosen: Longs, launch: Launch) -> None:
            results[chosen] = launch.result("results").reshape(-1, 2)

        points = self._points[pairs.first[places]] + self._points[pairs.second[places]]
        size_classes = np.frexp(points)[1]
        for size_class in np.unique(size_classes).tolist():
            members, kind = places[size_classes == size_class], ("medium", size_class)
            most = self._multiprocessors * max(policy.MOST_LAUNCH_POINTS >> size_class, 1)
            for part in self._launches.parts(kind, len(members), most):
                chosen = members[part]
                launch = self.launch(pairs.first[chosen], pairs.second[chosen])
                keep_chosen = functools.partial(keep, chosen)
                self._launches.add(Running(launch, kind, len(chosen), keep_chosen))

    def load(self, diagrams: PreparedCollection) -> None:
        if diagrams is self._diagrams:
            return
        backend = self._backend
        points, offsets, depths = _native.packed_leaves(diagrams.collection, backend.threads)
        self._uploaded = {"points": backend.upload(points), "offsets": backend.upload(offsets)}
        self._points = np.diff(offsets)  # of each diagram, with its repeats; 0 if it is too large
        fits = (self._points > 0) & (shared_bytes(slots_for(self._points)) <= self._most_shared)
        has_few_repeats = self._points <= policy.MOST_MEDIUM_REPEATS * diagrams.sizes
        self._is_suited = fits & has_few_repeats & (depths <= policy.MOST_MEDIUM_DEPTH)
        self._diagrams = diagrams

    def launch(self, first: Ints, second: Ints) -> Launch:
        """Of pairs of the loaded diagrams."""
        backend, count = self._backend, len(first)
        is_swapped = self._points[first] > self._points[second]
        sinks = np.where(is_swapped, first, second)
        slots = slots_for(self._points[sinks].max())
        shared = int(shared_bytes(slots))
        side_by_side = min(self._most_shared // shared, _constant("BLOCKS_PER_MULTIPROCESSOR"))
        blocks = min(count, side_by_side * self._multiprocessors)
        tiles = math.ceil(slots / _constant("WIDTH") ** 2)
        return backend.launch_blocks(
            "solve_medium",
            count,
            blocks,
            shared,
            sources=backend.upload(np.where(is_swapped, second, first)),
            sinks=backend.upload(sinks),
            order=self._metric.order,
            p=self._metric.p,
            slots=int(slots),
            drawn=backend.upload(np.zeros(1, np.uint64)),
            scratch=self._scratch_of(blocks * tiles * _constant("TILE_BYTES")),
            results=backend.empty(2 * count, np.float64),
            **self._uploaded,
        )

    def _need_solving(self, diagrams: PreparedCollection, pairs: PairList) -> Mask:
        """The CPU is done with the others in linear time."""
        native = pairs.native(diagrams.collection)
        on_a_line, _ = native.traits(self._metric)
        if pairs.cutoffs is None:
            is_open = np.isfinite(native.essential_lengths(self._metric))
        else:
            bounds = native.lower_bounds(self._metric, self._backend.threads)
            is_open = np.isfinite(bounds) & (bounds <= pairs.cutoffs)
        return np.asarray(is_open & ~on_a_line)

    def _scratch_of(self, size: int) -> Buffer:
        """Launches run one after another, so they share it. `size` is in bytes."""
        if self._scratch is None or len(self._scratch) < size // 8:
            self._scratch = self._backend.empty(size // 8, np.uint64)
        return self._scratch
