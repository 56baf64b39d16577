"""Nearest neighbours among diagrams."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._arrays import Diagrams, Doubles, Longs
from .._checks import check_integer, check_number
from .._comparison.essential import explain_infinity
from .._comparison.options import Devices, check_devices, check_options, over_dimensions
from .._docs import documented
from .._input.diagrams import as_collections
from .._input.dimensions import Dim, check_dim, check_weights
from .._pickles import publish
from .._scheduling.executors import threads_for
from .cascade import Stage, cascade, check_pipeline
from .growing import Growing
from .search import Search
from .store import Store

PICKLE_VERSION = 3


@documented
class Index:
    """Diagrams to search, each prepared once. An index pickles, and loads in later releases.

    Args:
        rtol: Rank by the values that `distance` gives with this `rtol`.
        seed: Seeds the random stages of a pipeline.

    Example:
        >>> index = Index([[[0, 2]], [[0, 5]], []], internal_p=float("inf"))
        >>> distances, indices = index.query([[[0, 4]]], k=2)
        >>> distances.tolist(), indices.tolist()
        ([[1.0, 2.0]], [[1, 0]])
    """

    def __init__(
        self,
        diagrams: Diagrams,
        *,
        rtol: float = 0.0,
        order: float = 1,
        internal_p: float | None = None,
        essential: str | float = "match",
        dim: Dim = None,
        device: Devices = None,
        threads: int | None = None,
        seed: int = 0,
    ) -> None:
        options = check_options(
            rtol=rtol,
            order=order,
            internal_p=internal_p,
            essential=essential,
            threads=threads,
            seed=seed,
        )
        self._devices = check_devices(device)
        # Plain values only: they are what a pickle holds. `threads=None` stays open until a query.
        self._settings: dict[str, Any] = {
            "rtol": options.rtol,
            "order": options.metric.order,
            "internal_p": options.metric.p,
            "essential": options.essential,
            "threads": None if threads is None else options.threads,
            "seed": options.seed,
        }
        self._dim = check_weights(dim) or check_dim(dim)
        self._store = Store((None,))
        self._names: Growing[Hashable] = Growing([])
        self.add(diagrams)

    def __len__(self) -> int:
        return len(self._store)

    @property
    def names(self) -> list[Hashable]:
        """Each diagram's name, or its position if it came without one."""
        return self._names.items

    @documented
    def add(self, diagrams: Diagrams) -> None:
        """Append a collection. The index then answers as if it had been built with them.

        Raises:
            ValueError: A diagram is not valid, or is of another dimension. The index is unchanged.

        Example:
            >>> index = Index({"a": [[0, 2]]})
            >>> index.add({"b": [[0, 3]]})
            >>> len(index), index.names
            (2, ['a', 'b'])
        """
        options = check_options(**self._settings)
        (new,) = as_collections({"diagrams": diagrams}, self._dim)
        store, aligned = self._store.aligned(new, "new diagrams", self._dim is None, options)
        store = store.extended(aligned, options)
        if store.dims == (None,) and len(new.dims) == 1:
            store.dims = new.dims
        self._names = self._names.extended(new.names or range(len(self), len(store)))
        self._store = store

    @documented
    def query(
        self,
        queries: Diagrams | None = None,
        k: int = 1,
        *,
        candidates: int | None = None,
        pipeline: Sequence[tuple[str, int]] | None = None,
        executor: Any = None,
        progress: bool = False,
    ) -> tuple[Doubles, Longs]:
        """The distances and indices of each query's `k` nearest diagrams, nearest first.

        Args:
            queries: A collection. Without it each member asks, and is left out of its own answer.
            candidates: Solve only so many for each query, the nearest by sketch. The distances are
                true, but a nearer diagram may be missed.
            pipeline: Search by estimates instead. Each `(method, keep)` ranks the remaining
                candidates and keeps the best. A method is one of `estimate`'s, "sketch", "s=18" for
                any `s`, or "exact". The distances returned are the last method's. The paper's is
                `[("flowtree", 15), ("s=1", 3), ("s=18", 1)]`.
            executor: As for `pairwise`. It solves the pairs, and the sketches are scanned here.
            k: The number of neighbours.

        Returns:
            The distances and the indices, each `(len(queries), k)`. Ties go to the lower index.

        Example:
            >>> index = Index([[[0, 2]], [[0, 3]], [[0, 9]]])
            >>> index.query(k=1)[1].tolist()
            [[1], [0], [1]]
        """
        k = check_integer("k", k, least=1)
        if k > (others := max(len(self) - (queries is None), 0)):
            raise ValueError(f"k={k} is more than the {others} diagrams that a query can find")
        if candidates is not None and (candidates := check_integer("candidates", candidates)) < k:
            raise ValueError(f"candidates={candidates} is fewer than k={k}")
        stages = None if pipeline is None else check_pipeline(pipeline, k, self._settings)
        if stages and executor is not None:
            raise ValueError("a pipeline takes no executor; candidates= does")
        search, labels = self._search(queries, executor, progress)
        if stages and candidates:
            stages.insert(0, Stage("sketch", None, candidates))
        with search.scheduler:
            found = cascade(search, stages, k) if stages else search.nearest(k, candidates)
        distances, indices = found
        if np.isinf(distances).any():
            row, rank = np.argwhere(np.isinf(distances))[0]
            members, member = search.store.diagrams, indices[row, rank]
            pairs = list(zip((search.queries or members)[row], members[member], strict=True))
            asking = labels[row] if labels else self._label(row)
            explain_infinity((asking, self._label(member)), pairs, search.options)
        return distances, indices

    @documented
    def query_radius(
        self,
        queries: Diagrams | None = None,
        *,
        radius: float,
        executor: Any = None,
        progress: bool = False,
    ) -> tuple[list[Doubles], list[Longs]]:
        """All the diagrams within `radius` of each query, exactly.

        Args:
            queries: As for `query`.
            radius: The greatest distance, which is itself within.

        Returns:
            The distances and the indices. Each is a list with an array for each query, nearest
            first.

        Example:
            >>> index = Index([[[0, 2]], [[0, 3]], [[0, 9]]])
            >>> [found.tolist() for found in index.query_radius(radius=1)[1]]
            [[1], [0], []]
        """
        if not (radius := check_number("radius", radius)) >= 0:
            raise ValueError(f"radius must be at least 0, not {radius}")
        search, _ = self._search(queries, executor, progress)
        with search.scheduler:
            return search.within(radius)

    def _search(self, queries: Any, executor: Any, progress: bool) -> tuple[Search, list[str]]:
        threads = threads_for(self._settings["threads"], executor)
        options = check_options(**{**self._settings, "threads": threads})
        store, asked, labels = self._store, None, []
        if queries is not None:
            (given,) = as_collections({"queries": queries}, self._dim)
            store, asked = store.aligned(given, "queries", self._dim is None, options)
            labels = given.labels
        options = over_dimensions(options, self._dim, len(store.dims))
        return Search(store, asked, options, self._devices, executor, progress), labels

    def _label(self, position: int) -> str:
        return f"diagrams[{self.names[position]!r}]"

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": PICKLE_VERSION,
            "dimensions": {
                dim: [parts[k].astype("<f8").tobytes() for parts in self._store.diagrams]
                for k, dim in enumerate(self._store.dims)
            },
            "names": self.names,
            "options": {**self._settings, "device": self._devices, "dim": self._dim},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > PICKLE_VERSION:
            raise ValueError("this Index was pickled by a later pdgpu; upgrade to load it")
        stored = {None: state["diagrams"]} if state["version"] == 1 else state["dimensions"]
        arrays = [
            [np.frombuffer(data, "<f8").reshape(-1, 2) for data in x] for x in stored.values()
        ]
        by_dimension = [
            dict(zip(stored, parts, strict=True)) for parts in zip(*arrays, strict=True)
        ]
        Index.__init__(self, arrays[0] if None in stored else by_dimension, **state["options"])
        self._names = Growing(list(state.get("names", self.names)))


publish(Index, "pdgpu")
