"""A prepared diagram's points are distinct and sorted, at any spread of their coordinates."""

import numpy as np
import pytest

from pdgpu.host.bindings import _native

SPREADS = {
    "uniform": lambda rng, n: rng.normal(size=n),
    "ties": lambda rng, n: rng.integers(-3, 4, n) * rng.choice([-1.0, 1.0], n),
    "every scale": lambda rng, n: rng.choice([-1, 1], n) * 10.0 ** rng.uniform(-323, 308, n),
    "denormal": lambda rng, n: rng.integers(-9, 9, n) * 5e-324,
    "the largest": lambda rng, n: rng.uniform(-1, 1, n) * np.finfo(float).max,
    "last places": lambda rng, n: 1 + rng.integers(50, size=n) * 2.0**-52,
}


@pytest.mark.parametrize("births", SPREADS)
@pytest.mark.parametrize("deaths", SPREADS)
def test_each_distinct_point_has_its_first_row(births, deaths, rng):
    for count in (0, 16, 17, 300, 5000):
        points = np.column_stack([SPREADS[births](rng, count), SPREADS[deaths](rng, count)])
        firsts = {tuple(x): row for row, x in [*enumerate(points.tolist())][::-1] if x[0] != x[1]}
        expected = [firsts[point] for point in sorted(firsts)]
        assert _native.Diagram(points, False, 1).first_rows().tolist() == expected
