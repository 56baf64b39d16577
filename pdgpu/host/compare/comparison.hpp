// From two diagrams to their distance, for every call on a pair or a collection.
#pragma once
#include "host/bottleneck/highest.hpp"
#include "host/compare/estimates.hpp"
#include "host/compare/located_essential.hpp"
#include "host/compare/methods.hpp"
#include "host/compare/warm_start.hpp"
#include "host/sparsify/native_pipeline.hpp"
#include "host/sparsify/rwmd.hpp"

namespace pdgpu {

struct Answer {
  Pair pair;
  Solution solution;      // of the finite points; blank where the essential ones decide
  double distance = INF;  // or, if that is above the request's cutoff, some value between the two
};

enum Quantity { DISTANCE, WCD, RWMD, QUADTREE, FLOWTREE };

// Returns the nodes of the sites' sparse network, and gives the request its pricer.
using Sparsifier = std::function<const Sites&(const Sites&, Request&)>;

struct Comparison {
  Metric metric;
  Quantity quantity = DISTANCE;
  double rtol = 0;
  double s = 0;  // the sparsity, if any
  u64 seed = 0;
  std::string only_method;  // for tests: the one of methods.cpp that may answer, if any
  // These two call Python, which serves only pairs of at least `least_nodes` distinct points.
  Device* device = nullptr;
  Sparsifier sparsifier;
  i64 least_nodes = 0;
  i64 most_at_once = 1 << 30;            // of a list's pairs, for the memory that each holds
  std::atomic<i64>* unproved = nullptr;  // counts the pairs whose bounds rounding kept apart

  Answer answer(const Diagram& a, const Diagram& b, Request request, const WarmStart& warm_start,
                Team& team) const {
    const double began = now();
    Answer answer{Pair(a, b, metric)};
    const double merged = now();
    Pair& pair = answer.pair;
    const bool in_order = !pair.sites.locations.axes || pair.essential == INF;
    const bool essential_is_proved = in_order || match_located_essential(pair, team);
    answer.distance = pair.essential;
    if (pair.essential == INF || pair.essential > request.cutoff) return answer;

    leave_out_essential_points(pair, request);
    const Solution& solution = answer.solution = of_finite_points(pair, request, warm_start, team);
    answer.distance = pair.total(solution.lower > request.cutoff ? solution.lower : solution.upper);
    answer.solution.stats.merge = merged - began;
    if (!essential_is_proved) answer.solution.outcome = LOST_IN_ROUNDING;
    if (solution.outcome != CONVERGED && !s) ++*unproved;
    return answer;
  }

  double distance(const Diagram& a, const Diagram& b, Team& team, double cutoff = INF,
                  const WarmStart& warm_start = {}) const {
    // A merge would take far longer than this search.
    const bool tries_highest = metric.order == INF && quantity == DISTANCE && only_method.empty();
    if (tries_highest) {
      const double essential = essential_length(a, b, metric);
      if (essential == INF || essential > cutoff) return essential;
      if (const auto finite = distance_from_highest(a, b, metric, cutoff, team.watch))
        return std::max(*finite, essential);
    }
    Request request;
    request.is_crowded = tries_highest;
    request.value_only = true;
    request.cutoff = cutoff;
    return answer(a, b, std::move(request), warm_start, team).distance;
  }

  bool calls_python(const Diagram& a, const Diagram& b) const {
    return (device || sparsifier) && a.size() + b.size() >= least_nodes;
  }

 private:
  // The solvers see the finite points alone.
  void leave_out_essential_points(const Pair& pair, Request& request) const {
    if (pair.essential > 0 && request.cutoff < INF && metric.order < INF)
      request.cutoff *= metric.root_of(1 - raised(pair.essential / request.cutoff, metric.order));
    if (request.report)
      request.report = [&pair, report = request.report](double lower, double upper) {
        report(pair.total(lower), pair.total(upper));
      };
  }

  Solution of_finite_points(const Pair& pair, Request request, const WarmStart& warm_start,
                            Team& team) const {
    if (quantity != DISTANCE) return Solution{0, estimate(pair.sites, team)};
    if (warm_start.gpu_result && warm_start.gpu_result->proved())
      return solution_from_gpu(pair, warm_start);
    const bool in_python = calls_python(pair.diagram(SOURCES), pair.diagram(SINKS));
    request.rtol = rtol;
    if (!only_method.empty()) request.only_method = only_method.c_str();
    request.device = in_python ? device : nullptr;
    request.start = arcs_of_sites(pair, warm_start);
    request.gpu_bidding = warm_start.gpu_bidding;
    if (!s) return solve(pair, std::move(request), team);
    if (in_python) {
      const Sites& nodes = sparsifier(pair.sites, request);
      return solve(nodes, metric, std::move(request), team);
    }
    const SmallNetwork network = sparsify_small(pair.sites, s, seed, team);
    request.network = network.pricer();
    return solve(network.sites, metric, std::move(request), team);
  }

  double estimate(const Sites& sites, Team& team) const {
    if (quantity == WCD) return wcd(sites, metric);
    if (quantity == RWMD) return rwmd(sites, metric, team);
    const Quadtree tree(sites, metric, seed, team.watch);
    return quantity == QUADTREE ? tree.embedding() : tree.flowtree();
  }
};

}  // namespace pdgpu
