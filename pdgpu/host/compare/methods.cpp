// Which method takes which problem, and why.
//
// The first that suits a problem tries it. One that cannot prove its answer returns nothing, and
// the next tries. The choice depends on the problem alone, never on the threads or the device.
#include "host/compare/methods.hpp"

#include <cstring>

#include "host/auction/solver.hpp"
#include "host/bottleneck/highest.hpp"
#include "host/bottleneck/solver.hpp"
#include "host/line/solver.hpp"
#include "host/wasserstein/dense.hpp"
#include "host/wasserstein/in_order.hpp"
#include "host/wasserstein/multiscale.hpp"

namespace pdgpu {
namespace {

using Attempt = std::optional<Solution>;

bool is_small(const Sites& sites, const Request& request) {
  return suits_dense(sites, !request.start.empty());
}

// Only the general solvers can stop at a budget, or keep to a network.
bool is_unrestricted(const Request& request) {
  return !request.budget.limited() && !request.network;
}

struct Problem {
  const Sites& sites;
  const Pair* pair;  // if the sites are those of two diagrams
  const Metric& metric;
  const Request& request;
  Team& team;

  bool bottleneck() const { return metric.order == INF; }
  bool small() const { return is_small(sites, request); }
  bool unrestricted() const { return is_unrestricted(request); }
};

struct Entry {
  const char* name;
  bool (*suits)(const Problem&);
  Attempt (*attempt)(const Problem&);
  bool sees_locations = false;
};

const Entry METHODS[] = {
    // Only points higher than the answer need a partner, and they are usually few.
    {"highest points",
     [](const Problem& p) {
       return p.bottleneck() && p.pair && p.unrestricted() && !p.request.is_crowded;
     },
     [](const Problem& p) { return solve_from_highest(*p.pair, p.request.cutoff, p.team.watch); }},

    {"bottleneck", [](const Problem& p) { return p.bottleneck(); },
     [](const Problem& p) -> Attempt {
       return solve_bottleneck(p.sites, p.metric, p.request, p.team);
     }},

    // On a line an optimal matching keeps the points in order, which takes linear time.
    {"line",
     [](const Problem& p) {
       return p.pair && p.unrestricted() &&
              suits_line(p.pair->diagram(SOURCES), p.pair->diagram(SINKS), p.metric);
     },
     [](const Problem& p) { return solve_on_line(*p.pair, p.request.rtol, p.team.watch); }},

    // A row of a matrix of costs prices in a few vector steps.
    {"dense", [](const Problem& p) { return !p.bottleneck() && p.unrestricted() && p.small(); },
     [](const Problem& p) { return solve_dense(p.sites, p.metric, p.request); },
     /* sees_locations */ true},

    // A copy that has moved straight away from the diagonal has so many ties that a simplex stalls.
    {"in order", [](const Problem& p) { return !p.bottleneck() && !p.request.network; },
     [](const Problem& p) { return solve_in_order(p.sites, p.metric); }},

    // Bids need no tree, only floats and flat loops. They win while the diagonal is near most
    // points.
    {"auction", [](const Problem& p) { return p.pair && goes_to_auction(*p.pair, p.request); },
     [](const Problem& p) { return solve_by_auction(*p.pair, p.request); }},

    // It takes any finite order, and always answers with true bounds.
    {"multiscale", [](const Problem& p) { return !p.bottleneck(); },
     [](const Problem& p) -> Attempt {
       return solve_multiscale(p.sites, p.metric, p.request, p.team);
     },
     /* sees_locations */ true},
};

Solution by_first_method(const Sites& sites, const Pair* pair, const Metric& metric,
                         Request& request, Team& team) {
  if (!sites.size()) return Solution{0, 0};
  const Problem problem{sites, pair, metric, request, team};
  if (request.device && problem.small()) request.device = nullptr;
  for (const Entry& method : METHODS) {
    if (request.only_method && std::strcmp(method.name, request.only_method)) continue;
    if (sites.locations.axes && !method.sees_locations) continue;
    if (!method.suits(problem)) continue;
    if (Attempt solution = method.attempt(problem)) {
      solution->method = method.name;
      return std::move(*solution);
    }
  }
  throw std::logic_error("no method took the problem");  // unless one was named, the last does
}

}  // namespace

bool goes_to_auction(const Pair& pair, const Request& request) {
  return is_unrestricted(request) && !is_small(pair.sites, request) && suits_auction(pair);
}

Solution solve(const Pair& pair, Request request, Team& team) {
  return by_first_method(pair.sites, &pair, pair.metric, request, team);
}

Solution solve(const Sites& sites, const Metric& metric, Request request, Team& team) {
  return by_first_method(sites, nullptr, metric, request, team);
}

}  // namespace pdgpu
