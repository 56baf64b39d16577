// Which method takes which problem, and why.
//
// The first that suits a problem tries it. One that cannot prove its answer returns nothing, and
// the next tries. The choice depends on the problem alone, never on the threads or the device.
#include "host/compare/methods.hpp"

#include "host/bottleneck/dense.hpp"
#include "host/bottleneck/solver.hpp"
#include "host/wasserstein/dense.hpp"
#include "host/wasserstein/in_order.hpp"
#include "host/wasserstein/multiscale.hpp"

namespace pdgpu {
namespace {

using Attempt = std::optional<Solution>;

struct Problem {
  const Sites& sites;
  const Metric& metric;
  const Request& request;
  Team& team;

  bool bottleneck() const { return metric.order == INF; }
  bool small() const {
    return suits_dense(sites, request.start.empty() ? DENSE_ARCS : STARTED_DENSE_ARCS);
  }
  // Only the general solvers can stop at a budget, or keep to a network.
  bool unrestricted() const { return !request.budget.limited() && !request.network; }
};

struct Entry {
  const char* name;
  bool (*suits)(const Problem&);
  Attempt (*attempt)(const Problem&);
};

const Entry METHODS[] = {
    // A matrix of lengths beats a tree while it fits in the cache.
    {"dense bottleneck",
     [](const Problem& p) {
       return p.bottleneck() && p.unrestricted() && suits_dense_bottleneck(p.sites, p.metric);
     },
     [](const Problem& p) -> Attempt {
       return solve_dense_bottleneck(p.sites, p.metric, p.request.value_only);
     }},

    {"bottleneck", [](const Problem& p) { return p.bottleneck(); },
     [](const Problem& p) -> Attempt {
       return solve_bottleneck(p.sites, p.metric, p.request, p.team);
     }},

    // A row of a matrix of costs prices in a few vector steps.
    {"dense", [](const Problem& p) { return p.unrestricted() && p.small(); },
     [](const Problem& p) { return solve_dense(p.sites, p.metric, p.request); }},

    // A copy that has moved straight away from the diagonal has so many ties that a simplex stalls.
    {"in order", [](const Problem& p) { return !p.request.network; },
     [](const Problem& p) { return solve_in_order(p.sites, p.metric); }},

    // It takes anything, and always answers with true bounds.
    {"multiscale", [](const Problem&) { return true; },
     [](const Problem& p) -> Attempt {
       return solve_multiscale(p.sites, p.metric, p.request, p.team);
     }},
};

}  // namespace

Solution solve(const Sites& sites, const Metric& metric, Request request, Team& team) {
  if (!sites.size()) return Solution{0, 0};
  const Problem problem{sites, metric, request, team};
  if (request.device && problem.small()) request.device = nullptr;
  for (const Entry& method : METHODS) {
    if (!method.suits(problem)) continue;
    if (Attempt solution = method.attempt(problem)) {
      solution->method = method.name;
      return std::move(*solution);
    }
  }
  throw std::logic_error("no method took the problem");
}

}  // namespace pdgpu
