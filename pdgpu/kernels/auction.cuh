// Bertsekas's auction with epsilon scaling, in single precision, for one pair.
//
// In each phase every row bids for a column or settles for the diagonal. Then each column that is
// left, and is priced below its way to the diagonal, bids for a row. A group of bidders searches on
// the same prices, and one thread then takes their bids in order. Sums are of integers. So the
// result does not depend on how the threads are scheduled, or on how many there are.
#pragma once
#include "offers.cuh"

template <class C>
class Auction {
 public:
  // `geometry` has the rows' and then the columns'. `memory` has `layout.bytes()`.
  INLINE Auction(AuctionMemory layout, const float* geometry, unsigned char* memory)
      : shared_state_(*(AuctionState*)memory) {
    float* floats = (float*)(memory + AuctionMemory::STATE_BYTES);
    short* shorts = (short*)(floats + layout.floats());
    rows_ = side(layout.rows, geometry, floats, shorts);
    columns_ = side(layout.columns, geometry + layout.rows.geometry_floats(), floats, shorts);
    queues_ = shorts;
    queue_length_ = layout.most_slots();
    leaves_to_scan_ =
        (u16*)(shorts + 2 * queue_length_) + crew() * BIDDERS_PER_CREW * layout.scan_list_length();
  }

  INLINE void run(AuctionGoal goal, float* bidding) {
    open(rows_, columns_);
    open(columns_, rows_);
    const Ending ending = bid_in_phases(goal);
    if (leads_block()) {
      bidding[ENDING] = (float)ending;
      bidding[LAST_EPSILON] = epsilon_;
      bidding[BIDS] = (float)bids_;
    }
    float* of_rows = bidding + BIDDING_FIELDS;
    float* of_columns = of_rows + rows_.shape.slots;
    FOR_THREADS(slot, rows_.shape.slots) of_rows[slot] = rows_.dual[slot];
    FOR_THREADS(slot, columns_.shape.slots) of_columns[slot] = columns_.dual[slot];
    FOR_THREADS(slot, rows_.shape.slots)
    of_columns[columns_.shape.slots + slot] = rows_.partner[slot];
  }

 private:
  // Tuned on diagrams of images, orbits, tori and noise. Each is flat over a factor of two.
  static constexpr float FIRST_EPSILON = 0.25f;    // of the mean cost to the diagonal
  static constexpr float FACTOR = 8;               // the most by which epsilon falls
  static constexpr float GAP_PER_EPSILON = 0.67f;  // for each match
  static constexpr float NEAR_ENOUGH = 1.3f;       // to the wanted epsilon, to spare a phase
  static constexpr float OUTLIER = 4;  // times the cost of a match that this epsilon suits
  static constexpr int EXTRA_PHASES = 2;
  static constexpr float MOST_CLOSE = 0.85f;  // of the bids; with more, the exact finish is slow

  // Of leaves, for each slot in each of the first two phases. Those tell whether points must go
  // far, as the simplex does better, before much is lost. Tied costs make that worse.
  static constexpr int SCAN_BUDGET = C::POLYHEDRAL ? 55 : 150;
  // Of bids, for each slot in one phase. Ordinary pairs make up to eight early on, and four later.
  // Clumps of points that floats cannot tell apart make eight times more with each phase.
  static constexpr int EARLY_PHASES = 6, EARLY_BID_BUDGET = 32, LATE_BID_BUDGET = 6;

  static constexpr float LEAST_EPSILON = C::SQUARED ? 0x1p-40f : 0x1p-22f;
  static constexpr float SUM_UNIT = 0x1p-42f;  // the duals sum to far less than 2 ** 21

  INLINE Ending bid_in_phases(AuctionGoal goal) {
    const int slots = rows_.shape.slots + columns_.shape.slots;
    epsilon_ = greater(FIRST_EPSILON * sum_of_duals() / (float)slots, LEAST_EPSILON);
    for (int phases = 1, extra = 0;; ++phases) {
      most_scans_ = (u64)SCAN_BUDGET * slots * (phases <= 2 ? phases : phases * phases);
      most_bids_ = bids_ + slots * (phases <= EARLY_PHASES ? EARLY_BID_BUDGET : LATE_BID_BUDGET);
      if (!phase()) return OVER_BUDGET;
      const float cost = sum_of_duals();
      const float wanted = wanted_epsilon(goal, cost);
      const bool arrived = extra || epsilon_ <= NEAR_ENOUGH * wanted;
      const bool bounded = cost > goal.cutoff || (arrived && goal.proved);
      const float bound = bounded ? make_rows_feasible(goal.rounding) : 0;
      if (bound > goal.cutoff) return CUT_OFF;
      if (!arrived) {
        epsilon_ = step_towards(wanted);
        continue;
      }
      const bool enough = goal.proved ? cost <= (1 + goal.gap) * bound : !bids_were_close();
      if (enough || extra++ == EXTRA_PHASES || epsilon_ <= NEAR_ENOUGH * LEAST_EPSILON)
        return goal.proved ? FEASIBLE : NEARLY_OPTIMAL;
      epsilon_ /= goal.proved ? 2 : FACTOR;
    }
  }

  // A start for the exact answer must suit the ordinary matches, however large a few others are.
  INLINE float wanted_epsilon(AuctionGoal goal, float cost) {
    if (!goal.proved) cost = cost_of_matches(OUTLIER * epsilon_ / goal.gap);
    return greater(goal.gap * cost / (GAP_PER_EPSILON * matches()), LEAST_EPSILON);
  }

  // Under a polyhedral cost they stay close at any epsilon.
  INLINE bool bids_were_close() const {
    return !C::POLYHEDRAL && (float)shared_state_.close > MOST_CLOSE * (float)shared_state_.taken;
  }

  // Takes its arrays from the front of `floats` and `shorts`.
  static INLINE AuctionSide side(SideShape shape, const float* geometry, float*& floats,
                                 short*& shorts) {
    const AuctionSide side{
        shape, geometry, floats, floats + shape.slots, shorts, shorts + shape.slots};
    floats += shape.slots + WIDTH * shape.box_vectors();
    shorts += 2 * shape.slots;
    return side;
  }

  // Every point starts on the diagonal.
  INLINE void open(const AuctionSide& side, const AuctionSide& other) {
    if (leads_block()) shared_state_.scans = 0;
    FOR_THREADS(slot, side.shape.slots) {
      side.dual[slot] = side.holds_point(slot) ? C::to_root(side.y()[slot]) : -HUGE_COST;
      side.near_leaf[slot] = (short)(slot / WIDTH * other.shape.leaves() / side.shape.leaves());
    }
    FOR_THREADS(box, WIDTH * side.shape.box_vectors()) side.most_dual[box] = -HUGE_COST;
    sync_block();
  }

  // In even steps, and with no call of pow, whose last bits differ between devices.
  INLINE float step_towards(float wanted) const {
    const float ratio = epsilon_ / wanted;
    if (ratio <= FACTOR) return wanted;
    return epsilon_ / lesser(sqrtf(ratio), FACTOR);
  }

  // Returns false if the budget ran out.
  INLINE bool phase() {
    sync_block();
    if (leads_block()) shared_state_.taken = shared_state_.close = 0;
    FOR_THREADS(slot, rows_.shape.slots) rows_.partner[slot] = NOBODY;
    FOR_THREADS(slot, columns_.shape.slots) columns_.partner[slot] = NOBODY;
    return bid_until_content<false>(rows_, columns_) && bid_until_content<true>(columns_, rows_);
  }

  template <bool REVERSE>
  INLINE bool is_content(const AuctionSide& side, int slot) const {
    return REVERSE && side.dual[slot] >= C::to_root(side.y()[slot]);
  }

  template <bool REVERSE>
  INLINE int fill_queue(const AuctionSide& side, bool all) {
    sync_block();
    if (leads_block()) {
      int size = 0;
      for (int slot = 0; slot < side.shape.slots; ++slot) {
        queues_[size] = (short)slot;
        const bool waits = (side.partner[slot] == NOBODY) & !is_content<REVERSE>(side, slot);
        size += side.holds_point(slot) & (all | waits);
      }
      shared_state_.waiting = size;
    }
    sync_block();
    return shared_state_.waiting;
  }

  template <bool REVERSE>
  INLINE bool bid_until_content(const AuctionSide& from, const AuctionSide& to) {
    int size = fill_queue<REVERSE>(from, false);
    to.refresh_boxes();
    for (int round = 0, stale_bids = 0; size; ++round) {
      const short* queue = queues_ + round % 2 * queue_length_;
      short* next = queues_ + (round + 1) % 2 * queue_length_;
      const int groups = whole_vectors(size);
      int waiting = 0;
      u64 scans = 0;
      for (int g = 0; g < groups; ++g) {
        // Its members lie apart, so that few want the same point.
        const Group group{queue + g, groups, (size - g + groups - 1) / groups};
        scans += find_offers<C>(from, to, group, leaves_to_scan_, shared_state_.bids);
        sync_block();
        if (leads_block())
          for (int k = 0; k < group.count; ++k) {
            const int loser = take_bid<REVERSE>(from, to, group[k], shared_state_.bids[k]);
            next[waiting] = (short)loser;
            waiting += loser != NOBODY;
          }
        sync_block();
        for (int k = 0; k < group.count; ++k) {
          const int leaf = greater(shared_state_.bids[k].target, 0) / WIDTH;
          if (leaf % CREWS == crew()) to.refresh_leaf(leaf);
        }
        sync_block();
      }
      bids_ += size;
      if ((stale_bids += size) > to.shape.leaves() / 2) {
        to.refresh_branches();
        stale_bids = 0;
      }
      if (leads_block()) shared_state_.waiting = waiting;
      if (leads_crew()) add_in_block(&shared_state_.scans, scans);
      sync_block();
      if (shared_state_.scans > most_scans_ || bids_ > most_bids_) return false;
      size = shared_state_.waiting;
    }
    return true;
  }

  // Returns who must bid again, if anyone.
  template <bool REVERSE>
  INLINE int take_bid(const AuctionSide& from, const AuctionSide& to, int bidder, Bid bid) {
    const float to_root = C::to_root(from.y()[bidder]);
    if (bid.target == NOBODY || (REVERSE && to_root - bid.best <= epsilon_)) {
      from.dual[bidder] = to_root;
      return NOBODY;
    }
    from.near_leaf[bidder] = (short)(bid.target / WIDTH);
    const float dual = to.dual[bid.target];
    const float best =
        bid.best + (bid.seen - dual);  // an earlier bid of its group may have raised it
    if (best > bid.second || (REVERSE && to_root - best <= epsilon_)) return bidder;

    ++shared_state_.taken;
    shared_state_.close += bid.second - bid.best < epsilon_;
    float step = bid.second - best + epsilon_;
    if (REVERSE) step = lesser(step, to_root - best);
    from.dual[bidder] = best + step;
    from.partner[bidder] = (short)bid.target;
    to.dual[bid.target] = dual - greater(step, fabsf(dual) * 0x1p-22f);  // or it might not move
    to.near_leaf[bid.target] = (short)(bidder / WIDTH);
    const int loser = exchanged(to.partner[bid.target], bidder);
    if (loser == NOBODY) return NOBODY;
    from.partner[loser] = NOBODY;
    return is_content<REVERSE>(from, loser) ? NOBODY : loser;
  }

  // Gives each row its best offer as its dual. Returns the bound that they then prove.
  INLINE float make_rows_feasible(float rounding) {
    const int size = fill_queue<false>(rows_, true);
    columns_.refresh_boxes();
    for (int first = 0; first < size; first += WIDTH) {
      const Group group{queues_ + first, 1, lesser(size - first, WIDTH)};
      find_offers<C>(rows_, columns_, group, leaves_to_scan_, shared_state_.bids);
      sync_block();
      FOR_THREADS(k, group.count) rows_.dual[group[k]] = shared_state_.bids[k].best;
      sync_block();
    }
    return sum_of_duals(
        [=](float dual) { return dual - rounding_allowance(dual, rounding, C::SQUARED); });
  }

  // After a phase it is the matching's cost, since each match's two duals sum to its own.
  INLINE float sum_of_duals() {
    return sum_of_duals([](float dual) { return dual; });
  }

  template <class Value>
  INLINE float sum_of_duals(Value value) {
    i64 sum = 0;
    FOR_THREADS(slot, rows_.shape.slots) sum += in_units(rows_.dual[slot], value);
    FOR_THREADS(slot, columns_.shape.slots) sum += in_units(columns_.dual[slot], value);
    return (float)sum_over_block(sum) * SUM_UNIT;
  }

  template <class Value>
  static INLINE i64 in_units(float dual, Value value) {
    return (i64)((dual > -HUGE_COST ? value(dual) : 0) / SUM_UNIT);
  }

  // Each counts for at most `most`.
  INLINE float cost_of_matches(float most) {
    i64 sum = 0;
    FOR_THREADS(slot, rows_.shape.slots) {
      const int partner = rows_.partner[slot];
      if (partner != NOBODY)
        sum += (i64)(lesser(rows_.dual[slot] + columns_.dual[partner], most) / SUM_UNIT);
    }
    return (float)sum_over_block(sum) * SUM_UNIT;
  }

  INLINE float matches() {
    int count = 0;
    FOR_THREADS(slot, rows_.shape.slots) count += rows_.partner[slot] != NOBODY;
    return (float)greater<i64>(sum_over_block(count), 1);
  }

  INLINE i64 sum_over_block(i64 share) {
    if (leads_block()) shared_state_.total = 0;
    sync_block();
    add_in_block(&shared_state_.total, (u64)share);
    sync_block();
    const i64 total = (i64)shared_state_.total;
    sync_block();
    return total;
  }

  AuctionState& shared_state_;
  AuctionSide rows_, columns_;
  short* queues_;  // two, for this round's bidders and the next's
  int queue_length_;
  u16* leaves_to_scan_;  // this crew's
  float epsilon_ = 0;
  u64 most_scans_ = 0;
  int bids_ = 0, most_bids_ = 0;
};
