"""From two images to the distance between their diagrams, and a picture of the matching."""

import gudhi
from skimage import data, filters

import pdgpu


def diagram(image):
    """Each dark patch is born at its darkest pixel, and dies where it joins an older one."""
    cubes = gudhi.CubicalComplex(top_dimensional_cells=filters.gaussian(image[::2, ::2], sigma=2))
    cubes.compute_persistence()
    return cubes.persistence_intervals_in_dimension(0)


grass, gravel = diagram(data.grass()), diagram(data.gravel())
result = pdgpu.solve(grass, gravel)
print("distance", result.distance)

axes = pdgpu.plot.matching(grass, gravel, result, labels=("grass", "gravel"))
axes.figure.savefig("matching.png", dpi=100)
