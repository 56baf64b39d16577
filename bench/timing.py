"""One rule for pdgpu and every peer: the best of five calls, or of fewer if they are long."""

import time

MOST_CALLS, ENOUGH_SECONDS = 5, 2


def call_times(call, earlier=()):
    """The seconds of each further call that the rule asks for."""
    times = list(earlier)
    while len(times) < MOST_CALLS and sum(times) < ENOUGH_SECONDS:
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return times[len(earlier) :]


def timed(benchmark, call, has_failed=lambda: False):
    """Records the calls with pytest-benchmark, and returns the first one's value."""
    value = benchmark.pedantic(call)
    if not has_failed():
        for seconds in call_times(call, benchmark.stats.stats.data):
            benchmark.stats.update(seconds)
    return value
