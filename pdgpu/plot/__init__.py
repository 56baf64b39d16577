"""Pictures of diagrams with their matching or their mean, of tracks, and of a cohort."""

from .._pickles import publish
from ._cohort import matrix, ordination
from ._matching import matching
from ._mean import barycenter
from ._tracks import tracks

__all__ = ["barycenter", "matching", "matrix", "ordination", "tracks"]

for _name in __all__:
    publish(globals()[_name], __name__)
