// Medium pairs, each bid for by one block in shared memory. The launch gives that the most bytes
// that any of its pairs needs, and defines ONLY_COST.
#include "crews.cuh"
// The auction is written in terms of crews.
#include "auction.cuh"

#undef LAUNCH_BOUNDS
#define LAUNCH_BOUNDS __launch_bounds__(BLOCK, 2)  // at most 128 registers

template <Norm NORM, Power POWER>
INLINE void bid_with(Cost<NORM, POWER>, AuctionMemory layout, const float* geometry,
                     AuctionGoal goal, float* bidding) {
  DYNAMIC_SHARED(memory);
  Auction<TurnedCost<NORM, POWER>>(layout, geometry, memory).run(goal, bidding);
}

// Pair i has slots[2 * i] rows and slots[2 * i + 1] columns, and the i-th AuctionGoal of `goals`.
// It reads `geometry` from offsets[2 * i], and writes `biddings` from offsets[2 * i + 1]. There is
// a block for each pair.
KERNEL(bid_for_pairs, i64 count, const i32* slots, const i64* offsets, const float* geometry,
       const float* goals, double order, double p, float* biddings) {
  const i64 i = blockIdx.x;
  if (i >= count) return;
  const AuctionMemory layout{{slots[2 * i]}, {slots[2 * i + 1]}};
  const float* own = goals + GOAL_FLOATS * i;
  with_cost(order, p, 1, [&](auto cost) {
    bid_with(cost, layout, geometry + offsets[2 * i], {own[0], own[1], own[2], own[3]},
             biddings + offsets[2 * i + 1]);
  });
}
