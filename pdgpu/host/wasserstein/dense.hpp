// Small problems on the CPU. A row of costs prices in a few vector steps, which beats any tree,
// level or working set. The solvers are those of kernels/assignment.cuh and kernels/dense.cuh.
#pragma once
#include <optional>

#include "host/geometry/solution.hpp"
#include "host/wasserstein/cost_cap.hpp"
#include "host/wasserstein/cost_matrix.hpp"
#include "kernels/assignment.cuh"
#include "kernels/dense.cuh"

namespace pdgpu {

// A few points beside many. The dense simplex pivots for each point of the many that the few serve,
// over a tree of them all. So it is far the quicker if they serve few, and else far the slower.
inline bool suits_lopsided_dense(const Sites& sites, Side fewer, i64 arcs) {
  constexpr int MOST_ARCS = 8 * DENSE_ARCS, MOST_NODES = 1 << 14, MOST_SERVED = 1000;
  double served = 0;
  for (int v = 0; v < sites.size(); ++v)
    if (sites.side(v) == fewer) served += fabs(double(sites.supply[v]));
  return served <= MOST_SERVED && arcs <= MOST_ARCS && sites.size() <= MOST_NODES;
}

// The columns are the smaller side. With so few arcs, they fit INDEX_BITS.
inline bool suits_dense(const Sites& sites, bool has_start) {
  // From a good start a solve takes few sweeps, and stays ahead of the multiscale one for longer.
  constexpr int STARTED_ARCS = 8 * DENSE_ARCS, MOST_NODES = 8000;
  constexpr int LOPSIDED = 40;  // times as many points on one side
  const i64 sources = count_sources(sites), sinks = sites.size() - sources;
  const i64 arcs = sources * sinks;
  const bool is_lopsided =
      sites.size() > ASSIGNMENT_NODES && sites.size() > LOPSIDED * std::min(sources, sinks);
  if (is_lopsided && !has_start) return suits_lopsided_dense(sites, Side(sinks < sources), arcs);
  return arcs <= (has_start ? STARTED_ARCS : DENSE_ARCS) && sites.size() <= MOST_NODES;
}

// The factor by which a proved pair's costs may differ.
inline double dense_slack(const Metric& metric, double rtol) {
  return raised(1 + std::max(EXACT, rtol), metric.order);
}

class DenseSolver : public CostMatrix {
 public:
  static constexpr bool STORES_COSTS = true;

  DenseSolver(const Sites& sites, const ScaledCosts& costs, const Request& request)
      : CostMatrix(sites, costs),
        costs_(costs),
        request_(request),
        slack_(dense_slack(costs.metric, request.rtol)),
        cutoff_(costs.power(request.cutoff) * slack_) {}

  std::optional<Solution> by_assignment() {
    // This size keeps the arrays aligned, and not a multiple of 4 KB apart, which stalls loads.
    constexpr int SIZE = ASSIGNMENT_NODES + 64;
    alignas(64) AssignmentArrays<double[SIZE], short[SIZE]> arrays;
    Assignment assignment(*this, arrays);
    Solution out = blank_solution();
    bool proved;
    vectorised([&] {
      proved = assignment.solve(
          slack_, cutoff_, [&](int node, double value) { out.potentials[site[node]] = value; });
    });
    if (!proved) return {};
    for (int node = 1; node < columns + rows; ++node)
      set_arc(out.basis, node, assignment.parent_of(node),
              assignment.has_flow(node) * supply(node));
    set_bounds(out, assignment.lower, assignment.upper);
    out.stats.pivots = assignment.paths;
    return out;
  }

  std::optional<Solution> by_simplex() {
    plant_tree();
    last_scan.resize(rows + 1);
    DenseSimplex<DenseSolver> simplex{*this};
    std::vector<int> node_of(site.size());
    for (int node = 0; node < columns + rows; ++node) node_of[site[node]] = node;
    for (auto [one, other] : request_.start) simplex.start_with(node_of[one], node_of[other]);
    Solution out = blank_solution();
    bool proved;
    vectorised([&] {
      proved = simplex.solve(slack_, cutoff_,
                             [&](int node, double value) { out.potentials[site[node]] = value; });
    });
    if (!proved) return {};
    for (int node = 1; node < columns + rows; ++node)
      set_arc(out.basis, node, tree.parent[node], tree.flow[node]);
    set_bounds(out, simplex.lower, simplex.upper);
    out.stats.pivots = simplex.pivots;
    out.stats.rounds = simplex.sweeps - 1;
    return out;
  }

  bool coincide(int a, int b) const {
    return sites.points[site[a]] == sites.points[site[b]] &&
           sites.locations[site[a]] == sites.locations[site[b]];
  }

  Tree tree;
  std::vector<RowScan> last_scan;

 private:
  void plant_tree() {
    const int nodes = columns + rows;
    tree.parent.resize(nodes);
    tree.flow.resize(nodes);
    tree.cost.resize(nodes);
    tree.potential.assign(nodes + LANES, 0);
    hang_from_root(tree, 0, 0, 0);
    for (int node = 1; node < nodes; ++node)
      hang_from_root(tree, node, supply(node), root_cost[node]);
    tree.thread(nodes);
  }

  Solution blank_solution() const {
    Solution out;
    out.basis = {std::vector<int>(sites.size()), std::vector<i64>(sites.size())};
    out.potentials.resize(sites.size());
    out.cost_cap = costs_.cost_cap;
    out.stats.nodes = sites.size();
    out.stats.arcs = i64(rows) * (columns - 1);
    return out;
  }

  void set_arc(Basis& basis, int node, int parent, i64 flow) const {
    basis.parent[site[node]] = site[parent];
    basis.flow[site[node]] = row_sign * flow;
  }

  void set_bounds(Solution& out, double lower, double upper) const {
    out.upper = costs_.length_of(upper);
    out.lower = std::min(costs_.length_of(lower), out.upper);
    if (!out.lower) out.potentials.assign(sites.size(), 0);
  }

  const ScaledCosts costs_;
  const Request& request_;
  const double slack_;
  const double cutoff_;  // a cost, with the slack so that its root is surely above the request's
};

// Returns nothing where rounding leaves a gap, which only the multiscale solver can close.
inline std::optional<Solution> solve_dense(const Sites& sites, const Metric& metric,
                                           const Request& request) {
  const double began = now();
  const double cost_cap = harmless_cost_cap(sites, metric);
  if (!ordinary_scale(cost_cap)) return {};
  DenseSolver solver(sites, ScaledCosts(metric, cost_cap), request);
  std::optional<Solution> solution;
  const bool cold = request.start.empty();  // from a good start the simplex is the quicker
  if (solver.assignable && cold) solution = solver.by_assignment();
  if (!solution) solution = solver.by_simplex();
  if (solution) solution->stats.simplex = now() - began;
  return solution;
}

}  // namespace pdgpu
