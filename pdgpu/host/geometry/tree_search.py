"""The all-pairs pricer's launches, on any backend. The trees stay there from round to round."""

import sys
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._arrays import Doubles, Ints
from ..runtime import candidates
from ..runtime.backend import Backend, Buffer, CpuBackend

# Each point's index, the points, the boxes, and each level's first box and count, leaves first.
# Then the number of the locations' axes, and the boxes along those.
BoxArrays: TypeAlias = tuple[Ints, Doubles, Doubles, list[tuple[int, int]], int, Doubles]


class _Tree(NamedTuple):
    size: int
    points: Buffer
    boxes: Buffer
    levels: list[tuple[int, int]]
    axes: int
    location_boxes: Buffer


class TreeSearch:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    @staticmethod
    def for_solver(backend: Backend) -> "TreeSearch | None":
        """A GPU's search, or None: on the CPU the solver launches the kernels without Python."""
        return None if isinstance(backend, CpuBackend) else TreeSearch(backend)

    def load(self, sources: BoxArrays, sinks: BoxArrays) -> None:
        upload = self._backend.upload
        self._trees = [
            _Tree(len(nodes), upload(points), upload(boxes), levels, axes, upload(location_boxes))
            for nodes, points, boxes, levels, axes, location_boxes in (sources, sinks)
        ]

    def search(
        self,
        *,
        side: int,
        weights: Doubles,
        asked: Ints,
        limits: Doubles,
        starts: Ints,
        climbs: int,
        capacity: int,
        location_scale: float,
        **metric: float,
    ) -> Ints:
        """Run kernels/price_tree.cu, which describes the arguments, from tree `side`."""
        backend, queries, targets = self._backend, self._trees[side], self._trees[1 - side]
        weighed = backend.upload(weights)
        found = backend.empty(capacity * len(asked), np.int32)
        backend.launch(
            "price_tree",
            len(asked),
            asked=backend.upload(asked),
            limits=backend.upload(limits),
            starts=backend.upload(starts),
            queries=queries.points,
            query_stride=len(queries.points) // (2 + queries.axes),
            targets=targets.points,
            target_stride=len(targets.points) // (2 + targets.axes),
            weights=weighed,
            boxes=targets.boxes,
            planes=self._planes(targets, weighed, metric),
            first_leaf_box=targets.levels[0][0],
            location_boxes=targets.location_boxes,
            axes=targets.axes,
            location_scale=location_scale,
            climbs=climbs,
            capacity=capacity,
            found=found,
            **metric,
        )
        places, values = candidates.fetch(backend, found)
        answers = np.full(len(found), -1, np.int32)
        answers[places] = values
        return answers

    def _planes(self, tree: _Tree, weights: Buffer, metric: dict[str, float]) -> Buffer:
        planes = self._backend.full(len(tree.boxes), sys.float_info.max, np.float64)
        common = {"boxes": tree.boxes, "planes": planes, **metric}
        first, below = tree.levels[0]
        self._backend.launch(
            "weigh_leaves",
            below,
            first_box=first,
            size=tree.size,
            points=tree.points,
            weights=weights,
            **common,
        )
        for first, count in tree.levels[1:]:
            self._backend.launch("weigh_boxes", count, first_box=first, below=below, **common)
            below = count
        return planes
