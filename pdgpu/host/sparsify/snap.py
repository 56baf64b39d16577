"""Lattice snapping: the paper's condensation of the points."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Doubles, Ints, Longs
from ..bindings import _native
from ..runtime.backend import Backend, total


class Snapped(NamedTuple):
    points: Doubles
    supplies: Longs  # some may be zero
    site_of: Ints  # each original point's site


def snap(backend: Backend, points: Doubles, supplies: Longs, delta: float, seed: int) -> Snapped:
    count = len(points)
    pitch = _native.lattice_pitch(delta, float(np.abs(points).max(initial=0)))
    if not pitch:
        return Snapped(points, supplies, np.arange(count, dtype=np.int32))

    columns = backend.upload(points.T)
    order = backend.upload(np.arange(count, dtype=np.int32))
    for axis in (1, 0):
        least, most = (round(float(f(points[:, axis])) / pitch) for f in (np.min, np.max))
        keys = backend.empty(count, np.uint64)
        backend.launch(
            "lattice_keys",
            count,
            coordinates=columns[axis * count : (axis + 1) * count],
            order=order,
            pitch=pitch,
            least_index=least,
            keys=keys,
        )
        _, order = backend.sort(keys, order, (most - least).bit_length())

    numbers = backend.full(count + 1, 0, np.int64)
    backend.launch("mark_sites", count, points=columns, order=order, pitch=pitch, ends=numbers)
    site_count = total(backend, numbers)
    sites = backend.empty(2 * site_count, np.float64)
    sums, site_of = backend.full(site_count, 0, np.int64), backend.empty(count, np.int32)
    backend.launch(
        "fill_sites",
        count,
        points=columns,
        supplies=backend.upload(supplies),
        order=order,
        numbers=numbers,
        pitch=pitch,
        seed=seed,
        site_count=site_count,
        sites=sites,
        site_supplies=sums,
        site_of=site_of,
    )
    positions = backend.download(sites).reshape(2, -1).T.copy()
    return Snapped(positions, backend.download(sums), backend.download(site_of))
