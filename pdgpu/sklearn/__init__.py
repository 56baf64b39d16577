"""scikit-learn estimators on diagrams: distances, kernels, neighbours, k-means and vectors."""

from typing import TYPE_CHECKING

from .._extras import require
from .._pickles import publish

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
    publish(globals()[_name], __name__)
