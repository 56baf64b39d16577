// The pairs of a list that go to the auction, as the flat arrays that kernels/auction.cu reads.
#pragma once
#include "host/auction/problem.hpp"
#include "host/many/collection.hpp"

namespace pdgpu {

struct AuctionBatch {
  std::vector<i64> chosen;  // places in the list
  std::vector<i32> slots;
  std::vector<i64> offsets;
  std::vector<float> geometry, goals;
  i64 bidding_floats = 0;
  int shared_bytes = 0;

  AuctionBatch() = default;

  // Leaves out those that need more than `most_bytes` of shared memory.
  AuctionBatch(const PairList& pairs, const Comparison& compare, int most_bytes, Team& team) {
    std::vector<std::optional<Entry>> entries(pairs.count);
    team.for_each(pairs.count, [&](i64 k, int) {
      const Pair pair(pairs.a(k), pairs.b(k), compare.metric);
      if (pair.essential == INF || !goes_to_auction(pair, Request())) return;
      AuctionProblem problem(pair);
      if (problem.layout.bytes() > most_bytes) return;
      entries[k] = {problem.layout, problem.goal(compare.rtol, INF), std::move(problem.geometry)};
    });
    for (i64 k = 0; k < pairs.count; ++k)
      if (entries[k]) add(k, *entries[k]);
  }

  // What the kernel writes, for checking it.
  std::vector<float> bid_on_cpu(const Metric& metric, Team& team) const {
    std::vector<float> biddings(bidding_floats);
    team.for_each(i64(chosen.size()), [&](i64 k, int) {
      const float* goal = &goals[GOAL_FLOATS * k];
      vector_steps().bid(metric.order, metric.p, {{slots[2 * k]}, {slots[2 * k + 1]}},
                         &geometry[offsets[2 * k]], {goal[0], goal[1], goal[2], goal[3]},
                         &biddings[offsets[2 * k + 1]]);
    });
    return biddings;
  }

 private:
  struct Entry {
    AuctionMemory layout;
    AuctionGoal goal;
    std::vector<float> geometry;
  };

  void add(i64 place, const Entry& entry) {
    chosen.push_back(place);
    slots.insert(slots.end(), {entry.layout.rows.slots, entry.layout.columns.slots});
    offsets.insert(offsets.end(), {i64(geometry.size()), bidding_floats});
    geometry.insert(geometry.end(), entry.geometry.begin(), entry.geometry.end());
    const AuctionGoal& goal = entry.goal;
    goals.insert(goals.end(), {goal.gap, goal.proved, goal.cutoff, goal.rounding});
    bidding_floats += entry.layout.bidding_floats();
    shared_bytes = std::max(shared_bytes, entry.layout.bytes());
  }
};

}  // namespace pdgpu
