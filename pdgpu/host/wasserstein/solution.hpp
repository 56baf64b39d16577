// The one solver: the cheapest flow from sources to sinks, by way of the root where that pays.
#pragma once
#include <functional>

#include "host/simplex/simplex.hpp"
#include "host/wasserstein/tree_pricer.hpp"

namespace pdgpu {

// Appends arcs of a fixed network that violate the potentials by more than the tolerance.
using NetworkPricer = std::function<void(const std::vector<double>& potentials, double scale,
                                         double tolerance, std::vector<Arc>& arcs)>;

struct Request {
  double rtol = 0;
  double cutoff = INF;  // give up once the distance is proved to lie above this
  Budget budget;
  Device* device = nullptr;
  NetworkPricer network;      // if set, it has the last word instead of the all-pairs pricer
  bool only_network = false;  // no other arc may carry flow, which rules out the warm start
  std::function<void(double lower, double upper)> report;
};

struct Stats {
  i64 nodes = 0, arcs = 0, pivots = 0, rounds = 0;
  double levels = 0, pricing = 0, simplex = 0;  // seconds
};

struct Solution {
  // Lengths, in the caller's units. With a network, `lower` bounds the optimum of that network.
  double lower = 0, upper = INF;
  bool converged = true;
  Basis basis;                     // costs `upper`
  std::vector<double> potentials;  // prove `lower`, under ScaledCosts(metric, cost_cap)
  double cost_cap = 1;
  Stats stats;
};

Solution solve(const Sites& sites, const Metric& metric, Request request, Team& team);

}  // namespace pdgpu
