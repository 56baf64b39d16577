// The simplex for small problems. The lanes share the pricing of a row, and the leader pivots.
#pragma once
#include "dense_problem.cuh"
#include "tree.cuh"

// The first tree: every node hangs from the root.
template <class Tree>
INLINE void hang_from_root(Tree& tree, int node, i64 supply, double root_cost) {
  tree.parent[node] = node ? 0 : -1;
  tree.flow[node] = supply;
  tree.cost[node] = root_cost;
  tree.potential[node] = supply < 0 ? -root_cost : root_cost;
}

// A row's greatest violation, which holds until the next pivot.
struct RowScan {
  int pivots = -1;
  double violation = 0;
};

// The `Problem` also has a `tree`, and `coincide(a, b)` for two nodes' points. If it
// `STORES_COSTS`, it has room for the `last_scan` of each row too.
template <class Problem>
struct DenseSimplex {
  static constexpr int MAX_SWEEPS = 1000;   // ten to thirty are usual
  static constexpr int MAX_PIVOTS = 60000;  // ten times the usual most; a walk's number is 16 bits

  Problem& problem;
  int sweeps = 0, pivots = 0;
  double lower = 0, upper = 0;  // costs
  bool settling = false;        // most rows will need no pivot, which a quicker scan can tell

  // Returns whether the bounds are within a factor of `slack`, or `lower` is above `cutoff`.
  // Calls visit(node, potential) with the potentials that prove `lower`.
  template <class Visit>
  INLINE bool solve(double slack, double cutoff, Visit visit) {
    for (bool optimal = false; !optimal;) {
      optimal = !sweep();
      if (++sweeps == MAX_SWEEPS || pivots >= MAX_PIVOTS) return false;
      if (!optimal && (cutoff >= LARGEST || sweeps % 2)) continue;
      auto violation = [&](int row) { return violation_of(row); };
      lower = dual_value(problem, potentials(), potentials() + problem.columns, violation, visit);
      if (lower > cutoff) break;
    }
    upper = primal_value();
    if (upper < LEAST_COST) return nothing_moves();
    return lower > cutoff || upper <= slack * lower;
  }

  // Before `solve`, enters an arc of a like problem's optimal tree. Those with flow come first.
  // An end is 0 if that problem's point has no node here.
  INLINE void start_with(int one_end, int other_end) {
    const int row = greater(one_end, other_end) - problem.columns;
    const int column = lesser(one_end, other_end);
    if (!column) return;
    settling = true;
    const auto cost = problem.costs_of(row);
    if (cost[column] < cost[0] + problem.costs_of(problem.rows)[column])
      problem.tree.force({problem.columns + row, column, cost[column]});
  }

  INLINE const double* potentials() const { return &problem.tree.potential[0]; }
  INLINE int nodes() const { return problem.columns + problem.rows; }
  INLINE int node_of(int row) const { return row < problem.rows ? problem.columns + row : 0; }

  // Offers each row its most violated column. Returns whether the tree changed.
  INLINE bool sweep() {
    auto& tree = problem.tree;
    const int before = pivots;
    double total = 0, mass = 0;
    for (int v = 1; v < nodes(); ++v) {
      total += fabs((double)tree.flow[v]) * tree.cost[v];
      mass += (double)problem.amount(v);
    }
    const double tolerance = TOLERANCE * total / mass;
    for (int row = 0; row <= problem.rows && pivots < MAX_PIVOTS; ++row)
      for (int tries = tries_for(row); tries; --tries) {
        if (Problem::STORES_COSTS && settling && violation_of(row) <= tolerance) break;
        const Candidate arc = most_violated(row);
        sync_lanes();  // every lane has read the tree that the leader now changes
        const bool entered = is_leader() && tree.violation(arc) > tolerance && tree.pivot(arc);
        sync_lanes();
        if (!from_leader(entered)) break;
        ++pivots;
      }
    settling = 2 * (pivots - before) < problem.rows;
    return pivots > before;
  }

  // A row with several units may need as many arcs. The root's row may need one for each column.
  INLINE int tries_for(int row) const {
    if (row == problem.rows) return problem.columns;
    return (int)lesser<i64>(problem.amount(problem.columns + row), 4);
  }

  INLINE Candidate most_violated(int row) const {
    const int tail = node_of(row);
    const auto cost = problem.costs_of(row);
    const double* potential = potentials();
    const double own = potential[tail];
    i64 best = 0;
    FOR_LANES(k, problem.width()) best = greater(best, with_index(own - potential[k] - cost[k], k));
    const int head = index_in(greatest_of_lanes(best));
    return {tail, head, cost[head]};
  }

  INLINE double violation_of(int row) const {
    if constexpr (Problem::STORES_COSTS) {
      RowScan& last = problem.last_scan[row];
      if (last.pivots != pivots) last = {pivots, scan(row)};
      return last.violation;
    } else {
      return scan(row);
    }
  }

  INLINE double scan(int row) const {
    return greatest_violation(problem, row, potentials()[node_of(row)], potentials());
  }

  INLINE double primal_value() const {
    Sum sum;
    for (int v = 1; v < nodes(); ++v)
      sum.add(fabs((double)problem.tree.flow[v]) * problem.tree.cost[v]);
    return sum.value();
  }

  INLINE bool nothing_moves() const {
    for (int v = 1; v < nodes(); ++v) {
      const int parent = problem.tree.parent[v];
      if (problem.tree.flow[v] && !(parent && problem.coincide(v, parent))) return false;
    }
    return true;
  }
};
