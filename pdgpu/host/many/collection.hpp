// Many comparisons at once, each thread taking whole pairs.
#pragma once
#include "host/compare/comparison.hpp"

namespace pdgpu {

using Diagrams = std::vector<const Diagram*>;

// Runs body(item, team) for each item, and at most `at_once` of them together. Where that is fewer
// than the threads, each gets several. With 1, all run on the calling thread.
template <class Body>
void split_threads(i64 count, i64 at_once, Team& team, Body body) {
  Team together(int(std::clamp<i64>(std::min(count, at_once), 1, team.size())), team.watch);
  together.for_each(count, [&](i64 item, int) {
    Team own(team.size() / together.size(), team.watch);
    body(item, own);
  });
}

// Diagram k is the rows from spans[2 * k] to spans[2 * k + 1].
inline std::vector<std::unique_ptr<Diagram>> prepare_spans(const Rows& all, const i64* spans,
                                                           i64 count, const Selection& selection,
                                                           Team& team) {
  std::vector<std::unique_ptr<Diagram>> diagrams(count);
  split_threads(count, count, team, [&](i64 k, Team& own) {
    const double* first = all.values + spans[2 * k] * (2 + all.axes);
    const Rows rows{first, int(spans[2 * k + 1] - spans[2 * k]), all.axes};
    diagrams[k] = std::make_unique<Diagram>(rows, selection, own);
  });
  return diagrams;
}

struct PairList {
  const Diagrams* diagrams = nullptr;
  const i32 *first = nullptr, *second = nullptr;
  i64 count = 0;

  // Each of these may be left out.
  const double* cutoffs = nullptr;  // a pair that is proved farther apart gets some value above
  const i32* arcs = nullptr;
  const i64* arc_offsets = nullptr;  // where each pair's arcs begin
  const GpuResult* gpu_results = nullptr;
  const i32* gpu_trees = nullptr;
  i64 tree_stride = 0;
  const float* gpu_biddings = nullptr;
  const i64* bidding_offsets = nullptr;  // or -1, for a pair that has none

  const Diagram& a(i64 k) const { return *(*diagrams)[first[k]]; }
  const Diagram& b(i64 k) const { return *(*diagrams)[second[k]]; }

  WarmStart warm_start(i64 k) const {
    WarmStart warm_start;
    if (arc_offsets) {
      warm_start.arcs = arcs + 2 * arc_offsets[k];
      warm_start.arc_count = arc_offsets[k + 1] - arc_offsets[k];
    }
    if (gpu_results) warm_start.gpu_result = gpu_results + k;
    if (gpu_trees) warm_start.gpu_tree = gpu_trees + k * tree_stride;
    if (bidding_offsets && bidding_offsets[k] >= 0)
      warm_start.gpu_bidding = gpu_biddings + bidding_offsets[k];
    return warm_start;
  }
};

// Runs body(item, team) for each pair that is wanted. Python serves the calling thread alone, so
// those that call it take turns.
template <class Wanted, class Body>
void for_each_pair(const PairList& pairs, const Comparison& compare, Team& team, Wanted is_wanted,
                   Body body) {
  std::vector<i64> items[2];
  for (i64 k = 0; k < pairs.count; ++k)
    if (is_wanted(k)) items[compare.calls_python(pairs.a(k), pairs.b(k))].push_back(k);
  for (bool in_turn : {false, true})
    split_threads(i64(items[in_turn].size()), in_turn ? 1 : compare.most_at_once, team,
                  [&](i64 k, Team& own) { body(items[in_turn][k], own); });
}

// A pair that a GPU has solved lacks only its essential points, and is never merged.
inline void compare_pairs(const PairList& pairs, const Comparison& compare, double* distances,
                          Team& team) {
  auto is_unsolved = [&](i64 k) { return !pairs.gpu_results || !pairs.gpu_results[k].proved(); };
  const Metric& metric = compare.metric;
  for (i64 k = 0; k < pairs.count; ++k) {
    if (is_unsolved(k)) continue;
    const double essential = essential_length(pairs.a(k), pairs.b(k), metric);
    distances[k] = joint_length(metric, pairs.gpu_results[k].length(metric), essential);
  }
  for_each_pair(pairs, compare, team, is_unsolved, [&](i64 k, Team& own) {
    const double cutoff = pairs.cutoffs ? pairs.cutoffs[k] : INF;
    distances[k] = compare.distance(pairs.a(k), pairs.b(k), own, cutoff, pairs.warm_start(k));
  });
}

// From below, in linear time.
inline void bound_pairs(const PairList& pairs, const Metric& metric, double* bounds, Team& team) {
  constexpr i64 GRAIN = 64;
  team.for_spans(pairs.count, GRAIN, [&](i64 begin, i64 end) {
    for (i64 k = begin; k < end; ++k) {
      const Diagram &a = pairs.a(k), &b = pairs.b(k);
      const double finite = metric.order == INF ? bound_by_heights(a, b, metric, team.watch)
                                                : a.profile().bound(b.profile(), metric);
      bounds[k] = joint_length(metric, finite, essential_length(a, b, metric));
    }
  });
}

}  // namespace pdgpu
