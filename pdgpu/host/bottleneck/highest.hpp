// The bottleneck distance from the highest points down.
//
// Only a point higher than the radius needs a partner, whose height is then within the radius of
// its own. So nothing is merged, and no low point is visited unless a matching is wanted. A pair in
// which too many points compete is crowded: it gets no answer here, and is left to the tree.
#pragma once
#include "host/geometry/pair.hpp"
#include "host/geometry/solution.hpp"

namespace pdgpu {

// Of the finite points. Above the cutoff, it is some value between that and the distance.
std::optional<double> distance_from_highest(const Diagram& a, const Diagram& b,
                                            const Metric& metric, double cutoff, Watch& watch);

// The same search, with its matching and its proof.
std::optional<Solution> solve_from_highest(const Pair& pair, double cutoff, Watch& watch);

// From below: the bottleneck distance between the two lists of heights.
double bound_by_heights(const Diagram& a, const Diagram& b, const Metric& metric, Watch& watch);

}  // namespace pdgpu
