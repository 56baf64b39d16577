// The optimal matchings of many pairs.
#pragma once
#include "host/many/collection.hpp"
#include "host/wasserstein/dense.hpp"
#include "host/wasserstein/levels.hpp"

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

// A tree carries one flow only.
inline Basis basis_of(const Sites& sites, std::vector<int> parents) {
  const int root = sites.size();
  Basis basis{std::move(parents), sites.supply};
  TreeRooter tree(root);
  for (int site = 0; site < root; ++site) tree.join(site, basis.parent[site]);
  tree.from_the_leaves([&](int site, int parent) {
    if (parent != root) basis.flow[parent] += basis.flow[site];
  });
  return basis;
}

// Without a network, each arc leads from a source or the root to a sink or the root.
inline std::vector<Shipment> plan_of(const Basis& basis) {
  const int root = int(basis.parent.size());
  std::vector<Shipment> plan(root);
  int count = 0;
  for (int site = 0; site < root; ++site) {
    const int ends[] = {site, basis.parent[site] == root ? -1 : basis.parent[site]};
    const i64 flow = basis.flow[site];
    plan[count] = {ends[flow < 0], ends[flow > 0], std::abs(flow)};
    count += flow != 0;
  }
  plan.resize(count);
  return plan;
}

// Arcs between the distinct points of each pair: one of A and one of B. Pair k's begin at
// offsets[k]. With no offsets there are none, and none are wanted back.
struct ArcLists {
  const i32* ends;
  const i64* offsets;
};

// Those between two sites, which leaves out any with an end that has cancelled.
inline std::vector<std::pair<int, int>> arcs_of_sites(const Pair& pair, ArcLists arcs, i64 k) {
  if (!arcs.offsets) return {};
  std::vector<int> site_of[2];
  for (Side side : {SOURCES, SINKS}) site_of[side].assign(pair.diagram(side).size(), -1);
  for (int site = 0; site < pair.sites.size(); ++site)
    site_of[pair.sites.side(site)][pair.point_of(site)] = site;
  std::vector<std::pair<int, int>> found;
  found.reserve(arcs.offsets[k + 1] - arcs.offsets[k]);
  for (i64 arc = arcs.offsets[k]; arc < arcs.offsets[k + 1]; ++arc) {
    const int source = site_of[SOURCES][arcs.ends[2 * arc + pair.swapped()]];
    const int sink = site_of[SINKS][arcs.ends[2 * arc + !pair.swapped()]];
    if (source >= 0 && sink >= 0) found.emplace_back(source, sink);
  }
  return found;
}

// A start for a like pair: the arcs of the plan, then the empty ones of the tree.
inline std::vector<i32> arcs_to_start_from(const Pair& pair, const std::vector<Shipment>& plan,
                                           const std::vector<int>& parents) {
  std::vector<i32> ends;
  if (pair.metric.order == INF || !suits_dense(pair.sites, STARTED_DENSE_ARCS)) return ends;
  ends.reserve(2 * pair.sites.size());
  const Side first = pair.swapped() ? SINKS : SOURCES;
  auto add = [&](int a, int b) {
    if (pair.sites.side(a) == pair.sites.side(b)) return;
    if (pair.sites.side(a) != first) std::swap(a, b);
    ends.insert(ends.end(), {pair.point_of(a), pair.point_of(b)});
  };
  std::vector<int> left = parents;
  const int root = pair.sites.size();
  for (auto [source, sink, amount] : plan) {
    if (source < 0 || sink < 0) continue;
    add(source, sink);
    if (left[source] == sink) left[source] = root;
    if (left[sink] == source) left[sink] = root;
  }
  for (int site = 0; site < root; ++site)
    if (left[site] != root) add(site, left[site]);
  return ends;
}

// Lists of twos, end to end. List k begins at the two offsets[k].
template <class T>
void concatenate(const std::vector<std::vector<T>>& lists, std::vector<T>& all,
                 std::vector<i64>& offsets) {
  offsets.assign(1, 0);
  for (const auto& list : lists) offsets.push_back(offsets.back() + i64(list.size() / 2));
  all.reserve(2 * offsets.back());
  for (const auto& list : lists) all.insert(all.end(), list.begin(), list.end());
}

struct Matchings {
  std::vector<double> distances;
  std::vector<i64> rows, offsets;  // pair k has the moves from offsets[k], each two rows
  std::vector<i32> arc_ends;       // with their offsets, the `start` for like pairs
  std::vector<i64> arc_offsets;

  Matchings() = default;

  // If the kernel ran, `trees` has `stride` parents for each pair. An infinite pair has no moves.
  Matchings(const PairList& pairs, ArcLists start, const GpuResult* gpu_results, const i32* trees,
            i64 stride, const Comparison& compare, Team& team)
      : distances(pairs.count, INF) {
    std::vector<std::vector<i64>> moves(pairs.count);
    std::vector<std::vector<i32>> arcs(pairs.count);
    for_each_pair(pairs, compare, team, [&](i64 k, const Comparison& chosen, Team& own) {
      const Pair pair(pairs.a(k), pairs.b(k), compare.metric);
      if (pair.essential == INF) return;
      Solution solution;
      if (gpu_results && gpu_results[k].proved()) {
        solution.upper = gpu_results[k].length(compare.metric);
        solution.basis = basis_of(pair.sites, parents_of_sites(pair, trees + k * stride));
      } else {
        Request request = chosen.request();
        request.start = arcs_of_sites(pair, start, k);
        solution = chosen.solution_of(pair, request, own);
      }
      distances[k] = pair.total(solution.upper);
      if (distances[k] == INF) return;
      if (compare.metric.order < INF) solution.plan = plan_of(solution.basis);
      moves[k] = pair.matching(solution.plan);
      if (start.offsets) arcs[k] = arcs_to_start_from(pair, solution.plan, solution.basis.parent);
    });
    concatenate(moves, rows, offsets);
    concatenate(arcs, arc_ends, arc_offsets);
  }
};

}  // namespace pdgpu
