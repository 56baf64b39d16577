"""Each real GPU as a test parameter, or one skip that says why there is none."""

import pytest

from pdgpu.host.runtime import devices


def real():
    cuda = devices.find_cuda()
    skip = pytest.mark.skip(reason=f"no GPU: {cuda.trouble}")
    found = [pytest.param(index, id=f"cuda{index}") for index in range(cuda.gpus)]
    return found or [pytest.param(0, id="cuda", marks=skip)]
