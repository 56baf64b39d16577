// From two diagrams to one number, by any method.
#pragma once
#include "host/compare/estimates.hpp"
#include "host/compare/methods.hpp"
#include "host/geometry/pair.hpp"
#include "host/sparsify/native_pipeline.hpp"
#include "host/sparsify/rwmd.hpp"

namespace pdgpu {

enum Method { SOLVE, WCD, RWMD, QUADTREE, FLOWTREE };

struct Comparison {
  Metric metric;
  Method method = SOLVE;
  double rtol = 0;
  double s = 0;  // the sparsity, if any; only for small pairs
  u64 seed = 0;
  Device* device = nullptr;
  std::atomic<i64>* unproved = nullptr;  // counts the pairs whose bounds rounding kept apart

  // The distance; or, if that is above `cutoff`, some value between the two.
  double operator()(const Diagram& a, const Diagram& b, Team& team, double cutoff = INF) const {
    const Pair pair(a, b, metric);
    if (pair.essential == INF || pair.essential > cutoff) return pair.essential;
    return pair.total(of_finite_points(pair, team, cutoff));
  }

  Request request() const {
    Request request;
    request.rtol = rtol;
    request.device = device;
    return request;
  }

  Solution solution_of(const Pair& pair, const Request& request, Team& team) const {
    Solution solution = solve(pair.sites, metric, request, team);
    if (solution.outcome != CONVERGED) ++*unproved;
    return solution;
  }

 private:
  double of_finite_points(const Pair& pair, Team& team, double cutoff) const {
    if (s) return sparsified(pair, team);
    if (method == SOLVE) return solved(pair, team, cutoff);
    if (method == WCD) return wcd(pair.sites, metric);
    if (method == RWMD) return rwmd(pair.sites, metric, team);
    const Quadtree tree(pair.sites, metric, seed, team.watch);
    return method == QUADTREE ? tree.embedding() : tree.flowtree();
  }

  double sparsified(const Pair& pair, Team& team) const {
    const SmallNetwork network = sparsify_small(pair.sites, s, seed, team);
    Request request;
    request.network = network.pricer();
    return solve(network.sites, metric, request, team).upper;
  }

  double solved(const Pair& pair, Team& team, double cutoff) const {
    Request request = this->request();
    request.value_only = true;
    request.cutoff = cutoff;
    if (pair.essential > 0 && cutoff < INF && metric.order < INF)
      request.cutoff *= metric.root_of(1 - raised(pair.essential / cutoff, metric.order));
    const Solution solution = solution_of(pair, request, team);
    return solution.lower > request.cutoff ? solution.lower : solution.upper;
  }
};

}  // namespace pdgpu
