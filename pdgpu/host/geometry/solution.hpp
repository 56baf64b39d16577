// What a solver is asked, and what it answers. The problem is the cheapest flow from sources to
// sinks, by way of the root where that pays.
#pragma once
#include <functional>

#include "host/geometry/tree_search.hpp"
#include "host/simplex/simplex.hpp"

namespace pdgpu {

constexpr double EXACT = 1e-10;    // the relative gap that an exact solve aims for
constexpr double PROMISED = 1e-9;  // and the most with which its bounds count as having met

// Appends arcs of a fixed network that violate the potentials by more than the tolerance.
using NetworkPricer = std::function<void(const std::vector<double>& potentials, double scale,
                                         double tolerance, Buffer<Arc>& arcs)>;

struct Request {
  double rtol = 0;
  double cutoff = INF;  // give up once the distance is proved to lie above this
  Budget budget;
  Device* device = nullptr;
  NetworkPricer network;      // if set, it has the last word instead of the all-pairs pricer
  bool value_only = false;    // the matching and the potentials may be left out
  bool only_network = false;  // no other arc may carry flow, which rules out the warm start
  bool is_crowded = false;    // the bottleneck search from the highest points has given up
  std::vector<std::pair<int, int>> start;  // the arcs of a like problem's tree, for a dense solve
  const float* gpu_bidding = nullptr;      // what kernels/auction.cu left for this pair, if it ran
  const char* only_method = nullptr;       // of compare/methods.cpp, if a test has named one
  std::function<void(double lower, double upper)> report;
};

struct Stats {
  i64 nodes = 0, arcs = 0, pivots = 0, rounds = 0;
  double merge = 0, levels = 0, pricing = 0, simplex = 0;  // seconds
  bool used_device = false;
};

// How a solve ended.
enum Outcome { CONVERGED, BUDGET_SPENT, LOST_IN_ROUNDING };

struct Solution {
  // Lengths, in the caller's units. With a network, `lower` bounds the optimum of that network.
  double lower = 0, upper = INF;
  Outcome outcome = CONVERGED;
  const char* method = "";         // its name in compare/methods.cpp
  Basis basis;                     // costs `upper`
  std::vector<Shipment> plan;      // in its place, from a method that has no tree
  std::vector<double> potentials;  // prove `lower`, under ScaledCosts(metric, cost_cap)
  double cost_cap = 1;
  Stats stats;

  // Rounding adds up along a chain of a million points, so this allows more than EXACT.
  bool meets(double rtol) const { return upper <= (1 + std::max(rtol, PROMISED / 2)) * lower; }
};

// Without a network, each arc leads from a source or the root to a sink or the root.
inline std::vector<Shipment> plan_of(const Solution& solution) {
  if (solution.basis.parent.empty()) return solution.plan;
  const Basis& basis = solution.basis;
  const int root = int(basis.parent.size());
  std::vector<Shipment> plan(root);
  int count = 0;
  for (int site = 0; site < root; ++site) {
    const int ends[] = {site, basis.parent[site] == root ? -1 : basis.parent[site]};
    const i64 flow = basis.flow[site];
    plan[count] = {ends[flow < 0], ends[flow > 0], std::abs(flow)};
    count += flow != 0;
  }
  plan.resize(count);
  return plan;
}

inline double dual_value(const Sites& sites, const std::vector<double>& potentials) {
  Sum sum;
  for (int v = 0; v < sites.size(); ++v) sum.add(fabs(double(sites.supply[v])) * potentials[v]);
  return sum.value();
}

struct FlowLength {
  double total, longest;
};

// The true cost of a flow as a length, and its longest arc.
inline FlowLength measure(const Sites& sites, const Metric& metric, const Basis& basis) {
  std::vector<double> lengths(sites.size(), 0);
  double longest = 0;
  for (int v = 0; v < sites.size(); ++v) {
    const int parent = basis.parent[v];
    if (basis.flow[v])
      lengths[v] = basis.flow[v] > 0 ? sites.arc(metric, v, parent) : sites.arc(metric, parent, v);
    longest = std::max(longest, lengths[v]);
  }
  const double total = total_length(metric, [&](auto visit) {
    for (int v = 0; v < sites.size(); ++v) visit(lengths[v], fabs(double(basis.flow[v])));
  });
  return {total, longest};
}

}  // namespace pdgpu
