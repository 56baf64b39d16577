# The solver, and the pricers that it may call in Python.

@cython.final
@cython.internal
cdef class Hooks:
    cdef core.Callbacks callbacks
    cdef object device, network, report, sparsifier
    cdef Sites nodes  # of the last sparse network

    def __cinit__(self, device=None, network=None, report=None, sparsifier=None):
        self.device, self.network, self.report, self.sparsifier = device, network, report, sparsifier
        self.callbacks.context = <void*>self
        if device is not None:
            self.callbacks.on_load = on_load
            self.callbacks.on_search = on_search
        if network is not None or sparsifier is not None:
            self.callbacks.on_price = on_price
        if report is not None:
            self.callbacks.on_report = on_report
        if sparsifier is not None:
            self.callbacks.on_sparsify = on_sparsify


cdef int on_load(void* context, const core.BoxTree& sources, const core.BoxTree& sinks) except -1 with gil:
    (<Hooks>context).device.load(box_arrays(sources), box_arrays(sinks))
    return 0


cdef int on_search(void* context, core.Search& search) except -1 with gil:
    cdef const int[::1] found = (<Hooks>context).device.search(
        side=search.side, weights=doubles(search.weights), asked=ints(search.asked),
        limits=doubles(search.limits), starts=ints(search.starts), climbs=search.climbs,
        capacity=search.capacity, order=search.order, p=search.p, scale=search.scale,
        location_scale=search.location_scale)
    search.found.assign(&found[0], &found[0] + found.shape[0])
    return 0


cdef int on_price(void* context, const vector[double]& potentials, double scale, double tolerance,
                  core.Arcs& arcs) except -1 with gil:
    cdef const int[:, ::1] found = (<Hooks>context).network(doubles(potentials), scale, tolerance)
    cdef const core.Arc* first = <const core.Arc*>&found[0, 0]
    arcs.assign(first, first + found.shape[0])
    return 0


cdef int on_report(void* context, double lower, double upper) except -1 with gil:
    (<Hooks>context).report(lower, upper)
    return 0


cdef int on_sparsify(void* context, const core.Sites& sites, core.Request& request,
                     const core.Sites*& nodes) except -1 with gil:
    cdef Hooks hooks = <Hooks>context
    hooks.nodes = hooks.network = None  # or two networks would be held at once
    hooks.nodes, hooks.network, max_pivots = hooks.sparsifier(sites_from(sites))
    limit(request.budget, max_pivots, None)
    (&nodes)[0] = &hooks.nodes.sites
    return 0


cdef limit(core.Budget& budget, max_pivots, max_seconds):
    if max_pivots is not None:
        budget.pivots = min(max_pivots, budget.pivots)
    if max_seconds is not None:
        budget.deadline = core.now() + max_seconds


cdef Sites sites_from(const core.Sites& sites):
    cdef Sites copy = Sites.__new__(Sites)
    copy.sites = sites
    return copy


@cython.final
cdef class Sites:
    cdef core.Sites sites

    @staticmethod
    def of(const double[:, ::1] points, const i64[::1] supplies):
        cdef Sites self = Sites.__new__(Sites)
        cdef core.Rows rows = as_rows(points)
        self.sites = core.sites_of(rows, &supplies[0])
        return self

    def __len__(self):
        return self.sites.size()

    @property
    def points(self):
        return copy_out(self.sites.points.data(), 2 * self.sites.points.size(), np.float64).reshape(-1, 2)

    @property
    def supplies(self):
        return longs(self.sites.supply)


cdef class Solution:
    cdef core.Solution solution
    cdef core.Metric metric

    @property
    def lower(self):
        return self.solution.lower

    @property
    def upper(self):
        return self.solution.upper

    @property
    def converged(self):
        return self.solution.outcome == core.CONVERGED

    @property
    def budget_spent(self):
        return self.solution.outcome == core.BUDGET_SPENT

    @property
    def method(self):
        return self.solution.method.decode()

    @property
    def parents(self):
        return ints(self.solution.basis.parent)

    @property
    def flows(self):
        return longs(self.solution.basis.flow)

    @property
    def potentials(self):
        return self.unscaled(self.solution.potentials)

    def c_transform_at(self, Sites others not None, Sites solved not None, int threads):
        """At order 1, a feasible potential for a source at each of the other sites."""
        cdef Threads call = Threads(threads)
        cdef vector[double] scaled
        with nogil:
            scaled = core.c_transform_at(others.sites.points, solved.sites, self.metric, self.solution, deref(call.team))
        return self.unscaled(scaled)

    cdef unscaled(self, const vector[double]& scaled):
        cdef unique_ptr[core.ScaledCosts] costs
        costs.reset(new core.ScaledCosts(self.metric, self.solution.cost_cap))
        array = doubles(scaled)
        cdef double[::1] values = array
        cdef Py_ssize_t v
        for v in range(values.shape[0]):
            values[v] = deref(costs).unscaled(values[v])
        return array

    @property
    def stats(self):
        return self.solution.stats


def solve(Sites sites not None, metric, int threads, *, double rtol=0, device=None, network=None,
          bint only_network=False, double unit=1):
    """For sites that are no pair of diagrams. `unit` is the mass of a supply of 1."""
    cdef Threads call = Threads(threads)
    cdef Hooks hooks = Hooks(device, network)
    cdef Solution out = Solution.__new__(Solution)
    cdef core.Request request
    hooks.callbacks.attach(request)
    request.rtol = rtol
    request.only_network = only_network
    out.metric = to_metric(metric)
    with nogil:
        out.solution = core.solve(sites.sites, out.metric, request, deref(call.team))
    if unit != 1:
        out.solution.lower *= out.metric.root_of(unit)
        out.solution.upper *= out.metric.root_of(unit)
    return out


def rwmd(Sites sites not None, int threads, device=None):
    cdef Threads call = Threads(threads)
    cdef Hooks hooks = Hooks(device)
    cdef core.Metric euclidean
    cdef double bound
    with nogil:
        bound = core.rwmd(sites.sites, euclidean, deref(call.team), hooks.callbacks.device())
    return bound


def snapping_error(double s):
    return core.snapping_error(s)


def lattice_width(Sites sites not None, double s, double lower_bound):
    return core.lattice_width(sites.sites, s, lower_bound)


def lattice_pitch(double delta, double extent):
    return core.lattice_pitch(delta, extent)
