// The optimal matchings of many pairs.
#pragma once
#include "host/many/collection.hpp"
#include "host/wasserstein/dense.hpp"

namespace pdgpu {

// A start for a like pair: the arcs of the plan, then the empty ones of the tree.
inline std::vector<i32> arcs_to_start_from(const Pair& pair, const std::vector<Shipment>& plan,
                                           const std::vector<int>& parents) {
  std::vector<i32> ends;
  if (pair.metric.order == INF || !suits_dense(pair.sites, /* has_start */ true)) return ends;
  ends.reserve(2 * pair.sites.size());
  const Side first = pair.swapped() ? SINKS : SOURCES;
  auto add = [&](int a, int b) {
    if (pair.sites.side(a) == pair.sites.side(b)) return;
    if (pair.sites.side(a) != first) std::swap(a, b);
    ends.insert(ends.end(), {pair.point_of(a), pair.point_of(b)});
  };
  const int root = pair.sites.size();
  std::vector<int> left = parents;
  left.resize(root, root);  // some methods have no tree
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

  // An infinite pair has no moves. The next starts are found only where there were starts.
  Matchings(const PairList& pairs, const Comparison& compare, Team& team) : distances(pairs.count) {
    std::vector<std::vector<i64>> moves(pairs.count);
    std::vector<std::vector<i32>> arcs(pairs.count);
    auto all = [](i64) { return true; };
    for_each_pair(pairs, compare, team, all, [&](i64 k, Team& own) {
      const Answer answer =
          compare.answer(pairs.a(k), pairs.b(k), Request(), pairs.warm_start(k), own);
      distances[k] = answer.distance;
      if (answer.distance == INF) return;
      const std::vector<Shipment> plan = plan_of(answer.solution);
      moves[k] = answer.pair.matching(plan);
      if (pairs.arc_offsets)
        arcs[k] = arcs_to_start_from(answer.pair, plan, answer.solution.basis.parent);
    });
    concatenate(moves, rows, offsets);
    concatenate(arcs, arc_ends, arc_offsets);
  }
};

}  // namespace pdgpu
