// The bottleneck distance: the matching whose longest move is shortest.
//
// A point within r of the diagonal needs no partner. So the distance is at most r exactly when each
// side's far points can be matched into the other side within r, and the sides are solved apart.
//
// The proof charges a move 1 if it is at least `lower` long, and 0 otherwise. The potentials are 1
// on a set that violates Hall's condition and -1 on its neighbours, so they sum to at least 1.
#pragma once
#include "host/geometry/solution.hpp"

namespace pdgpu {

Solution solve_bottleneck(const Sites& sites, const Metric& metric, const Request& request,
                          Team& team);

}  // namespace pdgpu
