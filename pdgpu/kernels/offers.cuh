// The search for the offers that a group of bidders has from the other side's points.
//
// It is written for crews (see crews.cuh). On a GPU each crew takes one bidder. The CPU's one crew
// takes them all, in flat loops over their boxes, which mispredict few branches.
#pragma once
#include "auction_layout.cuh"
#include "turned_cost.cuh"

constexpr int BIDDERS_PER_CREW = WIDTH / CREWS;

// The rows or the columns. An offer's reduced cost is its cost less the dual of the point offered.
struct AuctionSide {
  SideShape shape;
  const float* geometry;
  float* dual;
  float* most_dual;  // in each box. Duals only fall while they are offered, so it may be stale.
  short* partner;
  short* near_leaf;  // of the other side, where the search begins

  INLINE const float* x() const { return geometry; }
  INLINE const float* y() const { return geometry + shape.slots; }
  INLINE const float* boxes(int vector) const { return y() + shape.slots + 4 * WIDTH * vector; }
  INLINE bool holds_point(int slot) const { return x()[slot] != EMPTY; }

  INLINE void refresh_leaf(int leaf) const { refresh(leaf, dual + leaf * WIDTH); }

  INLINE void refresh_branches() const {
    for (int branch = crew(); branch < shape.branches(); branch += CREWS)
      refresh(shape.branches() * WIDTH + branch, most_dual + branch * WIDTH);
    sync_block();
  }

  INLINE void refresh_boxes() const {
    for (int leaf = crew(); leaf < shape.leaves(); leaf += CREWS) refresh_leaf(leaf);
    sync_block();
    refresh_branches();
  }

  INLINE void refresh(int box, const float* below) const {
    const float most = -least(splat(0) - load(below));
    if (leads_crew()) most_dual[box] = most;
  }
};

// Every `stride`th of a queue.
struct Group {
  const short* first;
  int stride, count;

  INLINE int operator[](int k) const { return first[k * stride]; }
};

// One crew's bidders, and the leaves in which they may have a reduced cost below their limits.
template <class C>
struct LeafSearch {
  static constexpr int BIDDER_SHIFT = 12;  // an item to scan is a bidder and a box

  float x[BIDDERS_PER_CREW], y[BIDDERS_PER_CREW], limit[BIDDERS_PER_CREW];
  int skipped_leaf[BIDDERS_PER_CREW];

  static INLINE int bidder_of(int item) { return BIDDERS_PER_CREW == 1 ? 0 : item >> BIDDER_SHIFT; }
  static INLINE int box_of(int item) { return item & ((1 << BIDDER_SHIFT) - 1); }

  INLINE Floats reduced_costs(const AuctionSide& to, int k, int leaf) const {
    const int at = leaf * WIDTH;
    const Floats cost = C::of(load(to.x() + at) - splat(x[k]), load(to.y() + at) - splat(y[k]));
    return cost - load(to.dual + at);
  }

  // Returns how many items it put at the start of `leaves_to_scan`. Each bidder's leaves come in
  // order.
  INLINE int open_leaves(const AuctionSide& to, int count, u16* leaves_to_scan) const {
    const int branches = to.shape.branches();
    u16* opened = leaves_to_scan + BIDDERS_PER_CREW * to.shape.leaves() + WIDTH;
    int size = 0;
    for (int top = 0; top < whole_vectors(branches); ++top)
      for (int k = 0; k < BIDDERS_PER_CREW && k < count; ++k)
        size += append(opened + size, open_boxes(to, k, branches + top),
                       k << BIDDER_SHIFT | top * WIDTH);
    sync_crew();
    int leaves = 0;
    for (int t = 0; t < size; ++t) {
      const int k = bidder_of(opened[t]);
      const int branch = box_of(opened[t]);
      const u32 skipped = (u32)(skipped_leaf[k] / WIDTH == branch)
                          << (skipped_leaf[k] & (WIDTH - 1));
      leaves += append(leaves_to_scan + leaves, open_boxes(to, k, branch) & ~skipped,
                       k << BIDDER_SHIFT | branch * WIDTH);
    }
    sync_crew();
    return leaves;
  }

  INLINE u32 open_boxes(const AuctionSide& to, int k, int vector) const {
    const float* sides = to.boxes(vector);
    const Floats dx = distance_outside(splat(x[k]), sides);
    const Floats dy = distance_outside(splat(y[k]), sides + 2 * WIDTH);
    const Floats room = greater(load(to.most_dual + vector * WIDTH) + splat(limit[k]), splat(0));
    return C::lanes_within(dx, dy, room);
  }

  static INLINE Floats distance_outside(Floats at, const float* low_and_high) {
    return greater(greater(load(low_and_high) - at, at - load(low_and_high + WIDTH)), splat(0));
  }
};

// The two lowest reduced costs that each lane has seen, and the leaf of the lowest.
struct BestOffers {
  Floats first, second, leaf;

  INLINE void start(float to_root) {
    first = second = splat(to_root);
    leaf = splat(-1);
  }

  INLINE void add(Floats offers, int from_leaf) {
    leaf = where_below(offers, first, splat((float)from_leaf), leaf);
    second = lesser(greater(offers, first), second);
    first = lesser(offers, first);
  }

  // Ties go to the lowest lane.
  INLINE Bid bid() const {
    const float best = least(first);
    const u32 lanes = ~lanes_below(splat(best), first) & 0xffffu;
    const float next = least(where_below(splat(best), first, first, second));
    const int lane = lowest_bit(lanes);
    const int target = (int)lane_of(leaf, lane) * WIDTH + lane;
    return {best, lanes & (lanes - 1) ? best : next, 0, greater<int>(target, NOBODY)};
  }
};

// Writes each bidder's two best offers to its place in `bids`. Returns the leaves that this crew
// scanned. The leaf of a bidder's last offer gives the limit that prunes the rest.
template <class C>
INLINE int find_offers(const AuctionSide& from, const AuctionSide& to, Group group,
                       u16* leaves_to_scan, Bid* bids) {
  const int begin = crew() * BIDDERS_PER_CREW;
  const int count = greater(lesser(group.count - begin, BIDDERS_PER_CREW), 0);
  LeafSearch<C> search;
  BestOffers offers[BIDDERS_PER_CREW];
  for (int k = 0; k < BIDDERS_PER_CREW && k < count; ++k) {
    const int bidder = group[begin + k];
    const int leaf = search.skipped_leaf[k] = from.near_leaf[bidder];
    search.x[k] = from.x()[bidder];
    search.y[k] = from.y()[bidder];
    offers[k].start(C::to_root(search.y[k]));
    offers[k].add(search.reduced_costs(to, k, leaf), leaf);
    search.limit[k] = offers[k].bid().second;
  }
  const int leaves = search.open_leaves(to, count, leaves_to_scan);
  for (int t = 0; t < leaves; ++t) {
    const int k = search.bidder_of(leaves_to_scan[t]);
    const int leaf = search.box_of(leaves_to_scan[t]);
    offers[k].add(search.reduced_costs(to, k, leaf), leaf);
  }
  for (int k = 0; k < BIDDERS_PER_CREW && k < count; ++k) {
    Bid bid = offers[k].bid();
    bid.seen = to.dual[greater(bid.target, 0)];
    if (leads_crew()) bids[begin + k] = bid;
  }
  return count + leaves;
}
