// Whole small pairs, each solved by one warp in shared memory. A block is one warp.
//
// Each pair has at most MOST_NODES distinct points, and fewer than 2 ** 15 with their repeats.
// host/wasserstein/cost_matrix.hpp sets up the same problem.
#include "assignment.cuh"
#include "dense.cuh"
#include "metric.cuh"

constexpr int MOST_NODES = 1023;

// A pair needs NODE_BYTES of shared memory for each point and each spare node, and COLUMN_BYTES for
// each point of its smaller side and for the root.
constexpr int NODE_BYTES = 34;
constexpr int SPARE_NODES = 2;
constexpr int COLUMN_BYTES = 16;

#undef LAUNCH_BOUNDS
#define LAUNCH_BOUNDS __launch_bounds__(WARP, 16)  // at most 128 registers

struct SharedArrays {
  double *cost, *potential;
  short *parent, *next, *previous, *last, *flow;
  unsigned short* seen;

  INLINE void make_room(int) {}
  INLINE void note_link(int) {}
  INLINE int shift_run(int, int, double) { return 0; }
};

using SharedTree = ThreadedTree<SharedArrays>;
using SharedAssignment = AssignmentArrays<double*, short*>;

// The tree and the assignment take turns in the same memory.
struct Shared {
  int nodes, columns;  // the most of each
  double *x, *y;       // of the columns
  short* supply;       // of each point, once equal ones have cancelled
  short* point;        // of each node
  short* node;         // of each point, or 0

  INLINE Shared(unsigned char* memory, int sources, int sinks)
      : nodes(sources + sinks + SPARE_NODES), columns(lesser(sources, sinks) + 1) {
    x = (double*)memory;
    y = x + columns;
    supply = (short*)(doubles() + 2 * nodes);
    point = supply + nodes;
    node = point + nodes;
  }

  INLINE double* doubles() const { return y + columns; }
  INLINE short* shorts(int k) const { return node + (k + 1) * nodes; }

  INLINE SharedTree tree() const {
    return SharedTree({doubles(), doubles() + nodes, shorts(0), shorts(1), shorts(2), shorts(3),
                       shorts(4), (unsigned short*)shorts(5)});
  }

  INLINE SharedAssignment assignment() const {
    return {{doubles(), doubles() + nodes, shorts(0)},
            {doubles() + columns, doubles() + nodes + columns, shorts(1)},
            shorts(2)};
  }
};

// Two diagrams' distinct points, numbered through the sources' and then the sinks'.
struct TwoDiagrams {
  const double* points;
  const i32* counts;
  i64 first_source, first_sink;
  int sources, size;

  INLINE i64 place(int k) const {
    return k < sources ? first_source + k : first_sink + (k - sources);
  }
  INLINE double x(int k) const { return points[2 * place(k)]; }
  INLINE double y(int k) const { return points[2 * place(k) + 1]; }
  INLINE bool coincide(int j, int k) const { return x(j) == x(k) && y(j) == y(k); }

  // How often the other diagram has point k. Each is sorted.
  INLINE int count_opposite(int k) const {
    const int end = k < sources ? size : sources;
    int low = k < sources ? sources : 0;
    for (int high = end; low < high;) {
      const int middle = (low + high) / 2;
      if (x(middle) == x(k) ? y(middle) < y(k) : x(middle) < x(k))
        low = middle + 1;
      else
        high = middle;
    }
    return low < end && coincide(low, k) ? counts[place(low)] : 0;
  }
};

template <class C>
struct WarpProblem {
  static constexpr bool STORES_COSTS = false;

  Shared shared;
  SharedTree tree;  // only the leader's has a true count of walks, and of drift
  TwoDiagrams pair;
  C cost;
  double diagonal;  // the length of the way to the diagonal, for each unit of persistence
  int rows, columns;

  struct RowCosts {
    const WarpProblem& problem;
    bool from_root;
    double x, y;

    INLINE double operator[](int k) const {
      if (!k) return from_root ? 0 : problem.root_cost(x, y);
      const double to_x = problem.shared.x[k];
      const double to_y = problem.shared.y[k];
      return from_root ? problem.root_cost(to_x, to_y)
                       : lesser(problem.cost(to_x - x, to_y - y), LARGEST);
    }
  };

  struct ColumnCosts {
    const WarpProblem& problem;
    int column;

    INLINE double operator[](int row) const { return problem.costs_of(row)[column]; }
  };

  INLINE int width() const { return columns; }
  INLINE int height() const { return rows + 1; }
  INLINE int amount(int node) const {
    return greater<int>(shared.supply[shared.point[node]], -shared.supply[shared.point[node]]);
  }
  INLINE bool coincide(int a, int b) const {
    return pair.coincide(shared.point[a], shared.point[b]);
  }

  INLINE RowCosts costs_of(int row) const {
    // With a second `return`, the compiler would keep the whole problem on the stack.
    const int k = row == rows ? 0 : shared.point[columns + row];
    return {*this, row == rows, pair.x(k), pair.y(k)};
  }

  INLINE void transpose() {}
  INLINE ColumnCosts costs_of_column(int column) const { return {*this, column}; }

  INLINE double root_cost(double x, double y) const {
    return lesser(cost.power(fabs(y - x) * diagonal * cost.scale), cost.order <= 64 ? LARGEST : 1);
  }

  // Returns false where the scale is so extreme that only the CPU's solver is safe.
  INLINE bool set_up() {
    FOR_LANES(k, pair.size) {
      const int left = pair.counts[pair.place(k)] - (cost.order == 1 ? pair.count_opposite(k) : 0);
      shared.supply[k] = (short)(k < pair.sources ? greater(left, 0) : -greater(left, 0));
    }
    sync_lanes();

    int sources = 0, sinks = 0;
    double highest = 0;
    for (int k = 0; k < pair.size; ++k) {
      sources += shared.supply[k] > 0;
      sinks += shared.supply[k] < 0;
      if (shared.supply[k]) highest = greater(highest, fabs(pair.y(k) - pair.x(k)) * diagonal);
    }
    if (!ordinary_scale(highest)) return false;
    cost.scale = scale_for(highest, cost.order);
    rows = greater(sources, sinks);
    columns = lesser(sources, sinks) + 1;
    number_nodes(sources >= sinks ? 1 : -1);
    return true;
  }

  // Each point counts those that come before it. The potentials hold the root costs meanwhile.
  INLINE void number_nodes(int row_sign) {
    FOR_LANES(k, pair.size) tree.potential[k] = root_cost(pair.x(k), pair.y(k));
    sync_lanes();
    FOR_LANES(k, pair.size) {
      shared.node[k] = 0;
      if (!shared.supply[k]) continue;
      const bool is_row = shared.supply[k] * row_sign > 0;
      int node = is_row ? columns : 1;
      for (int j = 0; j < pair.size; ++j)
        if (shared.supply[j] * shared.supply[k] > 0)
          node += is_row ? chooses_before(tree.potential[j], j, tree.potential[k], k) : j < k;
      if (!is_row) {
        shared.x[node] = pair.x(k);
        shared.y[node] = pair.y(k);
      }
      shared.node[k] = (short)node;
      shared.point[node] = (short)k;
    }
    sync_lanes();
  }

  INLINE void plant_tree() {
    sync_lanes();
    FOR_LANES(node, columns + rows) {
      if (!node) continue;
      const double x = pair.x(shared.point[node]);
      const double y = pair.y(shared.point[node]);
      hang_from_root(tree, node, node < columns ? -amount(node) : amount(node), root_cost(x, y));
    }
    sync_lanes();
    if (is_leader()) {
      hang_from_root(tree, 0, 0, 0);
      tree.thread(columns + rows);
    }
    sync_lanes();
  }
};

// Arcs to start from, as nodes. An end is 0 if its point has cancelled.
struct Start {
  const i32* arcs;
  i64 count;
  const short *source_nodes, *sink_nodes;

  INLINE int source(i64 k) const { return source_nodes[arcs[2 * k]]; }
  INLINE int sink(i64 k) const { return sink_nodes[arcs[2 * k + 1]]; }
  INLINE bool empty() const {
    for (i64 k = 0; k < count; ++k)
      if (source(k) && sink(k)) return false;
    return true;
  }
};

// `parents` may be null.
template <class Problem, class Parent>
INLINE void write_parents(const Problem& problem, i32* parents, Parent parent_of) {
  const short* point = problem.shared.point;
  FOR_LANES(node, parents ? problem.columns + problem.rows : 0)
    if (node) parents[point[node]] = parent_of(node) ? point[parent_of(node)] : -1;
}

// Each solver returns the scaled cost, or -1 if it is not proved.
template <class Problem>
INLINE double by_assignment(Problem& problem, double slack, i32* parents) {
  if (!suits_assignment(problem)) return -1;
  SharedAssignment arrays = problem.shared.assignment();
  Assignment<Problem, SharedAssignment> assignment(problem, arrays);
  if (!assignment.solve(slack, LARGEST, [](int, double) {})) return -1;
  write_parents(problem, parents, [&](int node) { return assignment.parent_of(node); });
  return assignment.upper;
}

template <class Problem>
INLINE double by_simplex(Problem& problem, double slack, i32* parents, Start start) {
  problem.plant_tree();
  DenseSimplex<Problem> simplex{problem};
  if (is_leader())
    for (i64 k = 0; k < start.count; ++k) simplex.start_with(start.source(k), start.sink(k));
  sync_lanes();
  if (!simplex.solve(slack, LARGEST, [](int, double) {})) return -1;
  write_parents(problem, parents, [&](int node) { return problem.tree.parent[node]; });
  return simplex.upper;
}

// Pair i is the diagrams sources[i] and sinks[i]. Diagram d has the `points` (x, y) and `counts`
// from offsets[d] to offsets[d + 1]. The warps draw pairs from the counter `drawn`, which starts at
// 0. `results` is (count, 2): the scaled cost, or -1 if it is not proved, and the scale. Unless
// `stride` is 0, `parents` is (count, stride): each point's parent in the tree, or -1 for the root.
// Then pair i also starts from the `arcs` (source, sink) from arc_offsets[i] to arc_offsets[i + 1].
KERNEL(solve_small, i64 count, const i32* sources, const i32* sinks, const i64* offsets,
       const double* points, const i32* counts, double order, double p, double diagonal,
       double slack, u64* drawn, double* results, i64 stride, i32* parents, const i32* arcs,
       const i64* arc_offsets) {
  DYNAMIC_SHARED(memory);
  with_cost(order, p, 1, [&](auto cost) {
    for (;;) {
      sync_lanes();
      const i64 i = from_leader(is_leader() ? (i64)atomicAdd(drawn, 1ull) : 0);
      if (i >= count) return;
      const int source_count = (int)(offsets[sources[i] + 1] - offsets[sources[i]]);
      const int sink_count = (int)(offsets[sinks[i] + 1] - offsets[sinks[i]]);
      const TwoDiagrams pair{points,
                             counts,
                             offsets[sources[i]],
                             offsets[sinks[i]],
                             source_count,
                             source_count + sink_count};
      const Shared shared(memory, source_count, sink_count);
      WarpProblem<decltype(cost)> problem{shared, shared.tree(), pair, cost, diagonal, 0, 0};
      i32* tree = stride ? parents + i * stride : nullptr;
      const i64 first_arc = stride ? arc_offsets[i] : 0;
      const i64 arc_count = stride ? arc_offsets[i + 1] - first_arc : 0;
      const Start start{arcs + 2 * first_arc, arc_count, shared.node, shared.node + source_count};
      double proved = -1;
      if (problem.set_up()) {
        if (start.empty()) proved = by_assignment(problem, slack, tree);
        if (proved < 0) proved = by_simplex(problem, slack, tree, start);
      }
      if (is_leader()) {
        results[2 * i] = proved;
        results[2 * i + 1] = problem.cost.scale;
      }
    }
  });
}
