// Essential points with locations, which no longer match in order.
#pragma once
#include "host/compare/methods.hpp"

namespace pdgpu {

// Solves each family as a flow with no way to the diagonal. The families must be of equal sizes.
// Returns false if rounding left one unproved.
inline bool match_located_essential(Pair& pair, Team& team) {
  const Metric metric{pair.metric.order, 2, INF, INF, pair.metric.location_weight};
  int next_location[] = {pair.diagram(SOURCES).size(), pair.diagram(SINKS).size()};
  bool is_proved = true;
  pair.essential = 0;
  for (int f = 0; f < Diagram::FAMILIES; ++f) {
    Sites sites;
    std::vector<int> rows;
    sites.locations.axes = pair.sites.locations.axes;
    for (Side side : {SOURCES, SINKS})
      for (auto [coordinate, row] : pair.diagram(side).families[f]) {
        sites.add({coordinate, 0}, side == SOURCES ? 1 : -1);
        sites.locations.add(pair.diagram(side).locations[next_location[side]++]);
        rows.push_back(row);
      }
    const Solution solution = solve(sites, metric, Request(), team);
    is_proved &= solution.outcome == CONVERGED;
    pair.essential = joint_length(metric, pair.essential, solution.upper);
    if (pair.essential == INF) break;
    for (auto [source, sink, amount] : plan_of(solution))
      pair.essential_moves.emplace_back(rows[source], rows[sink]);
  }
  return is_proved;
}

}  // namespace pdgpu
