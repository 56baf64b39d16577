// Partners for one side's high points, by augmenting paths whose searches are flat vector loops.
#pragma once
#include "host/geometry/heights.hpp"

namespace pdgpu {

// Far more than the relative rounding of any height or length.
constexpr double HEIGHT_SLACK = 0x1p-44;

// Units of one side that outnumber the sinks that they can reach.
struct UnitViolator {
  Side side = SOURCES;
  std::vector<int> sources, sinks;
};

// What the two sides' searches share.
struct HighSearch {
  double radius;  // a lower bound on the distance
  double height;  // of a point of persistence 1
  i64 steps_left;
  i64 paths = 0;
  UnitViolator* violator = nullptr;  // proves the radius, once that has been widened
};

template <Norm NORM>
class HighCover {
 public:
  HighCover(Side side, const Heights& sources, const Heights& sinks, double p, HighSearch& search)
      : side_(side),
        sources_(sources),
        sinks_(sinks),
        cost_{1, p, 1},
        search_(search),
        blocks_((sinks.size + BLOCK - 1) / BLOCK),
        memory_(2 * size_t(blocks_) + sources.size + 2 * size_t(sinks.size)) {
    std::fill_n(taken(), 2 * blocks_, 0);
  }

  // Of the highest source that has not been covered, or 0.
  double next_height() const { return height_of(covered_); }

  bool next_is_a_repeat() const {
    return covered_ && sources_.point[covered_] == sources_.point[covered_ - 1];
  }

  void cover_next() {
    if (!next_is_a_repeat()) last_free_block_ = NONE;
    const int source = covered_++;
    sink_of()[source] = NONE;
    ++search_.paths;
    if (!take_a_free_sink(source)) augment_from(source);
  }

  // Each source's sink, or -1.
  std::vector<int> partners() {
    std::vector<int> partners(sink_of(), sink_of() + covered_);
    partners.resize(sources_.size, NONE);
    return partners;
  }

 private:
  static constexpr int BLOCK = Heights::BLOCK, NONE = -1;
  static constexpr u32 WHOLE_BLOCK = (u64(1) << BLOCK) - 1;
  static constexpr int POWER_STEPS = 8;  // that a call of pow is worth

  struct Reached {
    int source;
    double nearest = 0;  // no unseen sink is nearer
  };

  // The first two have a bit for each sink. The rest are written before they are read.
  u32* taken() { return reinterpret_cast<u32*>(memory_.data()); }
  u32* seen() { return taken() + blocks_; }
  int* sink_of() { return memory_.data() + 2 * blocks_; }
  int* source_of() { return sink_of() + sources_.size; }
  int* found_by() { return source_of() + sinks_.size; }

  double height_of(int source) const { return sources_.persistence[source] * search_.height; }

  double length(int source, int sink) const {
    return cost_.length(sinks_.x[sink] - sources_.x[source], sinks_.y[sink] - sources_.y[source]);
  }

  // Those of a block's `wanted` sinks that are within the limit.
  u32 within(int source, int block, u32 wanted, double limit) {
    constexpr Cost<NORM == NORM_ANY ? NORM_INF : NORM, POWER_1> at_least{1, 0, 1};
    const double x = sources_.x[source], y = sources_.y[source];
    const double *xs = &sinks_.x[block * BLOCK], *ys = &sinks_.y[block * BLOCK];
    u64 close = 0;
    VECTORISE
    for (u64 k = 0; k < BLOCK; ++k)
      close |= u64(at_least.length(xs[k] - x, ys[k] - y) <= limit) << k;
    wanted &= u32(close);
    for (u32 bits = NORM == NORM_ANY ? wanted : 0; bits; bits &= bits - 1) {
      search_.steps_left -= POWER_STEPS;
      if (length(source, block * BLOCK + lowest_bit(bits)) > limit) wanted ^= bits & -bits;
    }
    return wanted;
  }

  int first_block(int source, double limit) const {
    const double highest = sources_.persistence[source] + limit / search_.height;
    return sinks_.first_at_most(highest * (1 + HEIGHT_SLACK)) / BLOCK;
  }

  bool is_too_low(int block, int source, double limit) const {
    const double reach = sinks_.persistence[block * BLOCK] * search_.height + limit;
    return reach * (1 + HEIGHT_SLACK) < height_of(source);
  }

  // Calls visit(block, bits) with the sinks within the limit but not `left_out`, until it returns
  // true. The limit may fall meanwhile.
  template <class Visit>
  bool scan(int source, int block, const double& limit, const u32* left_out, Visit visit) {
    for (; block < blocks_ && !is_too_low(block, source, limit); ++block) {
      --search_.steps_left;
      if (left_out[block] == WHOLE_BLOCK) continue;
      const u32 bits = within(source, block, ~left_out[block], limit);
      if (bits && visit(block, bits)) return true;
    }
    return false;
  }

  // The highest, which the sources still to come are the least likely to need.
  bool take_a_free_sink(int source) {
    if (last_free_block_ == NONE) last_free_block_ = first_block(source, search_.radius);
    auto take = [&](int block, u32 bits) {
      last_free_block_ = block;
      return end_at_a_free_sink(source, block, bits);
    };
    return scan(source, last_free_block_, search_.radius, taken(), take);
  }

  // Breadth first. Where no path exists, the radius grows until one does.
  void augment_from(int start) {
    last_free_block_ = NONE;
    reached_.assign(1, {start});
    for (size_t next = 0; search_.steps_left > 0;) {
      const int source = next < reached_.size() ? reached_[next++].source : widen();
      if (may_leave(source) || extend_from(source)) break;
    }
    for (int sink : seen_sinks_) seen()[sink / BLOCK] = 0;
    seen_sinks_.clear();
  }

  // A source that is no longer higher than the radius gives up its sink, which ends the path.
  bool may_leave(int source) {
    if (height_of(source) > search_.radius) return false;
    shift(exchanged(sink_of()[source], NONE));
    return true;
  }

  // Returns whether the path has ended.
  bool extend_from(int source) {
    auto reach = [&](int block, u32 bits) {
      if (const u32 free = bits & ~taken()[block]) return end_at_a_free_sink(source, block, free);
      seen()[block] |= bits;
      for (; bits; bits &= bits - 1) {
        const int sink = block * BLOCK + lowest_bit(bits);
        found_by()[sink] = source;
        seen_sinks_.push_back(sink);
        reached_.push_back({source_of()[sink]});
        --search_.steps_left;
        if (may_leave(source_of()[sink])) return true;
      }
      return false;
    };
    search_.steps_left -= 2;
    return scan(source, first_block(source, search_.radius), search_.radius, seen(), reach);
  }

  // Raises the radius to the shortest move that leaves the points reached, and returns its source.
  int widen() {
    int nearest = 0;
    for (const Reached& one : reached_) nearest = std::max(nearest, one.source);
    double least = height_of(nearest);
    for (size_t k = reached_.size(); k-- && least > search_.radius;) {
      Reached& one = reached_[k];
      if (one.nearest >= least) continue;
      one.nearest = nearest_unseen(one.source, least);
      if (one.nearest < least) nearest = one.source;
      least = one.nearest;
    }
    search_.steps_left -= i64(reached_.size()) / 4;
    if (least > search_.radius && search_.violator) record(*search_.violator);
    search_.radius = std::max(least, search_.radius);
    return nearest;
  }

  // Or the limit, if that is less.
  double nearest_unseen(int source, double limit) {
    auto tighten = [&](int block, u32 bits) {
      for (; bits; bits &= bits - 1)
        limit = lesser(length(source, block * BLOCK + lowest_bit(bits)), limit);
      return false;
    };
    scan(source, first_block(source, limit), limit, seen(), tighten);
    return limit;
  }

  void record(UnitViolator& violator) const {
    violator.side = side_;
    violator.sinks = seen_sinks_;
    violator.sources.clear();
    for (const Reached& one : reached_) violator.sources.push_back(one.source);
  }

  bool end_at_a_free_sink(int source, int block, u32 free) {
    const int sink = block * BLOCK + lowest_bit(free);
    taken()[block] |= free & -free;
    found_by()[sink] = source;
    shift(sink);
    return true;
  }

  // Each source on the path to `sink` takes the next sink along.
  void shift(int sink) {
    while (sink != NONE) {
      const int source = source_of()[sink] = found_by()[sink];
      sink = exchanged(sink_of()[source], sink);
    }
  }

  const Side side_;
  const Heights &sources_, &sinks_;
  const Cost<NORM, POWER_1> cost_;
  HighSearch& search_;
  const int blocks_;
  Buffer<int> memory_;  // one allocation, since most pairs take less time than five
  std::vector<Reached> reached_;
  std::vector<int> seen_sinks_;
  int covered_ = 0;
  int last_free_block_ = NONE;  // a repeat of the last source finds no free sink before it
};

}  // namespace pdgpu
