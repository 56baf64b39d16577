"""The test run itself."""

import processes
from stored import ROOT

COLLECT = """
    import os, time, pytest
    os.chdir(sys.argv[1])
    clock = time.time
    time.time = lambda: clock() + float(sys.argv[2])
    sys.exit(pytest.main(["--collect-only", "--verbosity=-1", "-p", "no:cacheprovider"]))
"""


def test_no_id_or_order_depends_on_the_clock_or_on_hashing():
    first, second = (
        [line for line in output.splitlines() if "::" in line]
        for output in (
            processes.output(COLLECT, ROOT, 0, PYTHONHASHSEED="1"),
            processes.output(COLLECT, ROOT, 10**8, PYTHONHASHSEED="2"),
        )
    )
    assert len(first) > 1000
    assert first == second
