// Arcs that are not violated yet, and probably will be. A pricer sees only today's potentials, and
// where chains are long or costs tie, those say little about the arcs that the end will need.
#pragma once
#include <array>

#include "host/simplex/simplex.hpp"
#include "host/wasserstein/tree_pricer.hpp"

namespace pdgpu {

// Joins each end of an arc with flow to the other end's neighbours in the spatial order. On a line
// or a curve, these arcs alone settle the potentials.
inline void offer_partners_neighbours(const Sites& sites, const Basis& basis, Buffer<Arc>& arcs,
                                      Team& team) {
  const int root = sites.size();
  std::vector<std::array<int, 2>> neighbours(root);  // a node with none stands for them itself
  int last[2] = {-1, -1};
  for (int v = 0; v < root; ++v) {
    const int before = std::exchange(last[sites.side(v)], v);
    neighbours[v] = {before < 0 ? v : before, v};
    if (before >= 0) neighbours[before][1] = v;
  }
  auto carries_flow = [&](int v) {
    return basis.flow[v] && basis.parent[v] != root && sites.side(v) != sites.side(basis.parent[v]);
  };
  const auto before = sums_before(team, root, carries_flow);
  const i64 old = i64(arcs.size());
  arcs.resize(old + 4 * before.back());
  team.for_spans(root, SPAN, [&](int begin, int end) {
    Arc* out = arcs.data() + old + 4 * before[begin / SPAN];
    for (int v = begin; v < end; ++v) {
      if (!carries_flow(v)) continue;
      const int source = sites.side(v) == SOURCES ? v : basis.parent[v];
      const int sink = sites.side(v) == SOURCES ? basis.parent[v] : v;
      for (int other : neighbours[sink]) *out++ = {source, other};
      for (int other : neighbours[source]) *out++ = {other, sink};
    }
  });
}

// At order 1 under the 1-norm or the infinity norm, a whole cone of arcs from a node may be tight.
inline bool costs_tie(const Metric& metric) {
  return metric.order == 1 && (metric.p == 1 || metric.p == INF);
}

// Of a cone of tight arcs, an optimum needs those along its edges. Tilting the potentials across
// each edge breaks the tie in their favour.
inline void offer_cone_edges(Side side, const Sites& sites, const ScaledCosts& costs,
                             const std::vector<double>& potentials, const int* partners,
                             TreePricer& pricer, Buffer<Arc>& arcs) {
  constexpr double TILT = 0.2;  // from 0.05 to 0.8 the rounds are the same
  using Directions = std::array<Point, 4>;
  const Directions axes{{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}};
  const Directions diagonals{{{1, 1}, {-1, -1}, {1, -1}, {-1, 1}}};
  std::vector<double> tilted(sites.size());
  for (Point direction : costs.metric.p == 1 ? axes : diagonals) {
    for (int v = 0; v < sites.size(); ++v) {
      const Point point = sites.points[v];
      const double height = (direction.x * point.x + direction.y * point.y) * costs.scale * TILT;
      tilted[v] = potentials[v] + (sites.side(v) == SOURCES ? height : -height);
    }
    pricer.search(side, costs, tilted.data(), [](int) { return LARGEST; }, partners, EVERYWHERE, 1);
    pricer.collect(arcs);
  }
}

}  // namespace pdgpu
