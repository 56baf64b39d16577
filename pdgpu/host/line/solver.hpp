// Diagrams whose points share a birth, as in H0 of a point cloud, or share a death.
#pragma once
#include <optional>

#include "host/geometry/pair.hpp"
#include "host/geometry/solution.hpp"

namespace pdgpu {

bool suits_line(const Diagram& a, const Diagram& b, const Metric& metric);

// Returns nothing if its bounds do not meet.
std::optional<Solution> solve_on_line(const Pair& pair, double rtol, Watch& watch);

}  // namespace pdgpu
