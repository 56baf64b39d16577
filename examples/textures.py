"""Means, clusters and a test of two groups, on patches of three photographs."""

import gudhi
import matplotlib.pyplot as plt
import numpy as np
from skimage import data
from sklearn.metrics import adjusted_rand_score

import pdgpu
from pdgpu.sklearn import KMeans


def diagrams_of(image):
    """H0 of the sublevel sets of 16 patches."""
    patches = image[:256, :256].reshape(4, 64, 4, 64).swapaxes(1, 2).reshape(16, 64, 64)
    return [gudhi.CubicalComplex(top_dimensional_cells=x / 255).persistence() for x in patches]


classes = {name: diagrams_of(getattr(data, name)()) for name in ("brick", "grass", "gravel")}
options = {"dim": 0, "essential": "drop"}

figure, axes = plt.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
for ax, (name, diagrams) in zip(axes, classes.items(), strict=True):
    pdgpu.plot.barycenter(diagrams, pdgpu.barycenter(diagrams, **options), dim=0, ax=ax)
    ax.set_title(name)
figure.savefig("textures.png", dpi=70)

everything = [diagram for diagrams in classes.values() for diagram in diagrams]
labels = KMeans(3, random_state=0, **options).fit_predict(everything)
print("agreement of k-means with the classes:", adjusted_rand_score(np.arange(48) // 16, labels))

matrix = pdgpu.pairwise(classes["grass"] + classes["gravel"], order=2, **options)
test = pdgpu.group_test(matrix, ["grass"] * 16 + ["gravel"] * 16)
print("grass and gravel differ, with p =", test.pvalue)
