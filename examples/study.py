"""A paired study, from a folder of named diagrams: do the loops change after a treatment?"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.manifold import Isomap

import pdgpu

# A made-up cohort. Each subject has loops of its own, and the treatment lengthens one of them.
random, folder = np.random.default_rng(0), Path("cohort")
folder.mkdir(exist_ok=True)
for subject in range(12):
    own = np.sort(random.random((30, 2)), axis=1)
    for visit, death in (("before", 2.0), ("after", 2.4)):
        loops = random.normal(np.vstack([own, [0.5, death]]), 0.03)
        np.savetxt(folder / f"s{subject:02}_{visit}.txt", loops)

cohort = pd.Series(pdgpu.read_many(folder))
facts = cohort.index.to_series().str.extract(r"(?P<subject>\w+)_(?P<visit>\w+)")
matrix = pdgpu.pairwise(cohort, order=2, checkpoint="cohort.checkpoint", as_frame=True)

test = pdgpu.group_test(matrix, facts.visit, strata=facts.subject)
print(f"the visit explains {test.explained:.0%} of the spread, with p = {test.pvalue}")

figure, (left, *right) = plt.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
places = Isomap(n_neighbors=len(cohort) - 1, metric="precomputed").fit_transform(matrix)
means = {}
for ax, visit in zip(right, ("before", "after"), strict=True):
    group = cohort[facts.visit == visit]
    means[visit] = pdgpu.barycenter(group, n_init=3)
    pdgpu.plot.barycenter(group, means[visit], ax=ax).set_title(visit)
    left.scatter(*places[facts.visit == visit].T, label=visit)
left.legend()
figure.savefig("study.png", dpi=70)

moves = pdgpu.solve(means["before"].diagram, means["after"].diagram, order=2).moves
print(pd.DataFrame(moves).nlargest(3, "length").round(2).to_string(index=False))
