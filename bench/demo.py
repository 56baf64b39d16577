"""`make demo`: the diagrams of two photographs, compared exactly and by the paper's method."""

import warnings

import gudhi
from skimage import color, data

import pdgpu


def diagram(image):
    cubes = gudhi.CubicalComplex(top_dimensional_cells=color.rgb2gray(image))
    cubes.compute_persistence()
    return cubes.persistence_intervals_in_dimension(0)


def show(title, result, guarantee):
    stats = result.stats
    print(f"\n{title}")
    print(f"  distance   {result.distance:.10g}")
    print(f"  guarantee  {guarantee}; proved to lie in [{result.lower:.10g}, {result.upper:.10g}]")
    print(f"  device     {stats.device}")
    print(f"  network    {stats.nodes:,} nodes, {stats.arcs:,} arcs, {stats.pivots:,} pivots")
    for stage, seconds in [*stats.seconds.items(), ("total", sum(stats.seconds.values()))]:
        print(f"  {stage:10} {seconds:.3f} s")


warnings.formatwarning = lambda message, *details: f"note: {message}\n"
a, b = diagram(data.astronaut()), diagram(data.coffee())
print(f"Dark patches of two of scikit-image's photographs: {len(a):,} and {len(b):,} points")
show("exact", pdgpu.solve(a, b), "exact")
sparse = pdgpu.solve(a, b, s=40, device=0)
show("Dey and Zhang's approximation, s=40", sparse, f"within {pdgpu.error_bound(40):.0%}")
