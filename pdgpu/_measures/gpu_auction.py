"""The bidding for medium pairs with `rtol` on a GPU: a block of kernels/auction.cu for each."""

from typing import Any

import numpy as np

from .._arrays import Floats, Longs
from ..host.bindings import _native
from ..host.compare.options import Options
from ..host.runtime.cuda import Launch
from .gpu_medium import is_medium
from .launches import Launches, Running
from .pair_list import PairList
from .prepared import PreparedCollection


class GpuAuction:
    """Use it only while its backend is entered."""

    def __init__(self, launches: Launches, options: Options) -> None:
        self._launches, self._backend, self._metric = launches, launches.backend, options.metric
        self._compare = _native.Comparison(options.metric, options.threads, rtol=options.rtol)

    def start(self, diagrams: PreparedCollection, pairs: PairList) -> tuple[list[Floats], Longs]:
        """Each launch's biddings once it is collected, and where each pair's begins, or -1."""
        n, m = diagrams.sizes[pairs.first], diagrams.sizes[pairs.second]
        medium, size_classes = is_medium(n, m), np.frexp(n + m)[1]
        biddings: list[Floats] = []
        offsets, written = np.full(pairs.size, -1, np.int64), 0

        def keep(launch: Launch) -> None:
            biddings.append(launch.result("biddings"))

        for size_class in np.unique(size_classes[medium]).tolist():
            members, kind = (
                np.flatnonzero(medium & (size_classes == size_class)),
                ("bid", size_class),
            )
            for part in self._launches.parts(kind, len(members)):
                chosen = members[part]
                batch = self.batch_of(pairs.part(chosen).native(diagrams.collection))
                arrays = batch.arrays()
                offsets[chosen[batch.chosen]] = written + arrays["offsets"][1::2]
                written += batch.bidding_floats
                self._launches.add(Running(self.launch(batch, arrays), kind, len(chosen), keep))
        return biddings, offsets

    def batch_of(self, pairs: _native.Pairs) -> _native.AuctionBatch:
        most_bytes = self._backend.properties["sharedMemPerBlockOptin"]
        return _native.AuctionBatch(pairs, self._compare, most_bytes)

    def launch(self, batch: _native.AuctionBatch, arrays: dict[str, Any]) -> Launch:
        backend = self._backend
        return backend.launch_blocks(
            "bid_for_pairs",
            len(batch.chosen),
            len(batch.chosen),
            batch.shared_bytes,
            order=self._metric.order,
            p=self._metric.p,
            biddings=backend.empty(batch.bidding_floats, np.float32),
            **{name: backend.upload(array) for name, array in arrays.items()},
        )
