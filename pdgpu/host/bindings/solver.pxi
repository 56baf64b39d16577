# The solver, and the pricers that it may call in Python.

@cython.final
cdef class Hooks:
    cdef core.Callbacks callbacks
    cdef object device, network, report

    def __cinit__(self, device, network=None, report=None):
        self.device, self.network, self.report = device, network, report
        self.callbacks.context = <void*>self
        if device is not None:
            self.callbacks.on_load = on_load
            self.callbacks.on_search = on_search
            self.callbacks.least_nodes = device.least_nodes
        if network is not None:
            self.callbacks.on_price = on_price
        if report is not None:
            self.callbacks.on_report = on_report


cdef int on_load(void* context, const core.BoxTree& sources, const core.BoxTree& sinks) except -1 with gil:
    (<Hooks>context).device.load(box_arrays(sources), box_arrays(sinks))
    return 0


cdef int on_search(void* context, core.Search& search) except -1 with gil:
    cdef const int[::1] found = (<Hooks>context).device.search(
        side=search.side, weights=doubles(search.weights), asked=ints(search.asked),
        limits=doubles(search.limits), starts=ints(search.starts), climbs=search.climbs,
        capacity=search.capacity, order=search.order, p=search.p, scale=search.scale)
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


@cython.final
cdef class Sites:
    cdef core.Sites own
    cdef core.Sites* sites
    cdef object owner

    @staticmethod
    def of(const double[:, ::1] points, const i64[::1] supplies):
        cdef Sites self = Sites.__new__(Sites)
        cdef const core.Point* data = as_points(points)
        self.own.points.assign(data, data + points.shape[0])
        self.own.supply.assign(&supplies[0], &supplies[0] + supplies.shape[0])
        self.sites = &self.own
        return self

    def __len__(self):
        return self.sites.size()

    @property
    def points(self):
        return copy_out(self.sites.points.data(), 2 * self.sites.points.size(), np.float64).reshape(-1, 2)

    @property
    def supplies(self):
        return longs(self.sites.supply)


@cython.final
cdef class Solution:
    cdef core.Solution solution
    cdef core.Metric metric
    cdef readonly double lower, upper
    cdef vector[core.Job] noted
    cdef readonly bint converged, budget_spent

    @property
    def parents(self):
        return ints(self.solution.basis.parent)

    @property
    def flows(self):
        return longs(self.solution.basis.flow)

    @property
    def potentials(self):
        cdef unique_ptr[core.ScaledCosts] costs
        costs.reset(new core.ScaledCosts(self.metric, self.solution.cost_cap))
        array = doubles(self.solution.potentials)
        cdef double[::1] values = array
        cdef Py_ssize_t v
        for v in range(values.shape[0]):
            values[v] = deref(costs).unscaled(values[v])
        return array

    @property
    def jobs(self):
        """The wall time of each parallel job, and the times of its tasks."""
        return [(self.noted[k].seconds, doubles(self.noted[k].task_seconds)) for k in range(self.noted.size())]

    @property
    def stats(self):
        return self.solution.stats


def solve(Sites sites not None, metric, int threads, *, double rtol=0, max_pivots=None, max_seconds=None,
          device=None, network=None, bint only_network=False, double unit=1, report=None,
          bint note_jobs=False):
    cdef Threads call = Threads(threads)
    cdef Hooks hooks = Hooks(device, network, report)
    cdef Solution out = Solution.__new__(Solution)
    cdef core.Request request
    hooks.callbacks.attach(request)
    request.rtol = rtol
    request.only_network = only_network
    if max_pivots is not None:
        request.budget.pivots = min(max_pivots, request.budget.pivots)
    if max_seconds is not None:
        request.budget.deadline = core.now() + max_seconds
    if note_jobs:
        call.team.jobs = &out.noted
    out.metric = to_metric(metric)
    with nogil:
        out.solution = core.solve(deref(sites.sites), out.metric, request, deref(call.team))
    cdef double factor = 1 if unit == 1 else out.metric.root_of(unit)  # of a unit of supply
    out.lower, out.upper = factor * out.solution.lower, factor * out.solution.upper
    out.converged = out.solution.outcome == core.CONVERGED
    out.budget_spent = out.solution.outcome == core.BUDGET_SPENT
    return out


def rwmd(Sites sites not None, int threads, device=None):
    cdef Threads call = Threads(threads)
    cdef Hooks hooks = Hooks(device)
    cdef core.Metric euclidean
    cdef double bound
    with nogil:
        bound = core.rwmd(deref(sites.sites), euclidean, deref(call.team), hooks.callbacks.device())
    return bound
