// The search for each source's best arcs. After it, a source that has a violated arc lists its
// most violated one.
//
// Boxes and sinks are screened in floats, which only ever bound a value from below. What passes is
// ranked by its exact value. A source also keeps `unlisted`, a bound on each unlisted arc's cost
// plus its sink's `low_potential`. It needs no new list until its own potential has risen above
// that, or those near it have fallen. So a late search passes over most sources.
#pragma once
#include "medium_pair.cuh"

constexpr float NO_BOUND = 3e38f;

// One crew's search for one source. Lane k takes the k-th box or sink of each sixteen.
template <class Pair>
class SourceSearch {
 public:
  INLINE SourceSearch(const Workspace<Pair>& work, int source)
      : work_(work),
        pair_(work.pair),
        scratch_(work.scratch),
        source_(source),
        seeker_(work.pair.seeker(source)),
        potential_(work.potential_of_source(source)) {}

  // Returns how many boxes it opened.
  INLINE u32 run() {
    limit_ = limit_from_old_list();
    const int leaves = whole_vectors(pair_.m);
    const int branches = whole_vectors(leaves);
    for (int first = 0; first < branches; first += WIDTH)
      open_each(work_.shared.state().branches + first, branches - first, [&](int lane) {
        const int first_leaf = (first + lane) * WIDTH;
        open_each(&scratch_.leaf(first_leaf), leaves - first_leaf,
                  [&](int k) { scan_leaf(first_leaf + k); });
      });
    keep_best();
    fill_up_list();
    const float unlisted = least(unlisted_);
    if (leads_crew()) scratch_.unlisted(source_) = unlisted;
    return opened_;
  }

 private:
  // The new list is no worse than the old one, and has room for any violated arc.
  INLINE float limit_from_old_list() const {
    const i64 listed = work_.listed_value(source_, lesser(lane_in_crew(), LISTED - 1));
    const i64 limit = greater(listed, potential_);
    return surely_above(-least(-pair_.as_float(limit)));
  }

  // Calls open(lane) for each box that may hold a value below the limit, the most hopeful first.
  template <class Open>
  INLINE void open_each(const SinkBox* boxes, int count, Open open) {
    const int lane = lane_in_crew();
    float bound = NO_BOUND;
    if (lane < count) bound = pair_.least_cost(seeker_, boxes[lane].sides) + boxes[lane].least;
    for (float lowest; (lowest = least(bound)) < limit_;) {
      const int chosen = lowest_bit(~lanes_below(lowest, bound));
      if (lane == chosen) bound = NO_BOUND;
      ++opened_;
      if (leads_crew()) COUNT_STEP(OPENED_BOX);
      open(chosen);
    }
    unlisted_ = lesser(bound, unlisted_);
  }

  INLINE void scan_leaf(int leaf) {
    const int sink = leaf * WIDTH + lane_in_crew();
    const float bound = sink < pair_.m ? bound_of(sink) : NO_BOUND;
    u32 passing = lanes_below(bound, limit_);
    if (count_ + __popc(passing) > CANDIDATES) {
      keep_best();
      passing = lanes_below(bound, limit_);
    }
    if (!(bound < limit_)) unlisted_ = lesser(bound, unlisted_);
    count_ += append(candidates() + count_, passing, leaf * WIDTH);
  }

  INLINE float bound_of(int sink) const {
    const Place at = scratch_.place(sink);
    return pair_.least_cost(seeker_, {at.x, at.x, at.y, at.y}) + scratch_.low_potential(sink);
  }

  struct Candidate {
    int sink;
    i64 cost;
    float key;  // its value less the source's potential, which is exact near 0
  };

  // Lists the best candidates, and drops the others. Each lane has two.
  INLINE void keep_best() {
    const int lane = lane_in_crew();
    sync_crew();
    const Candidate first = candidate(lane);
    const Candidate second = candidate(lane + WIDTH);
    sync_crew();
    int first_rank = 0, second_rank = 0;
    for (int k = 0; k < count_; ++k) {
      const float key = keys()[k];
      first_rank += key < first.key || (key == first.key && k < lane);
      second_rank += key < second.key || (key == second.key && k < lane + WIDTH);
    }
    if (lane < count_) keep_or_drop(first, first_rank);
    if (lane + WIDTH < count_) keep_or_drop(second, second_rank);
    sync_crew();
    if (count_ < LISTED) return;
    count_ = LISTED;
    const i64 worst = work_.listed_value(source_, LISTED - 1);
    limit_ = lesser(surely_above(pair_.as_float(worst)), limit_);
  }

  INLINE Candidate candidate(int k) const {
    if (k >= count_) return {};
    const int sink = candidates()[k];
    const i64 cost = pair_.arc_cost(source_, sink);
    keys()[k] = (float)(cost + work_.shared.potential()[sink] - potential_);
    return {sink, cost, keys()[k]};
  }

  INLINE void keep_or_drop(Candidate arc, int rank) {
    if (rank >= LISTED) {
      unlisted_ = lesser(bound_of(arc.sink), unlisted_);
      return;
    }
    candidates()[rank] = scratch_.listed_sink(source_, rank) = (u16)arc.sink;
    scratch_.listed_cost(source_, rank) = arc.cost;
  }

  INLINE void fill_up_list() const {
    const int rank = lane_in_crew();
    if (rank < count_ || rank >= LISTED) return;
    scratch_.listed_sink(source_, rank) = (u16)pair_.m;
    scratch_.listed_cost(source_, rank) = scratch_.diagonal_cost(source_);
  }

  INLINE u16* candidates() const { return work_.shared.state().candidates[crew()]; }
  INLINE float* keys() const { return work_.shared.state().keys[crew()]; }

  const Workspace<Pair>& work_;
  const Pair& pair_;
  const Scratch& scratch_;
  const int source_;
  const Seeker seeker_;
  const i64 potential_;
  float limit_ = 0;
  float unlisted_ = NO_BOUND;  // of what this lane has passed over
  int count_ = 0;              // of the candidates
  u32 opened_ = 0;
};

template <class Pair>
class ArcSearch {
 public:
  INLINE explicit ArcSearch(const Workspace<Pair>& work)
      : work_(work), pair_(work.pair), shared_(work.shared), scratch_(work.scratch) {}

  // Puts the lists' costs and the sinks' places into the pair's present units.
  INLINE void rescale() const {
    FOR_THREADS(source, pair_.n) {
      for (int k = 0; k < LISTED; ++k)
        scratch_.listed_cost(source, k) = pair_.arc_cost(source, scratch_.listed_sink(source, k));
      scratch_.unlisted(source) = -NO_BOUND;
    }
    FOR_THREADS(sink, pair_.m) {
      scratch_.place(sink) = pair_.place_of_sink(sink);
      scratch_.low_potential(sink) = 0;
    }
    sync_block();
  }

  // Returns false if the pair's searches have now opened more than `most_opened` boxes.
  INLINE bool run(u32 most_opened) const {
    BlockState& state = shared_.state();
    if (leads_block()) {
      state.queued = 0;
      COUNT_STEP(SEARCH);
    }
    fill_boxes();
    FOR_THREADS(source, pair_.n)
    if (!list_still_serves(source)) scratch_.queue(atomicAdd(&state.queued, 1u)) = (u16)source;
    sync_block();
    bool is_spent = false;
    for (int k = crew(); k < (int)state.queued && !is_spent; k += CREWS) {
      if (leads_crew()) COUNT_STEP(SEARCHED_SOURCE);
      const u32 opened = SourceSearch<Pair>(work_, scratch_.queue(k)).run();
      is_spent = leads_crew() && atomicAdd(&state.opened, opened) + opened > most_opened;
      is_spent = __ballot_sync(crew_mask(), is_spent) != 0;
    }
    return !any_in_block(is_spent);
  }

 private:
  INLINE void fill_boxes() const {
    const int leaves = whole_vectors(pair_.m);
    FOR_THREADS(leaf, leaves)
    scratch_.leaf(leaf) = joined(leaf, pair_.m, [&](int sink) { return note_sink(sink); });
    sync_block();
    FOR_THREADS(branch, whole_vectors(leaves))
    shared_.state().branches[branch] =
        joined(branch, leaves, [&](int k) { return scratch_.leaf(k); });
    sync_block();
  }

  // Brings its `low_potential` up to date, and returns the box of it alone.
  INLINE SinkBox note_sink(int sink) const {
    const Place at = scratch_.place(sink);
    const float low = surely_below(pair_.as_float(shared_.potential()[sink]));
    const float old = exchanged(scratch_.low_potential(sink), low);
    return {{at.x, at.x, at.y, at.y}, low, surely_above(old - low)};
  }

  // Box `index` of the level above `count` parts.
  template <class Part>
  static INLINE SinkBox joined(int index, int count, Part part) {
    SinkBox all{{NO_BOUND, -NO_BOUND, NO_BOUND, -NO_BOUND}, NO_BOUND, -NO_BOUND};
    for (int k = index * WIDTH; k < lesser((index + 1) * WIDTH, count); ++k) {
      const SinkBox own = part(k);
      all.sides.x_low = lesser(own.sides.x_low, all.sides.x_low);
      all.sides.x_high = greater(own.sides.x_high, all.sides.x_high);
      all.sides.y_low = lesser(own.sides.y_low, all.sides.y_low);
      all.sides.y_high = greater(own.sides.y_high, all.sides.y_high);
      all.least = lesser(own.least, all.least);
      all.fall = greater(own.fall, all.fall);
    }
    return all;
  }

  // Whether no unlisted arc can be violated. If so, it brings `unlisted` up to date.
  INLINE bool list_still_serves(int source) const {
    if (scratch_.unlisted(source) == -NO_BOUND) return false;
    const float old = surely_below(scratch_.unlisted(source));
    const float needed = surely_above(pair_.as_float(work_.potential_of_source(source)));
    const Seeker seeker = pair_.seeker(source);
    float unlisted = NO_BOUND;
    auto is_clear = [&](const SinkBox& box) {
      const float bound = greater(pair_.least_cost(seeker, box.sides) + box.least, old - box.fall);
      if (bound >= needed) unlisted = lesser(bound, unlisted);
      return bound >= needed;
    };
    const int leaves = whole_vectors(pair_.m);
    for (int branch = 0; branch < whole_vectors(leaves); ++branch) {
      if (is_clear(shared_.state().branches[branch])) continue;
      for (int leaf = branch * WIDTH; leaf < lesser((branch + 1) * WIDTH, leaves); ++leaf)
        if (!is_clear(scratch_.leaf(leaf))) return false;
    }
    scratch_.unlisted(source) = unlisted;
    return true;
  }

  const Workspace<Pair>& work_;
  const Pair& pair_;
  const SharedArrays& shared_;
  const Scratch& scratch_;
};
