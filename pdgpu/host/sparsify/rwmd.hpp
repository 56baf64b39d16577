// The relaxed word mover's distance: a lower bound, which also sets the pitch of the lattice.
#pragma once
#include "host/wasserstein/certificate.hpp"
#include "host/wasserstein/cost_cap.hpp"

namespace pdgpu {

// The dearer side's cost of moving to the nearest point of the other side, or to the diagonal.
inline double rwmd(const Sites& sites, const Metric& metric, Team& team, Device* device = nullptr) {
  constexpr double VANISHING = 1e-100;  // squares of less would be lost: look again, closer
  TreePricer pricer(sites, metric, team, device);
  double bound = 0, cost_cap = harmless_cost_cap(sites, metric);
  for (int look = 0; look < 7 && bound < cost_cap; ++look) {
    const ScaledCosts costs(metric, cost_cap);
    for (Side side : {SOURCES, SINKS}) {
      std::vector<double> potentials(sites.size(), 0);
      transform(side, sites, costs, pricer, nullptr, potentials);
      bound = std::max(bound, costs.length_of(dual_value(sites, potentials)));
    }
    cost_cap *= metric.root_of(VANISHING);
  }
  return bound;
}

}  // namespace pdgpu
