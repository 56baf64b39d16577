"""Writes what users store, by whichever build it imports: python store.py NAME

Each file is made once, by the build that it names, and never again.
"""

import pickle
import sys

import numpy as np

import pdgpu
from pdgpu import compat, sklearn

random = np.random.default_rng(0)
x = [{dim: np.sort(random.random((5, 2)), axis=1) for dim in (0, 1)} for _ in range(6)]
loops = [diagram[1] for diagram in x]
if pdgpu.__version__ == "0.1.0":
    estimators = [
        sklearn.WassersteinDistance(dim="all"),
        sklearn.DiagramKernel(dim="all"),
        sklearn.SlicedWassersteinKernel(dim=1),
        sklearn.KMeans(2, dim=1, random_state=0),
        sklearn.KNeighborsTransformer(n_neighbors=2, dim=1),
    ]
    fitted = [(one.fit(x), x) for one in estimators]
    fitted += [(getattr(compat, name)().fit(loops), loops) for name in compat._CLASSES]
    options = {"dim": {0: 1, 1: 2}, "order": 2}
    index = pdgpu.Index(x, dim="all")
    results = {
        "result": pdgpu.solve(x[0], x[1], dim=1, order=2),
        "mean": pdgpu.barycenter(loops),
        "test": pdgpu.group_test(pdgpu.pairwise(loops), list("aabbab")),
        "index": (index, index.query(k=2, candidates=3)),
    }
elif pdgpu.__version__ == "0.2.0":
    batch = np.array([np.column_stack([points, np.ones(5)]) for points in loops])
    fitted = [(sklearn.TangentVectors(dim=dim).fit(x), x) for dim in (1, {0: 1, 1: 2})]
    fitted += [(compat.PairwiseDistance("wasserstein").fit(batch), batch)]
    x = [np.column_stack([points, random.random(5)]) for points in loops]
    options = {"locations": [2], "location_weight": 0.5, "min_persistence": 0.1, "order": 2}
    results = {"result": pdgpu.solve(x[0], x[1], **options)}
else:
    from pdgpu import plot, torch

    fitted = [(sklearn.WassersteinDistance(order=np.inf, dim="all").fit(x), x)]
    fitted += [(sklearn.DiagramKernel("scale_space", dim=1).fit(x), x)]
    fitted += [(sklearn.SlicedWassersteinKernel(dim=1).fit(x), x)]
    options = {"dim": "all", "order": np.inf}
    results = {
        "result": pdgpu.solve(x[0], x[1], dim=1, order=2),
        "mean": pdgpu.barycenter(loops),
        "test": pdgpu.group_test(pdgpu.pairwise(loops), list("aaabbb"), subjects=list("ppqrss")),
        "loss": pickle.dumps(torch.ImageLoss(0.5), protocol=4),  # apart, for it needs PyTorch
        "functions": [pdgpu.group_contrasts, plot.matrix, plot.ordination],
    }

matrix = pdgpu.pairwise(x, checkpoint=f"checkpoint-{sys.argv[1]}", **options)
stored = {
    "call": (x, options, matrix),
    "fitted": [(one, given, one.transform(given)) for one, given in fitted],
    "moves": results["result"].moves,
    **results,
}
with open(f"stored-{sys.argv[1]}.pickle", "xb") as file:
    pickle.dump(stored, file, protocol=4)
