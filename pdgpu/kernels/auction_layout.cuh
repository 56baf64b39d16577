// What the auction reads and writes, and where.
//
// A side's points lie in slots, WIDTH to a leaf and WIDTH leaves to a branch. Their coordinates are
// floats, along the diagonal and across it, so that a point's way to the diagonal is |y|.
#pragma once
#include "common.cuh"

typedef unsigned short u16;

constexpr int WIDTH = 16;  // points in a leaf, leaves in a branch, and bidders in a group
// Of a side. Above it the simplex draws level, and can use threads.
constexpr int MOST_SLOTS = 10000;
constexpr float EMPTY = 1e15f;  // the x of a slot that holds no point
constexpr float HUGE_COST = 1e30f;
constexpr short NOBODY = -1;

INLINE int whole_vectors(int count) { return (count + WIDTH - 1) / WIDTH; }

// A side's geometry is its x, its y, and its boxes. Boxes come WIDTH to a vector, and each vector
// has all its lowest x, highest x, lowest y and highest y. Branch b's leaves are vector b, and the
// branches' own boxes follow those.
struct SideShape {
  int slots;  // a multiple of WIDTH

  INLINE int leaves() const { return slots / WIDTH; }
  INLINE int branches() const { return whole_vectors(leaves()); }
  INLINE int box_vectors() const { return branches() + whole_vectors(branches()); }
  INLINE int geometry_floats() const { return 2 * slots + 4 * WIDTH * box_vectors(); }
};

// How a pair's auction ends.
struct AuctionGoal {
  float gap;       // between its bounds on the cost, as a share of that
  float proved;    // 1 if the gap must be proved, and 0 if it is only a start for the exact answer
  float cutoff;    // a cost above which the pair is of no interest
  float rounding;  // the most by which the rounding of coordinates changes a length
};
constexpr int GOAL_FLOATS = 4;

// An auction leaves these floats, then the rows' and the columns' duals, then the rows' partners.
enum BiddingField { ENDING, LAST_EPSILON, BIDS, BIDDING_FIELDS };

// With FEASIBLE and CUT_OFF, the duals are feasible once each is lowered by its allowance.
enum Ending { OVER_BUDGET, NEARLY_OPTIMAL, FEASIBLE, CUT_OFF };

// At least half of the error in a reduced cost, for each of the two duals that it compares.
template <class Number>
INLINE Number rounding_allowance(Number dual, Number rounding, bool squared) {
  const Number size = dual < 0 ? -dual : dual;
  const Number of_length = squared ? 2 * rounding * ((Number)sqrt(size) + rounding) : rounding / 2;
  return size * (Number)0x1p-20 + of_length;
}

struct Bid {
  float best, second;  // reduced costs
  float seen;          // the target's dual
  int target;          // or NOBODY, for the diagonal
};

// The first part of an auction's working memory.
struct AuctionState {
  u64 total, scans;
  int waiting;
  int taken, close;  // of this phase's bids; a close one had a second offer within epsilon
  Bid bids[WIDTH];
};

// The rest of it, by the place of each array.
struct AuctionMemory {
  SideShape rows, columns;

  INLINE int most_slots() const { return greater(rows.slots, columns.slots); }
  // The branches and then the leaves that one bidder opens, each with room to write a vector
  // beyond.
  INLINE int scan_list_length() const {
    const SideShape larger{most_slots()};
    return larger.branches() + larger.leaves() + 2 * WIDTH;
  }
  INLINE int floats() const {
    return rows.slots + columns.slots + WIDTH * (rows.box_vectors() + columns.box_vectors());
  }
  INLINE int shorts() const {
    return 2 * (rows.slots + columns.slots + most_slots()) + WIDTH * scan_list_length();
  }
  INLINE int bytes() const { return STATE_BYTES + 4 * floats() + 2 * shorts(); }
  INLINE int bidding_floats() const { return BIDDING_FIELDS + 2 * rows.slots + columns.slots; }

  static constexpr int STATE_BYTES = 320;  // whole cache lines
  static_assert(sizeof(AuctionState) <= STATE_BYTES, "");
};
