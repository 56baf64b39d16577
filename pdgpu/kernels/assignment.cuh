// Shortest augmenting paths, for a small problem whose nodes all have the same amount.
//
// It is Jonker and Volgenant's method, run from both sides: the columns take their least costs as
// potentials, each free row then finds a partner, and so does each column that is still free and
// would rather not go to the root. The root takes any number of partners, and records none.
//
// It beats the simplex while its paths are short, as they are where the two sides mingle. Where
// they are long it can take thirty times as long, so it gives up at the first sign of that.
#pragma once
#include "dense_problem.cuh"

constexpr int ASSIGNMENT_ARCS = 62500;  // beyond 250 by 250 it loses to the simplex as often as not
constexpr int ASSIGNMENT_NODES = 1024;

// The simplex is also the quicker where one side is far the larger.
template <class Problem>
INLINE bool suits_assignment(const Problem& problem) {
  const int nodes = problem.columns + problem.rows;
  if (nodes > ASSIGNMENT_NODES || problem.rows > 8 * problem.columns) return false;
  if (problem.rows * (problem.columns - 1) > ASSIGNMENT_ARCS) return false;
  bool one_amount = true;
  for (int node = 2; node < nodes; ++node) one_amount &= problem.amount(node) == problem.amount(1);
  return one_amount;
}

constexpr short NO_PARTNER = -1;

// The rows or the columns, with the root and any padding. Potentials have the simplex's signs: a
// column's is the negative of its dual value.
template <bool ROWS, class Doubles, class Shorts>
struct AssignmentSide {
  Doubles label, potential;
  Shorts partner;

  INLINE void clear(int width) {
    FOR_LANES(k, width) {
      potential[k] = 0;
      partner[k] = NO_PARTNER;
    }
    sync_lanes();
  }

  INLINE double dual(i64 k) const { return ROWS ? potential[k] : -potential[k]; }
  INLINE void set_dual(int k, double value) { potential[k] = ROWS ? value : -value; }
};

// The CPU's are arrays, and a GPU's point into shared memory.
template <class Doubles, class Shorts>
struct AssignmentArrays {
  using Columns = AssignmentSide<false, Doubles, Shorts>;
  using Rows = AssignmentSide<true, Doubles, Shorts>;

  Columns columns;
  Rows rows;
  Shorts scanned;  // in this search, in order
};

// The `Problem` also has its `height()` and, after `transpose()`, the `costs_of_column(column)`.
template <class Problem, class Arrays>
class Assignment {
 public:
  INLINE Assignment(Problem& problem, Arrays& arrays) : problem_(problem), arrays_(arrays) {
    columns().clear((int)problem.width());
    rows().clear((int)problem.height());
  }

  // Returns whether the bounds are within a factor of `slack`, or `lower` is above `cutoff`.
  // `visit` is that of dual_value.
  template <class Visit>
  INLINE bool solve(double slack, double cutoff, Visit visit) {
    const double unit_cutoff = cutoff / (double)problem_.amount(1);
    if (!reduce_columns() || !match_rows(unit_cutoff) || !match_columns(unit_cutoff)) return false;
    auto violation_of = [&](int row) {
      return greatest_violation(problem_, row, rows().potential[row], columns().potential);
    };
    lower = dual_value(problem_, columns().potential, rows().potential, violation_of, visit);
    upper = primal_value();
    return upper >= LEAST_COST && (lower > cutoff || upper <= slack * lower);
  }

  // In a tree that carries the flow: a row hangs from its column, and all else from the root.
  INLINE int parent_of(int node) const {
    return node < problem_.columns ? 0 : greater<int>(rows().partner[node - problem_.columns], 0);
  }
  INLINE bool has_flow(int node) const {
    return node >= problem_.columns || columns().partner[node] == NO_PARTNER;
  }

  int paths = 0;
  double lower = 0, upper = 0;  // costs

 private:
  using Columns = typename Arrays::Columns;
  using Rows = typename Arrays::Rows;

  static constexpr int SCANS_PER_PATH = 32;  // the mean at which the simplex is the quicker
  static constexpr double CONTESTED = 0.42;  // of the columns; about 0.37 where the sides mingle

  INLINE Columns& columns() const { return arrays_.columns; }
  INLINE Rows& rows() const { return arrays_.rows; }

  INLINE i64 size_of(const Columns&) const { return problem_.width(); }
  INLINE i64 size_of(const Rows&) const { return problem_.height(); }
  INLINE int root_of(const Columns&) const { return 0; }
  INLINE int root_of(const Rows&) const { return problem_.rows; }
  INLINE auto costs_of(const Rows&, int row) const { return problem_.costs_of(row); }
  INLINE auto costs_of(const Columns&, int column) const {
    return problem_.costs_of_column(column);
  }

  // Each column takes its nearest row, if that is free. Returns false if too many are not.
  INLINE bool reduce_columns() {
    double* nearest = columns().label;
    FOR_LANES(k, problem_.width()) nearest[k] = LARGEST;
    for (int row = 0; row <= problem_.rows; ++row) {
      const auto cost = problem_.costs_of(row);
      FOR_LANES(k, problem_.width())
        nearest[k] = double_of(lesser(with_index(cost[k], row), bits_of(nearest[k])));
    }
    sync_lanes();
    int contested = 0;
    for (int column = 1; column < problem_.columns && is_leader(); ++column) {
      const int row = index_in(bits_of(nearest[column]));
      columns().set_dual(column, problem_.costs_of(row)[column]);
      if (rows().partner[row] != NO_PARTNER) {
        ++contested;
      } else if (row != problem_.rows) {
        columns().partner[column] = (short)row;
        rows().partner[row] = (short)column;
      }
    }
    sync_lanes();
    for (int column = 1; column < problem_.columns; ++column) bound_ += columns().dual(column);
    return from_leader(contested) <= CONTESTED * problem_.columns + 3;
  }

  // Those nearest the root go first, which saves a fifth of the scans.
  INLINE bool match_rows(double cutoff) {
    for (int row = problem_.rows - 1; row >= 0 && bound_ <= cutoff; --row)
      if (rows().partner[row] == NO_PARTNER && !augment(rows(), columns(), row)) return false;
    return true;
  }

  INLINE bool match_columns(double cutoff) {
    if (bound_ <= cutoff) problem_.transpose();
    const auto root_cost = problem_.costs_of(problem_.rows);
    for (int column = 1; column < problem_.columns && bound_ <= cutoff; ++column) {
      const bool content =
          columns().partner[column] != NO_PARTNER || columns().dual(column) >= root_cost[column];
      if (!content && !augment(columns(), rows(), column)) return false;
    }
    return true;
  }

  // By Dijkstra's algorithm, to the root or a free node. Returns false if the paths are too long.
  template <class From, class To>
  INLINE bool augment(From& from, To& to, int start) {
    FOR_LANES(k, size_of(to)) to.label[k] = LARGEST;
    int count = 0, end = 0;
    double distance = 0;
    for (int node = start; node != NO_PARTNER; node = to.partner[end]) {
      if (is_leader()) {
        arrays_.scanned[count] = (short)node;
        from.label[node] = distance;
      }
      ++count;
      const auto offer = offers(from, to, node, distance);
      end = index_of_least(size_of(to),
                           [&](auto k) { return to.label[k] = lesser(offer(k), to.label[k]); });
      distance = settle(to, end);
    }
    sync_lanes();
    if (is_leader()) {
      flip_path(from, to, count, end, distance);
      raise_duals(from, to, count, distance);
    }
    sync_lanes();
    ++paths;
    scans_ += count;
    bound_ += distance;
    return scans_ <= SCANS_PER_PATH * paths;
  }

  // The length of the way to each node of the other side, through one at this distance.
  template <class From, class To>
  INLINE auto offers(const From& from, const To& to, int node, double distance) const {
    const auto cost = costs_of(from, node);
    const double offset = distance - from.dual(node);
    return [=, &to](i64 k) { return cost[k] - to.dual(k) + offset; };
  }

  // Returns the label, and leaves NaN, which no offer replaces and no search for the least finds.
  template <class To>
  INLINE static double settle(To& to, int node) {
    sync_lanes();
    const double distance = to.label[node];
    sync_lanes();
    if (is_leader()) to.label[node] = double_of(0x7ff8ll << 48);
    sync_lanes();
    return distance;
  }

  // Looking back for the scan that made each offer is quicker than recording predecessors.
  template <class From, class To>
  INLINE void flip_path(From& from, To& to, int count, int end, double distance) {
    for (int k = count - 1; k >= 0; --k) {
      const int node = arrays_.scanned[k];
      if (k && offers(from, to, node, from.label[node])(end) != distance) continue;
      to.partner[end] = (short)node;
      end = exchanged(from.partner[node], end == root_of(to) ? NO_PARTNER : end);
      distance = from.label[node];
    }
    to.partner[root_of(to)] = NO_PARTNER;
  }

  // Those of their partners fall, so that each match stays tight.
  template <class From, class To>
  INLINE void raise_duals(From& from, To& to, int count, double length) {
    for (int k = 0; k < count; ++k) {
      const int node = arrays_.scanned[k];
      const int partner = from.partner[node];
      from.set_dual(node, from.dual(node) + (length - from.label[node]));
      if (partner != NO_PARTNER)
        to.set_dual(partner, costs_of(from, node)[partner] - from.dual(node));
    }
  }

  INLINE double primal_value() const {
    Sum sum;
    const auto root_cost = problem_.costs_of(problem_.rows);
    for (int column = 1; column < problem_.columns; ++column)
      sum.add(has_flow(column) ? root_cost[column] : 0);
    for (int row = 0; row < problem_.rows; ++row)
      sum.add(problem_.costs_of(row)[parent_of(problem_.columns + row)]);
    return (double)problem_.amount(1) * sum.value();
  }

  Problem& problem_;
  Arrays& arrays_;
  int scans_ = 0;
  double bound_ = 0;  // the sum of the dual values
};
