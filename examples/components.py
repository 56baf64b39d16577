"""From a folder to principal components: how do the diagrams vary, and where do groups differ?"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from sklearn.decomposition import PCA

import pdgpu
from pdgpu.sklearn import TangentVectors

# A made-up cohort. Warmth delays two loops, and the treatment lengthens a third.
random, folder = np.random.default_rng(0), Path("samples")
folder.mkdir(exist_ok=True)
facts = pd.DataFrame({"warmth": random.normal(size=120), "treated": np.arange(120) % 2 == 1})
facts.index = [f"s{k:03}.txt" for k in range(120)]
for name, warmth, treated in facts.itertuples():
    loops = np.array([[0.2, 2.8], [1.0, 2.6], [0.3, 1.2 + 0.25 * treated], [1.8, 2.5]])
    loops[:2] += 0.1 * warmth
    noise = random.uniform(0, 2.5, (40, 1)) + random.exponential([0, 0.03], (40, 2))
    np.savetxt(folder / name, np.vstack([random.normal(loops, 0.015), noise]))

cohort = pdgpu.read_many(folder)
tangent, pca = TangentVectors().set_output(transform="pandas"), PCA(2)
vectors = tangent.fit_transform(cohort).set_axis(list(cohort))
scores = pd.DataFrame(pca.fit_transform(vectors), vectors.index)
for k, factor in enumerate(facts):
    print(f"component {k + 1} follows {factor}: |r| = {abs(scores[k].corr(facts[factor])):.2f}")

matrix = pdgpu.pairwise(cohort, order=2, as_frame=True)
test = pdgpu.group_test(matrix, facts.treated, covariates=facts[["warmth"]])
print(f"beyond warmth, the treatment explains {test.explained:.0%}, with p = {test.pvalue}")
leading = vectors.iloc[:, :20]  # the mean's ten most persistent points
pvalues = stats.ttest_ind(leading[facts.treated], leading[~facts.treated]).pvalue
for column in np.flatnonzero(pvalues < 0.05 / len(pvalues)):  # with Bonferroni's correction
    print(f"{vectors.columns[column]} differs, of the loop {tangent.mean_[column // 2].round(1)}")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.2), layout="constrained")
for treated, marker in ((False, "o"), (True, "^")):
    own = facts.treated == treated
    dots = left.scatter(*scores[own].to_numpy().T, c=facts.warmth[own], marker=marker, clim=(-2, 2))
figure.colorbar(dots, label="warmth")
left.set(xlabel="component 1", ylabel="component 2", title="triangles are treated")
step = 2 * np.sqrt(pca.explained_variance_[0]) * pca.components_[0]
low, high = tangent.inverse_transform([-step, step])
pdgpu.plot.matching(low, high, labels=("−2 sd", "+2 sd"), ax=right).set_title("component 1")
figure.savefig("components.png", dpi=80)
