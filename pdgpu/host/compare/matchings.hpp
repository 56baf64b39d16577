// The optimal matchings of many pairs.
#pragma once
#include "host/compare/collection.hpp"
#include "host/wasserstein/flow_decomposition.hpp"

namespace pdgpu {

// The kernel's tree is over the two diagrams' points, of which some may have cancelled.
inline std::vector<int> parents_of_sites(const Pair& pair, const i32* parents) {
  const int root = pair.sites.size();
  const int sources = pair.diagram(SOURCES).size();
  auto point = [&](int site) {
    return pair.point_of(site) + (pair.sites.side(site) == SINKS ? sources : 0);
  };
  std::vector<int> site_of(sources + pair.diagram(SINKS).size());
  for (int site = 0; site < root; ++site) site_of[point(site)] = site;
  std::vector<int> found(root);
  for (int site = 0; site < root; ++site)
    found[site] = parents[point(site)] < 0 ? root : site_of[parents[point(site)]];
  return found;
}

struct Matchings {
  std::vector<double> distances;
  std::vector<i64> rows, offsets{0};  // pair k has the moves from offsets[k], each two rows

  Matchings() = default;

  // If the kernel ran, `trees` has `stride` parents for each pair. An infinite pair has no moves.
  Matchings(const PairList& pairs, const KernelResult* known, const i32* trees, i64 stride,
            const Comparison& compare, Team& team)
      : distances(pairs.count, INF) {
    std::vector<std::vector<i64>> each(pairs.count);
    share_by_size(pairs, compare, team, [&](i64 k, const Comparison& chosen, Team& own) {
      const Pair pair(pairs.a(k), pairs.b(k), compare.metric);
      if (pair.essential == INF) return;
      Solution solution;
      if (known && known[k].proved()) {
        solution.upper = known[k].length(compare.metric);
        solution.basis.parent = parents_of_sites(pair, trees + k * stride);
      } else {
        solution = chosen.solution_of(pair, chosen.request(), own);
      }
      distances[k] = pair.total(solution.upper);
      if (distances[k] < INF) each[k] = pair.matching(plan_of(pair, solution, own.watch));
    });
    for (const auto& moves : each) {
      rows.insert(rows.end(), moves.begin(), moves.end());
      offsets.push_back(i64(rows.size() / 2));
    }
  }

 private:
  static std::vector<Shipment> plan_of(const Pair& pair, const Solution& solution, Watch& watch) {
    if (pair.metric.order == INF) return solution.plan;
    FlowDecomposition flow(pair.sites, pair.metric, false);
    flow.follow(solution.basis.parent.data(), pair.sites.size(), nullptr, watch);
    return std::move(flow.shipments);
  }
};

}  // namespace pdgpu
