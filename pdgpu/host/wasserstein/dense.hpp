// Small problems: all costs fit in the cache, and one row of them prices in a few vector steps.
// That beats any tree, level or working set.
#pragma once
#include <memory>
#include <optional>

#include "host/runtime/vector_isa.hpp"
#include "host/wasserstein/certificate.hpp"
#include "host/wasserstein/cost_cap.hpp"
#include "host/wasserstein/solution.hpp"

namespace pdgpu {

// Node 0 is the root, then come the columns, then the rows. The more numerous side makes the rows
// and plays the sources. The root is also column 0 and the last row.
class DenseSolver {
 public:
  static bool suits(const Sites& sites) {
    const i64 sources =
        std::count_if(sites.supply.begin(), sites.supply.end(), [](i64 s) { return s > 0; });
    return sources * (sites.size() - sources) <= MAX_PAIRS && sites.size() <= MAX_NODES;
  }

  DenseSolver(const Sites& sites, const ScaledCosts& costs)
      : sites_(sites), site_(1, sites.size()) {
    const int n = sites.size();
    const i64 sources =
        std::count_if(sites.supply.begin(), sites.supply.end(), [](i64 s) { return s > 0; });
    sign_ = 2 * sources >= n ? 1 : -1;
    rows_ = int(std::max(sources, n - sources));
    columns_ = n - rows_ + 1;
    width_ = (columns_ + LANES - 1) / LANES * LANES;
    site_.reserve(n + 1);
    for (int side : {-sign_, sign_})
      for (int v = 0; v < n; ++v)
        if (sites.supply[v] * side > 0) site_.push_back(v);
    // The rows furthest from the root choose first, which saves a quarter of the time.
    std::vector<double> to_root(n);
    for (int v = 0; v < n; ++v) to_root[v] = costs.to_root(sites.points[v], sites.supply[v] > 0);
    std::sort(site_.begin() + columns_, site_.end(),
              [&](int a, int b) { return to_root[a] > to_root[b]; });

    tree_.parent.assign(n + 1, 0);
    tree_.parent[0] = -1;
    tree_.flow.assign(n + 1, 0);
    tree_.cost.assign(n + 1, 0);
    tree_.potential.assign(n + 1 + LANES, 0);
    for (int k = 1; k <= n; ++k) {
      tree_.flow[k] = sign_ * sites.supply[site_[k]];
      tree_.cost[k] = to_root[site_[k]];
      tree_.potential[k] = k < columns_ ? -tree_.cost[k] : tree_.cost[k];
    }
    fill_costs(costs);
    tree_.thread(n + 1);
  }

  // Offers each row its most violated column. Returns whether the tree changed.
  bool sweep() {
    const i64 before = pivots;
    double total = 0, mass = 0;
    for (int k = 1; k <= sites_.size(); ++k) {
      total += fabs(double(tree_.flow[k])) * tree_.cost[k];
      mass += fabs(double(sites_.supply[k - 1]));
    }
    const double tolerance = TOLERANCE * total / mass;
    vectorised([&] {
      for (int row = 0; row <= rows_; ++row)
        for (int tries = tries_for(row); tries; --tries) {
          const Candidate arc = most_violated(row);
          if (!(tree_.violation(arc) > tolerance) || !tree_.pivot(arc)) break;
          ++pivots;
        }
    });
    return pivots > before;
  }

  // Feasible potentials: the columns' potentials, and the best that they leave each row.
  std::vector<double> potentials() const {
    std::vector<double> potentials(sites_.size());
    vectorised([&] {
      for (int row = 0; row < rows_; ++row) {
        const int k = columns_ + row;
        const double worst = std::max(tree_.violation(most_violated(row)), 0.0);
        potentials[site_[k]] = rounded_down(tree_.potential[k] - worst * (1 + PACKING_ERROR));
      }
    });
    for (int k = 1; k < columns_; ++k)
      potentials[site_[k]] =
          rounded_down(std::min(-tree_.potential[k], costs_[rows_ * width_ + k]));
    return potentials;
  }

  Basis basis() const {
    Basis basis{std::vector<int>(sites_.size()), std::vector<i64>(sites_.size())};
    for (int k = 1; k <= sites_.size(); ++k) {
      basis.parent[site_[k]] = site_[tree_.parent[k]];
      basis.flow[site_[k]] = sign_ * tree_.flow[k];
    }
    return basis;
  }

  i64 arcs() const { return i64(rows_) * (columns_ - 1); }

  i64 pivots = 0;

 private:
  static constexpr int MAX_PAIRS = 250000;  // the full solver draws level at about 500 by 500
  static constexpr int MAX_NODES = 8000;    // the columns are at most half, and fit COLUMN_BITS
  static constexpr i64 COLUMN_BITS = 0xfff;
  static constexpr double PACKING_ERROR = 2 * COLUMN_BITS * EPSILON;

  // A row with several units may need as many arcs. The root's row may need one for each column.
  int tries_for(int row) const {
    if (row == rows_) return columns_;
    return int(std::min<i64>(std::abs(sites_.supply[site_[columns_ + row]]), 4));
  }

  void fill_costs(const ScaledCosts& costs) {
    std::vector<double> x(width_), y(width_);
    for (int k = 1; k < columns_; ++k) {
      x[k] = sites_.points[site_[k]].x;
      y[k] = sites_.points[site_[k]].y;
    }
    costs_.reset(new double[(rows_ + 1) * width_]);
    vectorised([&, width = width_] {
      with_cost(costs.metric.order, costs.metric.p, costs.scale, [&](auto cost) {
        for (int row = 0; row < rows_; ++row) {
          const Point from = sites_.points[site_[columns_ + row]];
          double* __restrict out = &costs_[row * width];
          for (int k = 0; k < width; ++k)
            out[k] = lesser(cost(x[k] - from.x, y[k] - from.y), LARGEST);
          out[0] = tree_.cost[columns_ + row];
        }
      });
    });
    std::copy_n(tree_.cost.data(), columns_, &costs_[rows_ * width_]);
    for (int row = 0; row <= rows_; ++row)
      std::fill(&costs_[row * width_ + columns_], &costs_[(row + 1) * width_], INF);
  }

  // As in Piece, an integer maximum finds the place; compilers vectorise that.
  Candidate most_violated(int row) const {
    const int tail = row < rows_ ? columns_ + row : 0;
    const double* cost = &costs_[row * width_];
    const double* potential = tree_.potential.data();
    const double own = potential[tail];
    i64 best = 0;
    for (i64 k = 0, width = width_ / LANES * LANES; k < width; ++k)
      best = std::max(best, (bits_of(own - potential[k] - cost[k]) & ~COLUMN_BITS) | k);
    const int head = int(best & COLUMN_BITS);
    return {tail, head, cost[head]};
  }

  const Sites& sites_;
  std::vector<int> site_;  // of each node
  int sign_, rows_, columns_, width_;
  std::unique_ptr<double[]> costs_;  // (rows + 1, width)
  Tree tree_;
};

// Returns nothing where rounding leaves a gap, which only the multiscale solver can close.
inline std::optional<Solution> solve_dense(const Sites& sites, const Metric& metric,
                                           const Request& request, Watch& watch) {
  constexpr int MAX_SWEEPS = 1000;  // ten to thirty are usual
  const double began = now();
  Solution out;
  out.cost_cap = harmless_cost_cap(sites, metric);
  const ScaledCosts costs(metric, out.cost_cap);
  DenseSolver dense(sites, costs);
  for (bool optimal = false; !optimal && out.lower <= request.cutoff;) {
    watch.poll();
    optimal = !dense.sweep() || ++out.stats.rounds == MAX_SWEEPS;
    const bool check_cutoff = request.cutoff < INF && out.stats.rounds % 2 == 0;
    if (!optimal && !check_cutoff) continue;
    out.potentials = dense.potentials();
    out.lower = costs.length_of(dual_value(sites, out.potentials));
  }
  out.basis = dense.basis();
  out.upper = measure(sites, metric, out.basis).total;
  const bool gap_remains = out.upper > (1 + std::max(EXACT, request.rtol)) * out.lower;
  if (gap_remains && out.lower <= request.cutoff) return {};
  out.lower = std::min(out.lower, out.upper);
  if (!out.lower) out.potentials.assign(sites.size(), 0);
  out.stats = {sites.size(), dense.arcs(), dense.pivots, out.stats.rounds};
  out.stats.simplex = now() - began;
  return out;
}

}  // namespace pdgpu
