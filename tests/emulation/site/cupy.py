"""With this folder on its path, a process of its own finds the double in CuPy's place.

PDGPU_DOUBLE holds the arguments of `cupy_double.make`, as JSON.
"""

import json
import os
import sys

from emulation import cupy_double

sys.modules[__name__] = cupy_double.make(**json.loads(os.environ["PDGPU_DOUBLE"]))
