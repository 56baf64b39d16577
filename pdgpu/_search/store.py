"""The diagrams of an index, in each of its dimensions."""

import functools
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Longs
from .._comparison.prepare import prepare_all
from .._input.diagrams import ByDimension, SplitDiagrams, sizes_of
from ..host.bindings import _native
from ..host.compare.options import Options
from .growing import Growing
from .sketch import Sketcher

Dims = tuple[int | None, ...]
_EMPTY = np.empty((0, 2))


class _Sketched(NamedTuple):
    basis: int  # how many diagrams the bins follow from
    has_essential: bool
    sketcher: Sketcher
    sketches: Floats


class Store:
    """Each diagram is prepared once, and sketched when that is first needed."""

    def __init__(self, dims: Dims) -> None:
        self.dims = dims
        self.has_essential = False
        self._diagrams: Growing[ByDimension] = Growing([])
        self._prepared: Growing[_native.Diagram] = Growing([])
        self._sketched: _Sketched | None = None

    def __len__(self) -> int:
        return self._diagrams.count

    @property
    def diagrams(self) -> list[ByDimension]:
        return self._diagrams.items

    @property
    def prepared(self) -> list[_native.Diagram]:
        return self._prepared.items

    @functools.cached_property
    def sizes(self) -> Longs:
        return sizes_of(self.diagrams)

    def extended(self, diagrams: list[ByDimension], options: Options) -> "Store":
        """A new store, so that a failure, or a query on another thread, finds this one whole."""
        copies = [tuple(points.copy() for points in parts) for parts in diagrams]
        store = Store(self.dims)
        store._prepared = self._prepared.extended(prepare_all(copies, options))
        store._diagrams = self._diagrams.extended(copies)
        is_infinite = any(np.isinf(points).any() for parts in copies for points in parts)
        store.has_essential = self.has_essential or (is_infinite and options.essential == "match")
        store._sketched = self._sketched
        return store

    def aligned(
        self, others: SplitDiagrams, side: str, must_agree: bool, options: Options
    ) -> tuple["Store", list[ByDimension]]:
        """The store and the others in the same dimensions, empty where a side lacks one."""
        own, theirs = self.dims, others.dims
        if not len(self):
            return Store(theirs), others.diagrams
        if own == theirs or (len(own) == len(theirs) == 1 and None in (*own, *theirs)):
            return self, others.diagrams
        if must_agree:
            raise ValueError(f"the index is of dimension {own[0]}, and the {side} of {theirs[0]}")
        if None in own or (None in theirs and any(len(parts[0]) for parts in others.diagrams)):
            raise ValueError(
                f"the index or the {side} name no dimension, and the other has several"
            )
        union = tuple(sorted(dim for dim in {*own, *theirs} if dim is not None))
        store = self
        if union != own:
            store = Store(union).extended(_in(union, own, self.diagrams), options)
        return store, _in(union, theirs, others.diagrams)

    def sketches(self, options: Options) -> tuple[Sketcher, Floats]:
        """The bins follow from most of the diagrams, so that few additions change them."""
        spare_bits = max(len(self.diagrams).bit_length() - 4, 0)
        basis = len(self.diagrams) >> spare_bits << spare_bits
        known = self._sketched
        if known and (known.basis, known.has_essential) == (basis, self.has_essential):
            sketcher, sketches = known.sketcher, known.sketches
        else:
            sketcher = Sketcher(self.diagrams[:basis], options, self.has_essential)
            sketches = sketcher.sketches([])
        if len(sketches) < len(self.diagrams):
            more = sketcher.sketches(self.diagrams[len(sketches) :])
            sketches = np.vstack([sketches, more]) if len(sketches) else more
        self._sketched = _Sketched(basis, self.has_essential, sketcher, sketches)
        return sketcher, sketches


def _in(dims: Dims, own: Dims, diagrams: list[ByDimension]) -> list[ByDimension]:
    named = (dict(zip(own, parts, strict=True)) for parts in diagrams)
    return [tuple(parts.get(dim, _EMPTY) for dim in dims) for parts in named]
