# Comparisons that need no Python from start to end.

QUANTITIES = {"exact": core.DISTANCE, "wcd": core.WCD, "rwmd": core.RWMD, "quadtree": core.QUADTREE,
              "flowtree": core.FLOWTREE}


cdef core.Diagrams to_diagrams(list diagrams) except *:
    cdef core.Diagrams out
    for diagram in diagrams:
        out.push_back((<Diagram?>diagram).diagram.get())
    return out


def prepare_spans(const double[:, ::1] points, const i64[:, ::1] spans, bint drop_essential, int threads,
                  double min_persistence):
    """A `Diagram` of each span of the points."""
    cdef Threads call = Threads(threads)
    cdef core.Rows rows = as_rows(points)
    cdef core.Selection selection = to_selection(drop_essential, min_persistence)
    cdef vector[unique_ptr[core.Diagram]] prepared
    with nogil:
        prepared = core.prepare_spans(rows, &spans[0, 0], spans.shape[0], selection, deref(call.team))
    diagrams = [Diagram.__new__(Diagram) for _ in range(spans.shape[0])]
    for k in range(prepared.size()):
        (<Diagram>diagrams[k]).diagram.swap(prepared[k])
    return diagrams


@cython.final
cdef class Collection:
    """Diagrams that pairs name by their positions."""
    cdef core.Diagrams native
    cdef readonly list diagrams

    def __cinit__(self, list diagrams):
        self.diagrams = list(diagrams)
        self.native = to_diagrams(diagrams)


@cython.final
cdef class Pairs:
    """Pairs of a collection's diagrams, with any arcs to start from, and what a GPU has found of them."""
    cdef core.PairList native
    cdef list held  # the owners of what `native` points to

    def __cinit__(self, Collection diagrams not None, const int[::1] first, const int[::1] second, starts=None):
        cdef const int[:, ::1] ends
        cdef const i64[::1] offsets
        self.held = [diagrams, first, second, starts]
        self.native.diagrams = &diagrams.native
        self.native.first, self.native.second, self.native.count = &first[0], &second[0], first.shape[0]
        if starts is not None:
            ends, offsets = starts
            self.native.arcs, self.native.arc_offsets = &ends[0, 0], &offsets[0]

    def add_cutoffs(self, const double[::1] cutoffs):
        self.held += [cutoffs]
        self.native.cutoffs = &cutoffs[0]

    def lower_bounds(self, metric, int threads):
        cdef Threads call = Threads(threads)
        cdef core.Metric native = to_metric(metric)
        array = np.empty(self.native.count)
        cdef double[::1] out = array
        with nogil:
            core.bound_pairs(self.native, native, &out[0], deref(call.team))
        return array

    def essential_lengths(self, metric):
        cdef core.Metric native = to_metric(metric)
        array = np.empty(self.native.count)
        cdef double[::1] out = array
        cdef i64 k
        with nogil:
            for k in range(self.native.count):
                out[k] = core.essential_length(self.native.a(k), self.native.b(k), native)
        return array

    def add_solved(self, const double[:, ::1] results, const int[:, ::1] trees=None):
        """What kernels/solve_small.cu and kernels/solve_medium.cu gave."""
        self.held += [results, trees]
        self.native.gpu_results = <const core.GpuResult*>&results[0, 0]
        if trees is not None:
            self.native.gpu_trees, self.native.tree_stride = &trees[0, 0], trees.shape[1]

    def add_biddings(self, const float[::1] biddings, const i64[::1] offsets):
        """What kernels/auction.cu gave, and where each pair's begins, or -1."""
        self.held += [biddings, offsets]
        self.native.gpu_biddings, self.native.bidding_offsets = &biddings[0], &offsets[0]

    def traits(self, metric):
        """Whether the solver for lines takes each pair, and whether its second diagram is the sources."""
        cdef core.Metric native = to_metric(metric)
        cdef unsigned char[:, ::1] out = np.empty((2, self.native.count), np.uint8)
        cdef i64 k
        with nogil:
            for k in range(self.native.count):
                out[0, k] = core.suits_line(self.native.a(k), self.native.b(k), native)
                out[1, k] = self.native.b(k) < self.native.a(k)
        return np.asarray(out).view(bool)


def packed(list diagrams, int most):
    """The points, the counts and the offsets of `Packed`."""
    cdef core.Packed arrays = core.Packed(to_diagrams(diagrams), most)
    return doubles(arrays.points), ints(arrays.counts), longs(arrays.offsets)


def packed_leaves(Collection diagrams not None, int threads):
    """The points, the offsets and the depths of `PackedLeaves`."""
    cdef Threads call = Threads(threads, stoppable=False)  # on a GPU's thread
    cdef core.PackedLeaves arrays
    with nogil:
        arrays = core.PackedLeaves(diagrams.native, deref(call.team))
    return doubles(arrays.points), longs(arrays.offsets), doubles(arrays.depths)


def tiling(list diagrams, const i64[::1] most_tiles, double scale, bint mirrored):
    """The lattice's step, and the arrays of `Tiling` by name. A point's weight is its third column."""
    cdef Threads call = Threads(1)
    cdef core.Tiling out = core.Tiling(scale, mirrored)
    cdef const double[:, ::1] points
    cdef i64 k
    for k in range(len(diagrams)):
        points = diagrams[k]
        with nogil:
            out.add(<const core.WeightedPoint*>&points[0, 0], points.shape[0], most_tiles[k], deref(call.watch))
    return out.step(), {
        "points": copy_out(out.points.const_data(), 4 * out.points.size(), np.float64),
        "runs": copy_out(out.runs.const_data(), 4 * out.runs.size(), np.int64),
        "keys": longs(out.keys), "run_offsets": longs(out.run_offsets), "tile_offsets": longs(out.tile_offsets)}


def partner_sums(const double[:, ::1] points, const i64[::1] first_rows, const i64[:, ::1] moves,
                 const i64[::1] counts, const double[::1] weights, i64 finite):
    """The arrays of `PartnerSums`. Diagram k has `counts[k]` moves, and begins at `first_rows[k]`."""
    cdef const core.Point* data = as_points(points)
    cdef core.PartnerSums sums = core.PartnerSums(finite)
    cdef i64 k, done = 0
    for k in range(counts.shape[0]):
        sums.add(data + first_rows[k], &moves[done, 0], counts[k], weights[k])
        done += counts[k]
    return doubles(sums.weights), doubles(sums.firsts).reshape(-1, 2), doubles(sums.offsets).reshape(-1, 2)


def dense_constants(metric, double rtol):
    """The `diagonal` and the `slack` of kernels/solve_small.cu."""
    cdef core.Metric native = to_metric(metric)
    cdef core.Point unit
    unit.x, unit.y = 0, 1
    return {"diagonal": native.to_root(unit, True), "slack": core.dense_slack(native, rtol)}


@cython.final
cdef class Comparison:
    cdef core.Comparison comparison
    cdef Hooks hooks
    cdef int threads
    cdef atomic[i64] unproved

    def __cinit__(self, metric, int threads, str method="exact", double rtol=0, u64 seed=0, device=None,
                  double s=0, sparsifier=None, i64 least_nodes=0, i64 most_at_once=1 << 30,
                  str only_method=""):
        self.hooks = Hooks(device, sparsifier=sparsifier)
        self.hooks.callbacks.attach(self.comparison)
        self.threads = threads
        self.comparison.metric = to_metric(metric)
        self.comparison.quantity = QUANTITIES[method]
        self.comparison.rtol = rtol
        self.comparison.s = s
        self.comparison.seed = seed
        if only_method:
            self.comparison.only_method = only_method.encode()
        self.comparison.least_nodes = least_nodes
        self.comparison.most_at_once = most_at_once
        self.comparison.unproved = &self.unproved

    cdef warn_if_unproved(self):
        count = self.unproved.exchange(0)
        if count:
            warn_of_rounding(f"{count} of the distances may be too high, and solve() gives true bounds")

    def pair(self, Diagram a not None, Diagram b not None):
        cdef Threads call = Threads(self.threads)
        cdef double value
        with nogil:
            value = self.comparison.distance(deref(a.diagram), deref(b.diagram), deref(call.team))
        self.warn_if_unproved()
        return value

    def pair_of_arrays(self, a, b, bint drop_essential, double min_persistence):
        """`pair` for two small, checked arrays. No Python object is made of either."""
        cdef Threads call = Threads(1, False)
        cdef core.Selection selection = to_selection(drop_essential, min_persistence)
        cdef unique_ptr[core.Diagram] first, second
        first.reset(new core.Diagram(plain_rows(a), selection, deref(call.team)))
        second.reset(new core.Diagram(plain_rows(b), selection, deref(call.team)))
        cdef double value
        with nogil:
            value = self.comparison.distance(deref(first), deref(second), deref(call.team))
        self.warn_if_unproved()
        return value

    def answer(self, Diagram a not None, Diagram b not None, max_pivots=None, max_seconds=None, report=None):
        """With all that a proof needs. It is for the caller to warn if the bounds did not meet."""
        cdef Threads call = Threads(self.threads)
        cdef Hooks hooks = Hooks(report=report)
        cdef Answer out = Answer.__new__(Answer)
        cdef core.Request request
        hooks.callbacks.attach(request)
        limit(request.budget, max_pivots, max_seconds)
        with nogil:
            out.answer.reset(core.new_answer(self.comparison, deref(a.diagram), deref(b.diagram), request,
                                             deref(call.team)))
        out.a, out.b, out.metric = a, b, self.comparison.metric
        out.solution = move(deref(out.answer).solution)
        return out

    def distances(self, Pairs pairs not None):
        cdef Threads call = Threads(self.threads)
        array = np.empty(pairs.native.count)
        cdef double[::1] out = array
        with nogil:
            core.compare_pairs(pairs.native, self.comparison, &out[0], deref(call.team))
        self.warn_if_unproved()
        return array

    def matchings(self, Pairs pairs not None):
        """Each pair's distance, all their moves, where each pair's begin, and the next starts.

        Those have no arcs if the pairs had no starts.
        """
        cdef Threads call = Threads(self.threads)
        cdef core.Matchings found
        with nogil:
            found = core.Matchings(pairs.native, self.comparison, deref(call.team))
        self.warn_if_unproved()
        start = ints(found.arc_ends).reshape(-1, 2), longs(found.arc_offsets)
        return doubles(found.distances), longs(found.rows).reshape(-1, 2), longs(found.offsets), start


@cython.final
cdef class AuctionBatch:
    cdef core.AuctionBatch batch
    cdef Comparison compare

    def __cinit__(self, Pairs pairs not None, Comparison compare not None, int most_bytes):
        cdef Threads call = Threads(compare.threads, stoppable=False)  # on a GPU's thread
        self.compare = compare
        with nogil:
            self.batch = core.AuctionBatch(pairs.native, compare.comparison, most_bytes, deref(call.team))

    @property
    def chosen(self):
        return longs(self.batch.chosen)

    @property
    def bidding_floats(self):
        return self.batch.bidding_floats

    @property
    def shared_bytes(self):
        return self.batch.shared_bytes

    def arrays(self):
        """The kernel's, by name."""
        return {"slots": ints(self.batch.slots), "offsets": longs(self.batch.offsets),
                "geometry": floats(self.batch.geometry), "goals": floats(self.batch.goals)}

    def bid_on_cpu(self):
        cdef Threads call = Threads(self.compare.threads)
        cdef vector[float] biddings
        with nogil:
            biddings = self.batch.bid_on_cpu(self.compare.comparison.metric, deref(call.team))
        return floats(biddings)
