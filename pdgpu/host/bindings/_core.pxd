# The C++ that the extension calls.
from libcpp cimport bool
from libcpp.atomic cimport atomic
from libcpp.memory cimport unique_ptr
from libcpp.string cimport string
from libcpp.vector cimport vector

ctypedef long long i64
ctypedef unsigned long long u64

cdef extern from "host/runtime/team.hpp" namespace "pdgpu" nogil:
    double now()

    cdef cppclass Watch:
        Watch()
        Watch(int (*hook)(void*) except -1, void* context)

    cdef cppclass Team:
        Team(int size, Watch& watch)
        Watch watch

cdef extern from "host/runtime/vector_isa.hpp" namespace "pdgpu" nogil:
    const char* isa_name()

cdef extern from "host/runtime/cpu_backend.hpp" namespace "pdgpu" nogil:
    void launch(const string& kernel, const u64* arguments, Team& team) except +
    void exclusive_scan(i64* values, i64 count)
    void radix_sort(u64* keys, int* values, i64 count, int bits, Team& team) except +

cdef extern from "kernels/metric.cuh" nogil:
    const int MAX_AXES

cdef extern from "host/geometry/sites.hpp" namespace "pdgpu" nogil:
    cdef cppclass Point:
        double x, y

    cdef cppclass Sites:
        vector[Point] points
        vector[i64] supply
        int size()

    cdef cppclass Shipment:
        pass

    cdef cppclass Metric:
        double order, p, destroy, create, location_weight
        double root_of(double cost)
        double to_root(Point point, bool source)

    cdef cppclass ScaledCosts:
        ScaledCosts(const Metric& metric, double cost_cap)
        double unscaled(double cost)

cdef extern from "host/sparsify/circle_tree.hpp" namespace "pdgpu" nogil:
    cdef cppclass CircleTree:
        CircleTree()
        CircleTree(const Point* points, int n, Team& team) except +
        vector[int] order, links
        vector[double] circles

cdef extern from "host/geometry/tree_search.hpp" namespace "pdgpu" nogil:
    cdef cppclass BoxLevel "pdgpu::BoxTree::Level":
        i64 first_box, count

    cdef cppclass BoxTree:
        vector[int] nodes
        vector[double] points, boxes, location_boxes
        int axes
        vector[BoxLevel] levels

    cdef cppclass Search:
        int side, climbs, capacity
        double order, p, scale, location_scale
        vector[double] weights, limits
        vector[int] asked, starts, found

    cdef cppclass Device:
        pass

cdef extern from "host/geometry/solution.hpp" namespace "pdgpu" nogil:
    cdef cppclass Arc:
        int tail, head

    cdef cppclass Arcs "pdgpu::Buffer<pdgpu::Arc>":
        void assign(const Arc* first, const Arc* last) except +

    cdef cppclass Basis:
        vector[int] parent
        vector[i64] flow

    cdef cppclass Budget:
        i64 pivots
        double deadline

    cdef cppclass Request:
        double rtol
        bool only_network
        Budget budget

    cdef struct Stats:
        i64 nodes, arcs, pivots, rounds
        double merge, levels, pricing, simplex
        bool used_device

    cdef enum Outcome:
        CONVERGED, BUDGET_SPENT, LOST_IN_ROUNDING

    cdef cppclass Solution:
        double lower, upper, cost_cap
        Outcome outcome
        const char* method
        Basis basis
        vector[double] potentials
        Stats stats

cdef extern from "host/compare/methods.hpp" namespace "pdgpu" nogil:
    Solution solve(const Sites& sites, const Metric& metric, Request request, Team& team) except +

cdef extern from "host/sparsify/lattice.hpp" namespace "pdgpu" nogil:
    double snapping_error(double s)
    double lattice_width(const Sites& sites, double s, double lower_bound)
    double lattice_pitch(double delta, double extent)

cdef extern from "host/sparsify/rwmd.hpp" namespace "pdgpu" nogil:
    double rwmd(const Sites& sites, const Metric& metric, Team& team, Device* device) except +

cdef extern from "host/geometry/pair.hpp" namespace "pdgpu" nogil:
    cdef cppclass Rows:
        const double* values
        int count, axes

    Sites sites_of(const Rows& rows, const i64* supplies) except +

    cdef cppclass Selection:
        bool drops_essential
        double min_persistence

    cdef cppclass Diagram:
        Diagram(const Rows& rows, const Selection& selection, Team& team) except +
        int rows
        vector[int] first, row_order
        int size()
        bool operator<(const Diagram& other)

    double essential_length(const Diagram& a, const Diagram& b, const Metric& metric)

    cdef cppclass Pair:
        Pair(const Diagram& a, const Diagram& b, const Metric& metric, bool symmetric) except +
        double total(double finite)
        vector[i64] matching(const vector[Shipment]& shipments) except +
        Metric metric
        double essential
        Sites sites

cdef extern from "host/wasserstein/flow_decomposition.hpp" namespace "pdgpu" nogil:
    cdef cppclass FlowDecomposition:
        FlowDecomposition(const Sites& sites, const Metric& metric) except +
        void follow(const int* parents, int nodes, const int* node_of, Watch& watch) except +
        double length()
        vector[Shipment] shipments

cdef extern from "host/wasserstein/certificate.hpp" namespace "pdgpu" nogil:
    vector[double] c_transform_at(const vector[Point]& points, const Sites& solved, const Metric& metric,
                                  const Solution& solution, Team& team) except +

cdef extern from "host/wasserstein/row_potentials.hpp" namespace "pdgpu" nogil:
    cdef cppclass RowPotentials:
        RowPotentials(const Pair& pair, const Solution& solution, double* u, double* v)
        double write(const Sites& solved, Team& team) except +

cdef extern from "host/compare/comparison.hpp" namespace "pdgpu" nogil:
    cdef cppclass GpuResult:
        pass

    cdef cppclass Answer:
        Pair pair
        Solution solution
        double distance

    vector[Shipment] plan_of(const Solution& solution) except +

    cdef enum Quantity:
        DISTANCE, WCD, RWMD, QUADTREE, FLOWTREE

    cdef cppclass Comparison:
        Metric metric
        Quantity quantity
        double rtol, s
        u64 seed
        string only_method
        i64 least_nodes, most_at_once
        atomic[i64]* unproved
        double distance(const Diagram& a, const Diagram& b, Team& team) except +

cdef extern from "host/bindings/callbacks.hpp" namespace "pdgpu" nogil:
    cdef cppclass Callbacks(Device):
        void* context
        int (*on_load)(void*, const BoxTree&, const BoxTree&) except -1
        int (*on_search)(void*, Search&) except -1
        int (*on_price)(void*, const vector[double]&, double, double, Arcs&) except -1
        int (*on_report)(void*, double, double) except -1
        Device* device()
        void attach(Request& request) except +
        int (*on_sparsify)(void*, const Sites&, Request&, const Sites*&) except -1
        void attach(Comparison& comparison) except +

    Answer* new_answer(const Comparison& compare, const Diagram& a, const Diagram& b, Request request,
                       Team& team) except +

cdef extern from "host/many/collection.hpp" namespace "pdgpu" nogil:
    cdef cppclass Diagrams:
        void push_back(const Diagram*) except +

    vector[unique_ptr[Diagram]] prepare_spans(const Rows& rows, const i64* spans, i64 count,
                                              const Selection& selection, Team& team) except +

    cdef cppclass PairList:
        const Diagrams* diagrams
        const int* first
        const int* second
        i64 count, tree_stride
        const double* cutoffs
        const int* arcs
        const i64* arc_offsets
        const GpuResult* gpu_results
        const int* gpu_trees
        const float* gpu_biddings
        const i64* bidding_offsets
        const Diagram& a(i64 k)
        const Diagram& b(i64 k)

    void compare_pairs(const PairList& pairs, const Comparison& compare, double* distances, Team& team) except +
    void bound_pairs(const PairList& pairs, const Metric& metric, double* bounds, Team& team) except +

cdef extern from "kernels/lattice_layout.cuh" nogil:
    cdef struct LatticePoint:
        pass
    cdef struct PointRun:
        pass

cdef extern from "host/many/tiling.hpp" namespace "pdgpu" nogil:
    cdef struct WeightedPoint:
        pass
    cdef cppclass Tiling:
        Tiling()
        Tiling(double scale, bool mirrored) except +
        double step()
        void add(const WeightedPoint* points, i64 count, i64 most_tiles, Watch& watch) except +
        vector[LatticePoint] points
        vector[PointRun] runs
        vector[i64] keys, run_offsets, tile_offsets

cdef extern from "host/many/packed.hpp" namespace "pdgpu" nogil:
    cdef cppclass Packed:
        Packed()
        Packed(const Diagrams& diagrams, int most) except +
        vector[double] points
        vector[int] counts
        vector[i64] offsets

    cdef cppclass PackedLeaves:
        PackedLeaves()
        PackedLeaves(const Diagrams& diagrams, Team& team) except +
        vector[double] points, depths
        vector[i64] offsets

cdef extern from "host/wasserstein/dense.hpp" namespace "pdgpu" nogil:
    double dense_slack(const Metric& metric, double rtol)

cdef extern from "host/many/matchings.hpp" namespace "pdgpu" nogil:
    cdef cppclass Matchings:
        Matchings()
        Matchings(const PairList& pairs, const Comparison& compare, Team& team) except +
        vector[double] distances
        vector[i64] rows, offsets, arc_offsets
        vector[int] arc_ends

cdef extern from "host/many/partners.hpp" namespace "pdgpu" nogil:
    cdef cppclass PartnerSums:
        PartnerSums()
        PartnerSums(i64 finite) except +
        void add(const Point* diagram, const i64* moves, i64 count, double weight) except +
        vector[double] weights, firsts, offsets

cdef extern from "host/line/solver.hpp" namespace "pdgpu" nogil:
    bool suits_line(const Diagram& a, const Diagram& b, const Metric& metric)

cdef extern from "host/many/auction_batch.hpp" namespace "pdgpu" nogil:
    cdef cppclass AuctionBatch:
        AuctionBatch()
        AuctionBatch(const PairList& pairs, const Comparison& compare, int most_bytes, Team& team) except +
        vector[float] bid_on_cpu(const Metric& metric, Team& team) except +
        vector[i64] chosen, offsets
        vector[int] slots
        vector[float] geometry, goals
        i64 bidding_floats
        int shared_bytes
