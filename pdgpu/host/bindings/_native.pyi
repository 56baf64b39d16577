from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from ..._arrays import Doubles, Floats, Ints, Longs

_Metric: TypeAlias = tuple[float, float, float, float, float]

_Pricer: TypeAlias = Callable[[Doubles, float, float], Ints]

class _Device(Protocol):
    def load(self, sources: Any, sinks: Any) -> None: ...
    @property
    def search(self) -> Callable[..., Ints]: ...

QUANTITIES: dict[str, int]

def vector_instructions() -> str: ...
def launch(kernel: str, arguments: list[Any], threads: int) -> None: ...
def exclusive_scan(values: Longs) -> None: ...
def radix_sort(keys: Any, values: Ints, bits: int, threads: int) -> None: ...
def circle_tree(points: Doubles, threads: int) -> tuple[Ints, Doubles, Ints]: ...

@final
class Sites:
    points: Doubles
    supplies: Longs
    @staticmethod
    def of(points: Doubles, supplies: Longs) -> Sites: ...
    def __len__(self) -> int: ...

@disjoint_base
class Solution:
    lower: float
    upper: float
    converged: bool
    budget_spent: bool
    method: str
    parents: Ints
    flows: Longs
    potentials: Doubles
    stats: dict[str, Any]
    def c_transform_at(self, others: Sites, solved: Sites, threads: int) -> Doubles: ...

def solve(
    sites: Sites,
    metric: _Metric,
    threads: int,
    *,
    rtol: float = 0.0,
    device: _Device | None = None,
    network: _Pricer | None = None,
    only_network: bool = False,
    unit: float = 1.0,
) -> Solution: ...
def rwmd(sites: Sites, threads: int, device: _Device | None = None) -> float: ...
def snapping_error(s: float) -> float: ...
def lattice_width(sites: Sites, s: float, lower_bound: float) -> float: ...
def lattice_pitch(delta: float, extent: float) -> float: ...

@final
class Diagram:
    size: int
    rows: int
    def __init__(
        self, points: Doubles, drop_essential: bool, threads: int, min_persistence: float = ...
    ): ...
    def first_rows(self) -> Ints: ...

def has_nan_or_mark(points: Doubles, least_mark: float) -> bool: ...
def merge(a: Diagram, b: Diagram, metric: _Metric) -> Sites: ...

@final
class Answer(Solution):
    distance: float
    essential: float
    def total(self, finite: float) -> float: ...
    def matching(self) -> Longs: ...
    def sparse_matching(self, parents: Ints, node_of: Ints) -> tuple[Longs, float]: ...
    def row_potentials(
        self, threads: int, nodes: Sites | None = None
    ) -> tuple[tuple[Doubles, Doubles], float]: ...

def prepare_spans(
    points: Doubles, spans: Longs, drop_essential: bool, threads: int, min_persistence: float
) -> list[Diagram]: ...
def partner_sums(
    points: Doubles, first_rows: Longs, moves: Longs, counts: Longs, weights: Doubles, finite: int
) -> tuple[Doubles, Doubles, Doubles]: ...

@final
class Collection:
    diagrams: list[Diagram]
    def __new__(cls, diagrams: list[Diagram]) -> Collection: ...

@final
class Pairs:
    def __new__(
        cls,
        diagrams: Collection,
        first: Ints,
        second: Ints,
        starts: tuple[Ints, Longs] | None = None,
    ) -> Pairs: ...
    def add_cutoffs(self, cutoffs: Doubles) -> None: ...
    def lower_bounds(self, metric: _Metric, threads: int) -> Doubles: ...
    def essential_lengths(self, metric: _Metric) -> Doubles: ...
    def add_solved(self, results: Doubles, trees: Ints | None = None) -> None: ...
    def add_biddings(self, biddings: Floats, offsets: Longs) -> None: ...
    def traits(self, metric: _Metric) -> NDArray[np.bool_]: ...

def packed(diagrams: list[Diagram], most: int) -> tuple[Doubles, Ints, Longs]: ...
def packed_leaves(diagrams: Collection, threads: int) -> tuple[Doubles, Longs, Doubles]: ...
def tiling(
    diagrams: list[Doubles], most_tiles: Longs, scale: float, mirrored: bool
) -> tuple[float, dict[str, Any]]: ...
def dense_constants(metric: _Metric, rtol: float) -> dict[str, float]: ...

@final
class Comparison:
    def __new__(
        cls,
        metric: _Metric,
        threads: int,
        method: str = "exact",
        rtol: float = 0,
        seed: int = 0,
        device: _Device | None = None,
        s: float = 0,
        sparsifier: Callable[[Sites], tuple[Sites, _Pricer, int | None]] | None = None,
        least_nodes: int = 0,
        most_at_once: int = ...,
        only_method: str = "",
    ) -> Comparison: ...
    def pair_of_arrays(
        self, a: Doubles, b: Doubles, drop_essential: bool, min_persistence: float
    ) -> float: ...
    def answer(
        self,
        a: Diagram,
        b: Diagram,
        max_pivots: int | None = None,
        max_seconds: float | None = None,
        report: Callable[[float, float], None] | None = None,
    ) -> Answer: ...
    def pair(self, a: Diagram, b: Diagram) -> float: ...
    def distances(self, pairs: Pairs) -> Doubles: ...
    def matchings(self, pairs: Pairs) -> tuple[Doubles, Longs, Longs, tuple[Ints, Longs]]: ...

@final
class AuctionBatch:
    chosen: Longs
    bidding_floats: int
    shared_bytes: int
    def __new__(cls, pairs: Pairs, compare: Comparison, most_bytes: int) -> AuctionBatch: ...
    def arrays(self) -> dict[str, NDArray[Any]]: ...
    def bid_on_cpu(self) -> Floats: ...
