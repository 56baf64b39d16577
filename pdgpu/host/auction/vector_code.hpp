// The body of each steps_*.cpp, which sets the instruction set and REGISTER_FLOATS first.
namespace {

#include "host/auction/floats.hpp"
#include "kernels/auction.cuh"

template <class C>
void bid_with(AuctionMemory layout, const float* geometry, AuctionGoal goal, float* bidding) {
  struct alignas(64) CacheLine {
    unsigned char bytes[64];
  };
  std::vector<CacheLine> memory(layout.bytes() / sizeof(CacheLine) + 1);
  Auction<C>(layout, geometry, memory[0].bytes).run(goal, bidding);
}

template <class C>
void find_arcs_with(RangeSearch& asked, FoundArcs& found) {
  const AuctionSide from{asked.from_shape, asked.from_geometry};
  std::vector<float> most_dual(WIDTH * asked.to_shape.box_vectors(), -HUGE_COST);
  const AuctionSide to{asked.to_shape, asked.to_geometry, asked.target_duals.data(),
                       most_dual.data()};
  to.refresh_boxes();
  std::vector<u16> leaves_to_scan(WIDTH * AuctionMemory{to.shape, to.shape}.scan_list_length());
  std::vector<u16> tails, heads;
  for (size_t first = 0; first < asked.askers.size() && found.size() <= asked.most_found;
       first += WIDTH) {
    const int count = int(std::min<size_t>(asked.askers.size() - first, WIDTH));
    LeafSearch<C> search;
    for (int k = 0; k < count; ++k) {
      search.x[k] = from.x()[asked.askers[first + k]];
      search.y[k] = from.y()[asked.askers[first + k]];
      search.limit[k] = asked.limits[first + k];
      search.skipped_leaf[k] = -WIDTH;
    }
    const int leaves = search.open_leaves(to, count, leaves_to_scan.data());
    heads.resize(std::max<size_t>(heads.size(), (leaves + 1) * WIDTH));
    tails.resize(heads.size());
    int size = 0;
    for (int t = 0; t < leaves; ++t) {
      const int k = search.bidder_of(leaves_to_scan[t]);
      const int leaf = search.box_of(leaves_to_scan[t]);
      const u32 lanes = lanes_below(search.reduced_costs(to, k, leaf), splat(search.limit[k]));
      const u16 tail = u16(asked.askers[first + k]);
      for (int lane = 0; lane < WIDTH; ++lane) tails[size + lane] = tail;
      size += append(&heads[size], lanes, leaf * WIDTH);
    }
    const size_t before = found.size();
    found.resize(before + size);
    for (int t = 0; t < size; ++t) found[before + t] = {tails[t], heads[t]};
  }
}

#define FOR_THE_METRIC(function, ...)                                \
  (order == 1 ? (p == 1   ? function<TurnedCost<NORM_1, POWER_1>>    \
                 : p == 2 ? function<TurnedCost<NORM_2, POWER_1>>    \
                          : function<TurnedCost<NORM_INF, POWER_1>>) \
              : (p == 1   ? function<TurnedCost<NORM_1, POWER_2>>    \
                 : p == 2 ? function<TurnedCost<NORM_2, POWER_2>>    \
                          : function<TurnedCost<NORM_INF, POWER_2>>))(__VA_ARGS__)

void bid(double order, double p, AuctionMemory layout, const float* geometry, AuctionGoal goal,
         float* bidding) {
  FOR_THE_METRIC(bid_with, layout, geometry, goal, bidding);
}

void find_arcs(double order, double p, RangeSearch& asked, FoundArcs& found) {
  FOR_THE_METRIC(find_arcs_with, asked, found);
}

}  // namespace
