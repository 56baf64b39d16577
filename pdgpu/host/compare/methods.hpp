// The one place that chooses a solver. Every exact answer comes through here.
#pragma once
#include "host/geometry/pair.hpp"
#include "host/geometry/solution.hpp"

namespace pdgpu {

// Whether it is worth a GPU's while to bid for the pair.
bool goes_to_auction(const Pair& pair, const Request& request);

Solution solve(const Pair& pair, Request request, Team& team);

// At a finite order, its solution always has a tree.
Solution solve(const Sites& sites, const Metric& metric, Request request, Team& team);

}  // namespace pdgpu
