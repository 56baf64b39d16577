"""Telling one ring from two, by the loops in a noisy sample of each."""

import gudhi
import numpy as np
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from pdgpu.sklearn import WassersteinDistance

random = np.random.default_rng(0)


def loops(rings):
    angles = random.uniform(0, 2 * np.pi, 200)
    centres = 2 * random.integers(rings, size=200)
    points = np.column_stack([centres + np.cos(angles), np.sin(angles)])
    tree = gudhi.AlphaComplex(points=random.normal(points, 0.1)).create_simplex_tree()
    tree.compute_persistence()
    return np.sqrt(tree.persistence_intervals_in_dimension(1))


labels = np.arange(60) % 2 + 1
diagrams = [loops(rings) for rings in labels]

model = make_pipeline(WassersteinDistance(), KNeighborsClassifier(metric="precomputed"))
search = GridSearchCV(model, {"wassersteindistance__order": [1, 2]}).fit(diagrams, labels)
print(search.best_params_, "accuracy", search.best_score_)
