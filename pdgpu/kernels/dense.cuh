// The simplex for small problems, which prices whole rows. The lanes share the pricing, and the
// leader pivots. Sums run in one order in every lane, so a warp and a CPU get the same bits.
//
// Node 0 is the root, then come the columns, then the rows. The rows are the more numerous side,
// and play the sources. The root is also column 0 and the last row.
#pragma once
#include "tree.cuh"
#include "warp.cuh"

constexpr int DENSE_ARCS = 250000;  // the multiscale solver draws level at about 500 by 500

// The order of the rows. Those furthest from the root choose first, which saves a quarter of the
// time.
INLINE bool chooses_before(double root_cost, int index, double other_cost, int other_index) {
  return root_cost != other_cost ? root_cost > other_cost : index < other_index;
}

// The first tree: every node hangs from the root.
template <class Tree>
INLINE void hang_from_root(Tree& tree, int node, i64 supply, double root_cost) {
  tree.parent[node] = node ? 0 : -1;
  tree.flow[node] = supply;
  tree.cost[node] = root_cost;
  tree.potential[node] = supply < 0 ? -root_cost : root_cost;
}

// A `Problem` has a `tree`, its `rows`, `columns` and `width()`, each node's `amount(node)`, the
// `costs_of(row)` by column, whether it `STORES_COSTS`, and `coincide(a, b)` for two nodes' points.
template <class Problem>
struct DenseSimplex {
  static constexpr int MAX_SWEEPS = 1000;   // ten to thirty are usual
  static constexpr int MAX_PIVOTS = 60000;  // ten times the usual most; a walk's number is 16 bits
  static constexpr i64 COLUMN_BITS = 0xfff;
  static constexpr double LEAST_COST = 1e-130;  // squares may have vanished from a smaller total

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
      lower = dual_value(visit);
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
        if (Problem::STORES_COSTS && settling && greatest_violation(row) <= tolerance) break;
        const Candidate arc = most_violated(row);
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

  // Positive doubles order as their bits do, so one integer maximum finds the column too.
  INLINE Candidate most_violated(int row) const {
    const int tail = node_of(row);
    const auto cost = problem.costs_of(row);
    const double* potential = &problem.tree.potential[0];
    const double own = potential[tail];
    i64 best = 0;
    FOR_LANES(k, problem.width())
      best = greater(best, (bits_of(own - potential[k] - cost[k]) & ~COLUMN_BITS) | k);
    const int head = (int)(greatest_of_lanes(best) & COLUMN_BITS);
    return {tail, head, cost[head]};
  }

  // Or 0, if the row has none.
  INLINE double greatest_violation(int row) const {
    const auto cost = problem.costs_of(row);
    const double* potential = &problem.tree.potential[0];
    const double own = potential[node_of(row)];
    return greatest_positive(problem.width(), [&](auto k) { return own - potential[k] - cost[k]; });
  }

  // The columns' potentials, and the best that they leave each row, are feasible.
  template <class Visit>
  INLINE double dual_value(Visit visit) const {
    const auto& tree = problem.tree;
    const auto root_cost = problem.costs_of(problem.rows);
    Sum sum;
    for (int v = 1; v < nodes(); ++v) {
      double potential;
      if (v < problem.columns) {
        potential = lesser(-tree.potential[v], root_cost[v]);
      } else {
        potential = tree.potential[v] - greatest_violation(v - problem.columns) * (1 + NOISE);
      }
      visit(v, rounded_down(potential));
      sum.add((double)problem.amount(v) * rounded_down(potential));
    }
    return sum.value();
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
