"""The RWMD lower bound, which sets the pitch of the lattice."""

import math

import numpy as np

from ..._arrays import Doubles, Longs
from ..bindings import _native
from ..geometry.tree_search import TreeSearch
from ..runtime import sources
from ..runtime.backend import Backend, whole_blocks

DENSE_PAIRS = 1 << 22  # on the CPU the tree is quicker from about 2,000 points a side


def rwmd(backend: Backend, points: Doubles, supplies: Longs) -> float:
    """The dearer side's cost of moving to the nearest point of the other side or the diagonal."""
    exponent = math.frexp(np.abs(points).max(initial=0))[1]
    points = np.ldexp(points, -exponent)  # so that no square overflows
    sides = points[supplies > 0], points[supplies < 0]
    amounts = supplies[supplies > 0], -supplies[supplies < 0]
    scan = nearest_by_scan if len(sides[0]) * len(sides[1]) <= DENSE_PAIRS else nearest_by_tree
    bound = max(
        float(np.sum(amount * np.minimum(nearest, np.abs(side[:, 1] - side[:, 0]) / math.sqrt(2))))
        for side, amount, nearest in zip(sides, amounts, scan(backend, *sides), strict=True)
    )
    with np.errstate(over="ignore"):
        return float(np.ldexp(bound, exponent))


def nearest_by_scan(backend: Backend, a: Doubles, b: Doubles) -> list[Doubles]:
    """Each point's distance to the other set."""
    sets = backend.upload(a.T), backend.upload(b.T)
    found = []
    for queries, targets in (sets, sets[::-1]):
        size = len(queries) // 2
        distances = backend.empty(size, np.float64)
        backend.launch(
            "nearest",
            whole_blocks(size),
            size=size,
            queries=queries,
            targets=targets,
            target_count=len(targets) // 2,
            distances=distances,
        )
        found.append(backend.download(distances))
    return found


def nearest_by_tree(backend: Backend, a: Doubles, b: Doubles) -> list[Doubles]:
    """The same, as the all-pairs pricer's search with zero weights."""
    sets = a, b
    trees = [_native.box_tree(points, backend.threads) for points in sets]
    search = TreeSearch(backend)
    search.load(*trees)
    found = []
    for side in (0, 1):
        (queries, *_), (targets, padded, *_) = trees[side], trees[1 - side]
        count = len(queries)
        places = search.search(
            side=side,
            weights=np.where(np.arange(len(padded) // 2) < len(targets), 0, np.finfo(float).max),
            asked=np.arange(count, dtype=np.int32),
            limits=np.full(count, np.finfo(float).max),
            starts=np.full(count, -1, np.int32),
            climbs=sources.constant("box_tree.cuh", "MAX_LEVELS"),
            capacity=1,
            order=1.0,
            p=2.0,
            scale=1.0,
        )
        distances = np.empty(count)
        distances[queries] = np.linalg.norm(
            sets[side][queries] - sets[1 - side][targets[places]], axis=1
        )
        found.append(distances)
    return found
