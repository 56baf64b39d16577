# Diagrams, and a pair of them.

@cython.final
cdef class Diagram:
    cdef unique_ptr[core.Diagram] diagram

    def __init__(self, const double[:, ::1] points, bint drop_essential, int threads, double min_persistence=0):
        cdef Threads call = Threads(threads)
        cdef core.Rows rows = as_rows(points)
        cdef core.Selection selection = to_selection(drop_essential, min_persistence)
        try:
            with nogil:
                self.diagram.reset(new core.Diagram(rows, selection, deref(call.team)))
        except MemoryError:
            raise MemoryError(f"there is no room for {points.shape[0]:,} points") from None

    @property
    def size(self):
        """Of the distinct finite points off the diagonal."""
        return deref(self.diagram).size()

    @property
    def rows(self):
        return deref(self.diagram).rows

    def first_rows(self):
        """Of each distinct point."""
        return ints(deref(self.diagram).row_order)[ints(deref(self.diagram).first)[:self.size]]


def has_nan_or_mark(points, double least_mark):
    """Whether any value is NaN, or is finite and at least so large in size."""
    cdef core.Rows rows = plain_rows(points)
    cdef const double* values = rows.values
    cdef bint found = False
    cdef i64 k
    for k in range(<i64>rows.count * (2 + rows.axes)):
        found |= not fabs(values[k]) < least_mark and fabs(values[k]) != INFINITY
    return found


def merge(Diagram a not None, Diagram b not None, metric):
    """The sites of a pair, with A as the sources."""
    cdef unique_ptr[core.Pair] pair
    pair.reset(new core.Pair(deref(a.diagram), deref(b.diagram), to_metric(metric), False))
    return sites_from(deref(pair).sites)


@cython.final
cdef class Answer(Solution):
    """The solution is that of the finite points."""
    cdef unique_ptr[core.Answer] answer
    cdef Diagram a, b

    @property
    def distance(self):
        return deref(self.answer).distance

    @property
    def essential(self):
        return deref(self.answer).pair.essential

    def total(self, double finite):
        return deref(self.answer).pair.total(finite)

    def matching(self):
        cdef vector[i64] rows
        with nogil:
            rows = deref(self.answer).pair.matching(core.plan_of(self.solution))
        return longs(rows).reshape(-1, 2)

    def sparse_matching(self, const int[::1] parents, const int[::1] node_of):
        """The matching that a sparse network's tree gives, and the cost of its finite points as a length."""
        cdef Threads call = Threads(1)
        cdef core.Pair* pair = &deref(self.answer).pair
        cdef unique_ptr[core.FlowDecomposition] plan
        cdef vector[i64] rows
        cdef double length
        with nogil:
            plan.reset(new core.FlowDecomposition(pair.sites, pair.metric))
            deref(plan).follow(&parents[0], parents.shape[0], &node_of[0], deref(call.watch))
            rows = pair.matching(deref(plan).shipments)
            length = deref(plan).length()
        return longs(rows).reshape(-1, 2), length

    def row_potentials(self, int threads, Sites nodes=None):
        """Both diagrams', and the bound that they prove for the finite points. `nodes` are a sparse network's."""
        cdef Threads call = Threads(threads)
        cdef core.Pair* pair = &deref(self.answer).pair
        cdef core.Sites* solved = &pair.sites if nodes is None else &nodes.sites
        arrays = np.zeros(self.a.rows), np.zeros(self.b.rows)
        cdef double[::1] u = arrays[0], v = arrays[1]
        cdef double lower
        cdef unique_ptr[core.RowPotentials] rows
        with nogil:
            rows.reset(new core.RowPotentials(deref(pair), self.solution, &u[0], &v[0]))
            lower = deref(rows).write(deref(solved), deref(call.team))
        return arrays, lower
