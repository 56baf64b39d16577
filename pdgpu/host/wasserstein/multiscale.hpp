// The general solver: coarse to fine, with a pricer that feeds a network simplex.
#pragma once
#include "host/geometry/solution.hpp"

namespace pdgpu {

Solution solve_multiscale(const Sites& sites, const Metric& metric, const Request& request,
                          Team& team);

}  // namespace pdgpu
