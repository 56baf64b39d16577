"""Streams and events for the double, which finds any use of an array that no wait has ordered.

The emulator runs each kernel at once, so the values never show a missing wait. Each stream has a
vector clock instead: for every stream, how many of its operations are known to come first.
"""

import collections
import threading

SECONDS_A_BLOCK = 1e-6


class MissingWaitError(AssertionError):
    pass


class Streams:
    """Those of one double. `Stream` and `Event` stand in for CuPy's classes."""

    def __init__(self, log):
        self._log, self._lock = log, threading.RLock()
        self._finished = collections.Counter()  # as far as the host knows
        self._last_kernel = {}  # on each stream
        self._local = threading.local()
        streams = self

        class Stream:
            def __init__(self, *, non_blocking=False):
                assert non_blocking, "it would take turns with the default stream"
                self._clock, self._seconds, self._previous = collections.Counter(), 0.0, []

            def __enter__(self):
                self._previous.append(streams.current)
                streams._local.stream = self
                return self

            def __exit__(self, *details):
                streams._local.stream = self._previous.pop()

            def wait_event(self, event):
                with streams._lock:
                    self._clock |= event._clock

        class Event:
            def __init__(self, *, block=False):
                self._sleeps = block

            def record(self):
                with streams._lock:
                    self._clock = streams.current._clock.copy()
                    self._seconds = streams.current._seconds

            def synchronize(self):
                streams._wait_for(self._clock, self._sleeps)

            @property
            def done(self):
                with streams._lock:
                    return self._clock <= streams._finished

        self.Stream, self.Event = Stream, Event
        self.default = Stream(non_blocking=True)

    @property
    def current(self):
        return getattr(self._local, "stream", self.default)

    def get_elapsed_time(self, start_event, end_event):
        assert end_event.done, "CUDA would say that the event is not ready"
        return 1e3 * (end_event._seconds - start_event._seconds)

    def issue(self, uses, seconds=0):
        """A kernel, or with no seconds a copy. An array's `uses` are each stream's last of it."""
        stream = self.current
        with self._lock:
            stream._clock |= self._finished
            if not all(own <= stream._clock for own in uses):
                raise MissingWaitError("another stream may still be using the array")
            stream._clock[stream] += 1
            stream._seconds += seconds
            if seconds:
                self._last_kernel[stream] = stream._clock[stream]
            for own in uses:
                own[stream] = stream._clock[stream]

    def copy(self, uses):
        """A copy to or from the host, which spins until all before it on its stream has ended."""
        with self._lock:
            self._wait_for(self.current._clock, sleeps=False)
            self.issue([uses])
            self._finished |= self.current._clock

    def release(self, uses, own_stream):
        """The pool may give the memory to the next array on the stream that it was made on."""
        with self._lock:
            if not uses <= self._finished | own_stream._clock:
                self._log.hazards.append("an array was freed while another stream may use it")

    def _wait_for(self, clock, sleeps):
        with self._lock:
            kernels = self._last_kernel.items()
            if not sleeps and any(self._finished[x] < last <= clock[x] for x, last in kernels):
                self._log.spins += 1
            self._finished |= clock
