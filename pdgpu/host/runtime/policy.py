"""Every threshold that decides what a GPU gets, with what it rests on.

"Measured" means on a CPU, and "estimated" from instruction counts. No threshold has been measured
on a GPU: bench/gpu_report.py gives the times from which to set them.

A job's cost is the number of points in all its pairs.
"""

# When `device=None` starts a GPU

# Once the CPU has spent, or is on course to spend, so long on work that a GPU could take. That is
# twice a start with the kernels cached: importing CuPy is measured at 0.9 s, and a context is
# estimated at 0.5 s. Compiling is measured at 4 to 8 s more, but only the first time.
START_SECONDS = 3.0
# Of a batch's work. With less, even an instant GPU would make the job under 1.3 times as fast.
LEAST_SHARE = 0.25
SAMPLE_PAIRS = 64  # of a batch, to find that share within about a tenth

# What `device=None` gives a GPU that has started

# A job's cost for each thread, measured at 0.03 to 0.15 s. A shorter job would end before the first
# launches had grown to their size.
LEAST_JOB_COST = 1.25e5
# One pair's distinct points: its kernels are then measured at about a second, exactly and with `s`.
LEAST_PAIR_NODES, LEAST_SPARSE_PAIR_NODES = 200_000, 20_000
# A pair with so many times as many takes the CPU over a minute. It waits for the GPU to start.
AWAITING_FACTOR = 50
# Features that a scan of sketches compares, for each thread, measured at 0.1 s.
LEAST_SCAN_FEATURES = 2e9

# What any GPU gets of a collection

# A pair with so many distinct points has kernels of its own. Its launches and transfers are then
# estimated at a small part of its time.
LARGE_NODES = 20_000
# Policy iteration is given no diagram with more points for each distinct one, or with a quarter of
# its leaves more of their own sizes from the diagonal. Under the emulator such pairs are counted at
# four to over ten times the iterations of others.
MOST_MEDIUM_REPEATS, MOST_MEDIUM_DEPTH = 3, 5
# A job is cut into at least so many batches, so that the one that is solved twice, when the CPU
# overtakes a GPU, is a small part of it.
LEAST_BATCHES = 16
# Unless they would then have fewer pairs. A core is estimated to solve fewer small pairs sooner
# than a launch does, which takes as long as its slowest warp.
LEAST_BATCH_PAIRS = 256
MOST_BATCH_COST = 3e7  # the biddings that come back take six bytes a point, so 180 MB
MOST_WAITING_BYTES = 1 << 30  # of head starts that the CPU has yet to finish: five such batches


def host_threads(threads: int, gpus: int) -> int:
    """The threads that build one GPU's launches: an even share, on top of the CPU worker's."""
    return max(threads // (gpus + 1), 1)


# Launches

LAUNCH_SECONDS = 0.1  # far below a display's watchdog, which ends a launch after two
LAUNCH_GROWTH = 4  # at most, from one to the next, since a small launch's time says little
# Of exact medium pairs, for each multiprocessor: estimated at 0.05 s. Should they all spend their
# whole budgets, which no earlier launch can foretell, that is estimated at under a second.
MOST_LAUNCH_POINTS = 1 << 16
# Threads in a block of the scan. 12,000 queries then make 188 blocks, for an H100's 132
# multiprocessors.
SCAN_BLOCK = 64
BATCH_EDGES = 1 << 26  # that are sorted at once, in 2 GB: estimated to hide each launch's latency
