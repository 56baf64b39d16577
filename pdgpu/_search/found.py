"""What a search has found so far. A query's limit is the distance beyond which it wants nothing."""

import numpy as np

from .._arrays import Doubles, Ints, Longs


class Nearest:
    """Each query's `k` nearest, in order, with ties to the lower index."""

    def __init__(self, queries: int, k: int) -> None:
        self.distances = np.full((queries, k), np.inf)
        self.indices = np.full((queries, k), np.iinfo(np.int64).max)

    @property
    def limits(self) -> Doubles:
        return self.distances[:, -1]

    def offer(self, queries: Ints, members: Ints, distances: Doubles) -> None:
        limits, k = self.limits[queries], self.distances.shape[1]
        nearer = (distances < limits) | (
            (distances == limits) & (members < self.indices[queries, -1])
        )
        rows = np.unique(queries[nearer])
        owners = np.append(np.repeat(rows, k), queries[nearer])
        values = np.append(self.distances[rows], distances[nearer])
        indices = np.append(self.indices[rows], members[nearer])
        order = np.lexsort((indices, values, owners))
        best = order[np.searchsorted(owners[order], rows)[:, None] + np.arange(k)]
        self.distances[rows], self.indices[rows] = values[best], indices[best]


class Within:
    """All that lie within a radius of each query."""

    def __init__(self, queries: int, radius: float) -> None:
        self.limits = np.full(queries, radius)
        self._parts = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))]

    def offer(self, queries: Ints, members: Ints, distances: Doubles) -> None:
        kept = distances <= self.limits[queries]
        self._parts.append((queries[kept], members[kept], distances[kept]))

    def lists(self) -> tuple[list[Doubles], list[Longs]]:
        queries, members, distances = map(np.concatenate, zip(*self._parts, strict=True))
        order = np.lexsort((members, distances, queries))
        ends = np.searchsorted(queries[order], np.arange(len(self.limits)), side="right")
        indices = members[order].astype(np.int64)
        return np.split(distances[order], ends)[:-1], np.split(indices, ends)[:-1]
