"""Names for the types of arrays and of diagrams."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Doubles: TypeAlias = NDArray[np.float64]
Floats: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.int32]
Longs: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

# What a caller may give. docs/formats.md lists the forms.
Diagram: TypeAlias = Iterable[Any] | os.PathLike[str]
Diagrams: TypeAlias = Iterable[Diagram] | Mapping[Any, Diagram] | os.PathLike[str]
