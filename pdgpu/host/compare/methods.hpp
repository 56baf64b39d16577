// The one place that chooses a solver. Every exact answer comes through here.
#pragma once
#include "host/geometry/solution.hpp"

namespace pdgpu {

Solution solve(const Sites& sites, const Metric& metric, Request request, Team& team);

}  // namespace pdgpu
