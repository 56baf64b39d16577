"""scikit-learn estimators on diagrams: distances, kernels, neighbours, k-means and vectors."""

from typing import TYPE_CHECKING

from .._extras import require

if not TYPE_CHECKING:
    require("sklearn", "sklearn")
from ._distance import WassersteinDistance
from ._kernels import DiagramKernel, SlicedWassersteinKernel
from ._kmeans import KMeans
from ._neighbours import KNeighborsTransformer
from ._tangent import TangentVectors

__all__ = [
    "DiagramKernel",
    "KMeans",
    "KNeighborsTransformer",
    "SlicedWassersteinKernel",
    "TangentVectors",
    "WassersteinDistance",
]

for _name in __all__:
    globals()[_name].__module__ = __name__  # the name in a pickle, which must outlive the layout
