// Small problems on the CPU. All costs fit in the cache, and a row of them prices in a few vector
// steps, which beats any tree, level or working set. The simplex is that of kernels/dense.cuh.
#pragma once
#include <optional>

#include "host/geometry/solution.hpp"
#include "host/runtime/vector_isa.hpp"
#include "host/wasserstein/cost_cap.hpp"
#include "kernels/dense.cuh"

namespace pdgpu {

inline int count_sources(const Sites& sites) {
  return int(std::count_if(sites.supply.begin(), sites.supply.end(), [](i64 s) { return s > 0; }));
}

class DenseProblem {
 public:
  static constexpr bool STORES_COSTS = true;

  DenseProblem(const Sites& sites, const ScaledCosts& costs) : sites_(sites) {
    const int n = sites.size();
    const int sources = count_sources(sites);
    row_sign_ = 2 * sources >= n ? 1 : -1;
    rows = std::max(sources, n - sources);
    columns = n - rows + 1;
    vectors_ = (columns + LANES - 1) / LANES;
    std::vector<double> root_cost(n);
    for (int v = 0; v < n; ++v) root_cost[v] = costs.to_root(sites.points[v], sites.supply[v] > 0);
    number_nodes(root_cost);
    plant_tree(root_cost);
    fill_costs(costs);
  }

  i64 width() const { return vectors_ * LANES; }
  i64 amount(int node) const { return amounts_[node]; }
  bool coincide(int a, int b) const { return sites_.points[site[a]] == sites_.points[site[b]]; }
  const double* costs_of(int row) const { return &costs_[row * width()]; }

  Basis basis() const {
    Basis basis{std::vector<int>(sites_.size()), std::vector<i64>(sites_.size())};
    for (int node = 1; node <= sites_.size(); ++node) {
      basis.parent[site[node]] = site[tree.parent[node]];
      basis.flow[site[node]] = row_sign_ * tree.flow[node];
    }
    return basis;
  }

  Tree tree;
  int rows, columns;
  std::vector<int> site;     // of each node
  std::vector<int> node_of;  // each site

 private:
  void number_nodes(const std::vector<double>& root_cost) {
    site.assign(sites_.size() + 1, sites_.size());
    int next_node[2] = {1, columns};
    for (int v = 0; v < sites_.size(); ++v) {
      const bool is_row = sites_.supply[v] * row_sign_ > 0;
      site[next_node[is_row]++] = v;
    }
    std::sort(site.begin() + columns, site.end(),
              [&](int a, int b) { return chooses_before(root_cost[a], a, root_cost[b], b); });
    node_of.resize(site.size());
    for (int node = 0; node <= sites_.size(); ++node) node_of[site[node]] = node;
  }

  void plant_tree(const std::vector<double>& root_cost) {
    const int nodes = columns + rows;
    amounts_.resize(nodes);
    tree.parent.resize(nodes);
    tree.flow.resize(nodes);
    tree.cost.resize(nodes);
    tree.potential.assign(nodes + LANES, 0);
    hang_from_root(tree, 0, 0, 0);
    for (int node = 1; node < nodes; ++node) {
      const i64 supply = row_sign_ * sites_.supply[site[node]];
      amounts_[node] = std::abs(supply);
      hang_from_root(tree, node, supply, root_cost[site[node]]);
    }
    tree.thread(nodes);
  }

  void fill_costs(const ScaledCosts& costs) {
    const i64 width = this->width();
    std::vector<double> x(width), y(width);
    for (int k = 1; k < columns; ++k) {
      x[k] = sites_.points[site[k]].x;
      y[k] = sites_.points[site[k]].y;
    }
    costs_.resize((rows + 1) * width);
    vectorised([&, width] {
      with_cost(costs.metric.order, costs.metric.p, costs.scale, [&](auto cost) {
        for (int row = 0; row < rows; ++row) {
          const Point from = sites_.points[site[columns + row]];
          double* __restrict out = &costs_[row * width];
          for (int k = 0; k < width; ++k)
            out[k] = lesser(cost(x[k] - from.x, y[k] - from.y), LARGEST);
          out[0] = tree.cost[columns + row];
        }
      });
    });
    std::copy_n(tree.cost.data(), columns, &costs_[rows * width]);
    for (int row = 0; row <= rows; ++row)
      std::fill_n(costs_.data() + row * width + columns, width - columns, INF);
  }

  const Sites& sites_;
  int row_sign_;
  i64 vectors_;           // in a row
  Buffer<i64> amounts_;   // of each node
  Buffer<double> costs_;  // (rows + 1, width)
};

// From a good start a solve takes few sweeps, and stays ahead of the multiscale one for longer.
constexpr int STARTED_DENSE_ARCS = 8 * DENSE_ARCS;

inline bool suits_dense(const Sites& sites, int most_arcs) {
  constexpr int MAX_NODES = 8000;  // the columns are at most half, and fit COLUMN_BITS
  const i64 sources = count_sources(sites);
  return sources * (sites.size() - sources) <= most_arcs && sites.size() <= MAX_NODES;
}

// The factor by which a proved pair's costs may differ.
inline double dense_slack(const Metric& metric, double rtol) {
  return raised(1 + std::max(EXACT, rtol), metric.order);
}

// Returns nothing where rounding leaves a gap, which only the multiscale solver can close.
inline std::optional<Solution> solve_dense(const Sites& sites, const Metric& metric,
                                           const Request& request) {
  const double began = now();
  Solution out;
  out.cost_cap = harmless_cost_cap(sites, metric);
  if (!ordinary_scale(out.cost_cap)) return {};
  const ScaledCosts costs(metric, out.cost_cap);
  DenseProblem problem(sites, costs);
  DenseSimplex<DenseProblem> simplex{problem};
  for (auto [one, other] : request.start)
    simplex.start_with(problem.node_of[one], problem.node_of[other]);
  const double slack = dense_slack(metric, request.rtol);
  const double cutoff = costs.power(request.cutoff) * slack;  // so that its root is surely above
  out.potentials.resize(sites.size());
  bool proved;
  vectorised([&] {
    proved = simplex.solve(slack, cutoff, [&](int node, double potential) {
      out.potentials[problem.site[node]] = potential;
    });
  });
  if (!proved) return {};

  out.basis = problem.basis();
  out.upper = costs.length_of(simplex.upper);
  out.lower = std::min(costs.length_of(simplex.lower), out.upper);
  if (!out.lower) out.potentials.assign(sites.size(), 0);
  out.stats = {sites.size(), i64(problem.rows) * (problem.columns - 1), simplex.pivots,
               simplex.sweeps - 1};
  out.stats.simplex = now() - began;
  return out;
}

}  // namespace pdgpu
