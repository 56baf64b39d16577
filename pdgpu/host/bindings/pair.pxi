# Diagrams, and a pair of them.

@cython.final
cdef class Diagram:
    cdef unique_ptr[core.Diagram] diagram

    def __init__(self, const double[:, ::1] points, bint drop_essential, int threads):
        cdef Threads call = Threads(threads)
        cdef const core.Point* data = as_points(points)
        try:
            with nogil:
                self.diagram.reset(new core.Diagram(data, points.shape[0], drop_essential, deref(call.team)))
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


@cython.final
cdef class Pair:
    cdef unique_ptr[core.Pair] pair
    cdef Diagram a, b

    def __cinit__(self, Diagram a not None, Diagram b not None, metric, bint symmetric=True):
        cdef core.Metric native = to_metric(metric)
        self.a, self.b = a, b
        with nogil:
            self.pair.reset(new core.Pair(deref(a.diagram), deref(b.diagram), native, symmetric))

    @property
    def essential(self):
        return deref(self.pair).essential

    @property
    def sites(self):
        cdef Sites view = Sites.__new__(Sites)
        view.sites = &deref(self.pair).sites
        view.owner = self
        return view

    def total(self, double finite):
        return deref(self.pair).total(finite)

    def matching(self, const int[::1] parents, const int[::1] node_of=None):
        """The matching that a tree gives, and the cost of its finite points as a length."""
        cdef Threads call = Threads(1)
        cdef core.Pair* pair = self.pair.get()
        cdef const int* nodes = NULL
        cdef unique_ptr[core.FlowDecomposition] plan
        cdef vector[i64] rows
        cdef double length
        if node_of is not None:
            nodes = &node_of[0]
        with nogil:
            plan.reset(new core.FlowDecomposition(pair.sites, pair.metric, nodes != NULL))
            deref(plan).follow(&parents[0], parents.shape[0], nodes, deref(call.watch))
            rows = pair.matching(deref(plan).shipments)
            length = deref(plan).length()
        return longs(rows).reshape(-1, 2), length

    def planned_matching(self, Solution solution not None):
        """The matching of a solution that has a plan in place of a tree."""
        return longs(deref(self.pair).matching(solution.solution.plan)).reshape(-1, 2)

    def potentials(self, Sites solved not None, Solution solution not None, int threads):
        """Both diagrams' potentials, and the bound that they prove for the finite points."""
        cdef Threads call = Threads(threads)
        arrays = np.zeros(deref(self.a.diagram).rows), np.zeros(deref(self.b.diagram).rows)
        cdef double[::1] u = arrays[0], v = arrays[1]
        cdef double lower
        cdef unique_ptr[core.RowPotentials] rows
        with nogil:
            rows.reset(new core.RowPotentials(deref(self.pair), solution.solution, &u[0], &v[0]))
            lower = deref(rows).write(deref(solved.sites), deref(call.team))
        return arrays, lower
