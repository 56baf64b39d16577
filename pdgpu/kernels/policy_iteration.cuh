// Howard's policy iteration on the listed arcs: all of the simplex's pivots at once.
//
// A matched source has a policy, which is the sink or the diagonal that it would take in place of
// its own. So each sink hangs from a parent, and its potential is the sum of the rises along its
// path to the diagonal. The last sink on that path is its end. Each step ends with a barrier, and
// none depends on the order of the threads.
#pragma once
#include "medium_pair.cuh"

template <class Pair>
class PolicyIteration {
 public:
  // A gain of no more units than this may be the rounding of costs that tie.
  static constexpr i64 TOLERANCE = 8;

  INLINE explicit PolicyIteration(const Workspace<Pair>& work)
      : work_(work), pair_(work.pair), shared_(work.shared), scratch_(work.scratch) {}

  // A sink whose potential is above `ceiling` then hangs from the diagonal itself.
  INLINE void cut_above(i64 ceiling) const {
    FOR_THREADS(sink, pair_.m)
    if (shared_.potential()[sink] > ceiling) shared_.parent()[sink] = (u16)pair_.m;
  }

  // Puts the matching's costs into the pair's present units. The potentials then need evaluating.
  INLINE void rescale() const {
    FOR_THREADS(source, pair_.n) {
      scratch_.diagonal_cost(source) = pair_.arc_cost(source, pair_.m);
      scratch_.mate_cost(source) = pair_.arc_cost(source, scratch_.mate(source));
    }
    FOR_THREADS(sink, pair_.m) scratch_.rise_tag(sink) = ~0u;
    sync_block();
  }

  // Finds each sink's potential, depth and end by pointer jumping. Returns whether all have one.
  INLINE bool evaluate() const {
    bool is_open = false;
    FOR_THREADS(sink, pair_.m) {
      const int parent = shared_.parent()[sink];
      shared_.potential()[sink] = rise_of(sink);
      shared_.depth()[sink] = 1;
      shared_.jump()[sink] = (u16)(parent == pair_.m ? ARRIVED | sink : parent);
      is_open |= parent != pair_.m;
    }
    for (int round = 0; any_in_block(is_open); ++round) {
      if (round == MOST_ROUNDS) return false;
      is_open = false;
      for (int first = 0; first < pair_.m; first += HELD * BLOCK) {
        if (first) sync_block();
        is_open |= jump_from(first + threadIdx.x);
      }
    }
    return true;
  }

  // Returns the number of changes, or -1 if it gives up.
  INLINE int iterate() {
    if (leads_block()) COUNT_STEP(ITERATION);
    improve();
    cancel_cycles();
    if (!evaluate()) return -1;
    if (augment() && !evaluate()) return -1;
    const u32 before = exchanged(changes_, shared_.state().changes);
    return any_in_block(walked_ > MOST_WALKED) ? -1 : (int)(changes_ - before);
  }

 private:
  static constexpr int MOST_WALKED = 1 << 18;  // by one thread, in search of cycles
  static constexpr int HELD = 4;               // sinks that a thread moves between two barriers
  static constexpr int HOPS = 3;               // so a round of jumps makes each four times as long
  static constexpr int MOST_ROUNDS = 8;
  static constexpr u16 ARRIVED = 0x8000;  // in a jump, whose other bits are then the end
  static constexpr int OFFERER_BITS = 15;

  // Each matched source takes its best arc as its policy.
  INLINE void improve() {
    u32 changes = 0;
    FOR_THREADS(source, pair_.n) {
      const int mate = scratch_.mate(source);
      if (mate == pair_.m) continue;
      shared_.old_parent()[mate] = shared_.parent()[mate];
      const BestArc best = work_.best_arc(source);
      if (best.value >= work_.potential_of_source(source) - TOLERANCE) continue;
      shared_.parent()[mate] = (u16)best.sink;
      ++changes;
    }
    if (changes) atomicAdd(&shared_.state().changes, changes);
    FOR_THREADS(word, shared_.slots / 32) shared_.marks()[word] = 0;
    sync_block();
  }

  // Every cycle of policies has a negative cost, and no two meet. Each is turned, and then hangs
  // from its leader's old path. That joins a path to the diagonal, or a cycle that was nearer.
  INLINE void cancel_cycles() {
    const u16* ancestor = find_ancestors();
    u64 led = 0;  // a bit for each of this thread's sinks
    FOR_THREADS(sink, pair_.m) {
      if (ancestor[sink] == pair_.m || !leads_cycle(sink)) continue;
      led |= 1ull << sink / BLOCK;
      for (int member = sink; claim(member); member = shared_.parent()[member])
        COUNT_STEP(WALKED_LINK);
    }
    if (!any_in_block(led != 0)) return;
    for (int leader = threadIdx.x; led; leader += BLOCK, led >>= 1) {
      if (!(led & 1)) continue;
      const int exit = shared_.old_parent()[leader];
      shift_owners(shared_.owner()[leader], exit, shared_.parent()[leader], leader);
      restore_path(exit, ancestor);
    }
    sync_block();
  }

  // A sink's is the diagonal unless its path ends in a cycle. Once a round of jumps brings no more
  // sinks to the diagonal, no later one would.
  INLINE const u16* find_ancestors() const {
    const u16* old = shared_.parent();
    for (int round = 0;; ++round) {
      u16* found = shared_.ancestors() + round % 2 * pair_.m;
      bool has_gained = false;
      FOR_THREADS(sink, pair_.m) {
        int node = old[sink];
        for (int hop = 0; hop < HOPS && node != pair_.m; ++hop) node = old[node];
        has_gained |= node == pair_.m && old[sink] != pair_.m;
        found[sink] = (u16)node;
      }
      if (!any_in_block(has_gained)) return found;
      old = found;
    }
  }

  // A cycle's leader is the sink that was nearest the diagonal. Most sinks stop at their parent.
  // A walk that has run into another's cycle finds that out by Brent's method.
  INLINE bool leads_cycle(int sink) {
    const u32 own = seniority(sink);
    int anchor = sink;
    for (int node = shared_.parent()[sink], steps = 1;; node = shared_.parent()[node], ++steps) {
      if (node == anchor || seniority(node) <= own) return node == sink;
      if (!(steps & (steps - 1))) anchor = node;
      ++walked_;
      COUNT_STEP(WALKED_LINK);
    }
  }

  INLINE u32 seniority(int sink) const { return (u32)shared_.depth()[sink] << 16 | sink; }

  // Whether this thread is the first to mark it.
  INLINE bool claim(int sink) const {
    const u32 bit = 1u << sink % 32;
    return !(atomicOr(shared_.marks() + sink / 32, bit) & bit);
  }

  INLINE void restore_path(int sink, const u16* ancestor) const {
    while (sink != pair_.m && ancestor[sink] != pair_.m && claim(sink)) {
      sink = shared_.parent()[sink] = shared_.old_parent()[sink];
      COUNT_STEP(WALKED_LINK);
    }
  }

  // Gives `sink` to `source`, with `policy`. Each owner from there to `last` moves on to its own
  // policy, and takes the sink that it left as its new one. Returns the owner that `last` had.
  INLINE int shift_owners(int source, int policy, int sink, int last) const {
    while (true) {
      COUNT_STEP(WALKED_LINK);
      source = exchanged(shared_.owner()[sink], source);
      const int next = exchanged(shared_.parent()[sink], policy);
      if (sink == last) return source;
      policy = exchanged(sink, next);
    }
  }

  // Walks leave the costs to this, so that they need only shared memory.
  INLINE i64 rise_of(int sink) const {
    const int owner = shared_.owner()[sink];
    const int parent = shared_.parent()[sink];
    const u32 tag = (u32)owner << 16 | parent;
    if (scratch_.rise_tag(sink) == tag) return scratch_.rise(sink);
    scratch_.rise_tag(sink) = tag;
    if (owner == NO_OWNER) return scratch_.rise(sink) = -pair_.unmatched_cost(sink);
    const i64 mate_cost = pair_.arc_cost(owner, sink);
    scratch_.mate(owner) = (u16)sink;
    scratch_.mate_cost(owner) = mate_cost;
    return scratch_.rise(sink) = pair_.arc_cost(owner, parent) - mate_cost;
  }

  // Moves every BLOCKth sink from `first`. Returns whether any has yet to arrive.
  INLINE bool jump_from(int first) const {
    struct Stretch {
      i64 rise;
      int depth, jump;
    } added[HELD];
#pragma unroll
    for (int k = 0; k < HELD; ++k) {
      const int sink = first + k * BLOCK;
      Stretch sum{0, 0, sink < pair_.m ? shared_.jump()[sink] : ARRIVED};
      for (int hop = 0; hop < HOPS && !(sum.jump & ARRIVED); ++hop)
        sum = {sum.rise + shared_.potential()[sum.jump], sum.depth + shared_.depth()[sum.jump],
               shared_.jump()[sum.jump]};
      added[k] = sum;
    }
    sync_block();
    bool is_open = false;
#pragma unroll
    for (int k = 0; k < HELD; ++k) {
      const int sink = first + k * BLOCK;
      if (!added[k].depth) continue;
      shared_.potential()[sink] += added[k].rise;
      shared_.depth()[sink] += added[k].depth;
      shared_.jump()[sink] = (u16)added[k].jump;
      is_open |= !(added[k].jump & ARRIVED);
    }
    return is_open;
  }

  // Turns the best cycle through the diagonal for each end, so that no two meet. One begins where
  // a source leaves the diagonal, or where a sink loses its owner. Returns whether there was any.
  INLINE bool augment() const {
    FOR_THREADS(source, pair_.n) {
      if (scratch_.mate(source) != pair_.m) continue;
      const BestArc best = work_.best_arc(source);
      scratch_.wanted(source) = (u16)best.sink;
      offer(scratch_.diagonal_cost(source) - best.value, best.sink, source);
    }
    FOR_THREADS(sink, pair_.m) {
      const i64 potential = shared_.potential()[sink];
      if (potential < 0 && shared_.owner()[sink] != NO_OWNER)
        offer(-potential - pair_.unmatched_cost(sink), sink, pair_.n + sink);
    }
    sync_block();
    u32 paths = 0;
    FOR_THREADS(end, pair_.m) {
      const u32 best = scratch_.best_offer(end);
      if (!best) continue;
      scratch_.best_offer(end) = 0;
      take_offer(best & ((1 << OFFERER_BITS) - 1), end);
      ++paths;
    }
    if (paths) atomicAdd(&shared_.state().changes, paths);
    return any_in_block(paths != 0);
  }

  // Positive floats order as their bits do, and the leading ones are enough to choose by.
  INLINE void offer(i64 gain, int sink, int offerer) const {
    if (gain <= TOLERANCE) return;
    const u32 size = __float_as_uint((float)gain) << 1 >> OFFERER_BITS << OFFERER_BITS;
    atomicMax(&scratch_.best_offer(shared_.jump()[sink] & ~ARRIVED), size | offerer);
  }

  INLINE void take_offer(int offerer, int end) const {
    const bool is_source = offerer < pair_.n;
    const int first = is_source ? scratch_.wanted(offerer) : offerer - pair_.n;
    const int freed = shift_owners(is_source ? offerer : NO_OWNER, pair_.m, first, end);
    if (freed == NO_OWNER) return;
    scratch_.mate(freed) = (u16)pair_.m;
    scratch_.mate_cost(freed) = scratch_.diagonal_cost(freed);
  }

  const Workspace<Pair>& work_;
  const Pair& pair_;
  const SharedArrays& shared_;
  const Scratch& scratch_;
  u32 changes_ = 0;
  int walked_ = 0;
};
