# Comparisons that need no Python from start to end.

METHODS = {"exact": core.SOLVE, "wcd": core.WCD, "rwmd": core.RWMD, "quadtree": core.QUADTREE,
           "flowtree": core.FLOWTREE}


cdef core.Diagrams to_diagrams(list diagrams) except *:
    cdef core.Diagrams out
    for diagram in diagrams:
        out.push_back((<Diagram?>diagram).diagram.get())
    return out


@cython.final
cdef class Comparison:
    cdef core.Comparison comparison
    cdef Hooks hooks
    cdef int threads
    cdef atomic[i64] unproved

    def __cinit__(self, metric, int threads, str method="exact", double rtol=0, u64 seed=0, device=None):
        self.hooks = Hooks(device)
        self.threads = threads
        self.comparison.metric = to_metric(metric)
        self.comparison.method = METHODS[method]
        self.comparison.rtol = rtol
        self.comparison.seed = seed
        self.comparison.unproved = &self.unproved
        self.comparison.device = self.hooks.callbacks.device()

    cdef warn_if_unproved(self):
        count = self.unproved.exchange(0)
        if count:
            warn_of_rounding(f"{count} of the distances may be too high, and solve() gives true bounds")

    def pair(self, Diagram a not None, Diagram b not None):
        cdef Threads call = Threads(self.threads)
        cdef double value
        with nogil:
            value = self.comparison.compare(deref(a.diagram), deref(b.diagram), deref(call.team))
        self.warn_if_unproved()
        return value

    def block(self, list rows, list columns, i64 offset):
        """A value wherever column - row is at least `offset`, and zeros elsewhere."""
        cdef Threads call = Threads(self.threads)
        cdef core.Diagrams down = to_diagrams(rows), across = to_diagrams(columns)
        array = np.zeros((len(rows), len(columns)))
        cdef double[:, ::1] out = array
        with nogil:
            core.compare_all(down, across, offset, self.comparison, &out[0, 0], deref(call.team))
        self.warn_if_unproved()
        return array


@cython.final
cdef class Searcher:
    cdef unique_ptr[core.Searcher] searcher
    cdef list diagrams

    def __cinit__(self, list diagrams, metric, int threads):
        cdef Threads call = Threads(threads)
        cdef core.Diagrams native = to_diagrams(diagrams)
        cdef core.Metric native_metric = to_metric(metric)
        self.diagrams = list(diagrams)
        with nogil:
            self.searcher.reset(new core.Searcher(native, native_metric, deref(call.team)))

    def search(self, list queries, i64 k, Comparison compare not None):
        cdef Threads call = Threads(compare.threads)
        cdef core.Diagrams native = to_diagrams(queries)
        arrays = np.empty((len(queries), k)), np.empty((len(queries), k), np.int64)
        cdef double[:, ::1] distances = arrays[0]
        cdef i64[:, ::1] indices = arrays[1]
        with nogil:
            deref(self.searcher).search(native, k, compare.comparison, &distances[0, 0], &indices[0, 0],
                                        deref(call.team))
        compare.warn_if_unproved()
        return arrays
