"""Pictures of diagrams with their matching or their mean, and of tracks."""

from .._pickles import publish
from ._matching import matching
from ._mean import barycenter
from ._tracks import tracks

__all__ = ["barycenter", "matching", "tracks"]

for _name in __all__:
    publish(globals()[_name], __name__)
