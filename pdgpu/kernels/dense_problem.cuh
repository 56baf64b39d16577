// A small problem, whose costs are a matrix. The lanes share each row, and sums run in one order in
// every lane, so a warp and a CPU get the same bits.
//
// Node 0 is the root, then come the columns, then the rows. The rows are the more numerous side,
// and play the sources. The root is also column 0 and the last row.
//
// A `Problem` has its `rows`, `columns` and `width()`, each node's `amount(node)`, and the
// `costs_of(row)` by column.
#pragma once
#include "warp.cuh"

constexpr int DENSE_ARCS = 250000;  // the multiscale solver draws level at about 500 by 500

// The order of the rows. Those furthest from the root choose first, which saves the simplex a
// quarter of its time.
INLINE bool chooses_before(double root_cost, int index, double other_cost, int other_index) {
  return root_cost != other_cost ? root_cost > other_cost : index < other_index;
}

// Of a row whose potential is `own`, given the columns' `potential`. Or 0, if it has none.
template <class Problem>
INLINE double greatest_violation(const Problem& problem, int row, double own,
                                 const double* potential) {
  const auto cost = problem.costs_of(row);
  return greatest_positive(problem.width(), [&](auto k) { return own - potential[k] - cost[k]; });
}

// The columns' potentials, and the best that they leave each row, are feasible. Calls
// visit(node, value) with each one's share of the bound. `violation_of(row)` is its greatest.
template <class Problem, class Violation, class Visit>
INLINE double dual_value(const Problem& problem, const double* of_columns, const double* of_rows,
                         Violation violation_of, Visit visit) {
  Sum sum;
  auto add = [&](int node, double value) {
    visit(node, rounded_down(value));
    sum.add((double)problem.amount(node) * rounded_down(value));
  };
  const auto root_cost = problem.costs_of(problem.rows);
  for (int column = 1; column < problem.columns; ++column)
    add(column, lesser(-of_columns[column], root_cost[column]));
  for (int row = 0; row < problem.rows; ++row)
    add(problem.columns + row, of_rows[row] - violation_of(row) * (1 + NOISE));
  return sum.value();
}
