"""The bidding for medium pairs on a GPU: a block of kernels/auction.cu for each."""

import collections
from typing import Any

import numpy as np

from .._arrays import Floats, Longs
from ..host.bindings import _native
from ..host.compare.options import Options
from ..host.runtime import sources
from ..host.runtime.cuda import CudaBackend
from .launches import LaunchSizer
from .pair_list import PairList


class GpuAuction:
    """Use it only while its backend is entered."""

    def __init__(self, backend: CudaBackend, options: Options) -> None:
        self._backend, self._metric = backend, options.metric
        self._compare = _native.Comparison(options.metric, options.threads, rtol=options.rtol)
        self._sizers = collections.defaultdict[int, LaunchSizer](lambda: LaunchSizer(backend))

    def bid(
        self, collection: _native.Collection, sizes: Longs, pairs: PairList
    ) -> tuple[Floats, Longs]:
        """All the biddings, and where each pair's begins, or -1. `sizes` are the diagrams'."""
        n, m = sizes[pairs.first], sizes[pairs.second]
        medium = n * m > sources.constant("dense.cuh", "DENSE_ARCS")
        medium &= np.maximum(n, m) <= sources.constant("auction.cu", "MOST_SLOTS")
        size_classes = np.frexp(n + m)[1]
        biddings, offsets = [np.empty(0, np.float32)], np.full(pairs.size, -1, np.int64)
        for size_class in np.unique(size_classes[medium]).tolist():
            members = np.flatnonzero(medium & (size_classes == size_class))
            for part in self._sizers[size_class].parts(len(members)):
                batch = self.batch_of(pairs.part(members[part]).native(collection))
                arrays = batch.arrays()
                written = sum(map(len, biddings))
                offsets[members[part][batch.chosen]] = written + arrays["offsets"][1::2]
                biddings.append(self.launch(batch, arrays))
        return np.concatenate(biddings), offsets

    def batch_of(self, pairs: _native.Pairs) -> _native.AuctionBatch:
        most_bytes = self._backend.properties["sharedMemPerBlockOptin"]
        return _native.AuctionBatch(pairs, self._compare, most_bytes)

    def launch(self, batch: _native.AuctionBatch, arrays: dict[str, Any]) -> Floats:
        backend = self._backend
        biddings = backend.empty(batch.bidding_floats, np.float32)
        backend.launch_blocks(
            "bid_for_pairs",
            len(batch.chosen),
            batch.shared_bytes,
            order=self._metric.order,
            p=self._metric.p,
            biddings=biddings,
            **{name: backend.upload(array) for name, array in arrays.items()},
        )
        return backend.download(biddings)
