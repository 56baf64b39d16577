#include "host/compare/solve.hpp"

#include "host/bottleneck/dense.hpp"
#include "host/bottleneck/solver.hpp"
#include "host/wasserstein/dense.hpp"
#include "host/wasserstein/in_order.hpp"
#include "host/wasserstein/multiscale.hpp"

namespace pdgpu {

Solution solve(const Sites& sites, const Metric& metric, Request request, Team& team) {
  if (!sites.size()) return Solution{0, 0};
  const bool small = suits_dense(sites, request.start.empty() ? DENSE_ARCS : STARTED_DENSE_ARCS);
  if (request.device && (small || sites.size() < request.device->least_nodes))
    request.device = nullptr;
  if (metric.order == INF) {
    const bool dense = !request.budget.limited() && suits_dense_bottleneck(sites, metric);
    return dense ? solve_dense_bottleneck(sites, metric, request.value_only)
                 : solve_bottleneck(sites, metric, request, team);
  }
  if (small && !request.network && !request.budget.limited())
    if (auto solution = solve_dense(sites, metric, request)) return std::move(*solution);
  if (!request.network)
    if (auto solution = solve_in_order(sites, metric)) return std::move(*solution);
  return solve_multiscale(sites, metric, request, team);
}

}  // namespace pdgpu
