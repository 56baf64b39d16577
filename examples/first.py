"""The picture on the manual's first page: two small diagrams and their matching."""

import pdgpu

A, B = [[0, 4], [1, 2], [3, 6]], [[0.5, 5], [3.5, 5.5]]
pdgpu.plot.matching(A, B).figure.savefig("first.png", dpi=70)
