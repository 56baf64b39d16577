// A medium pair's costs: as doubles, as whole numbers of units, and from below as floats.
//
// Sums of whole numbers are exact, so potentials do not depend on the order in which a path is
// added up, and a card with slow doubles loses little.
#pragma once
#include "medium_layout.cuh"
#include "turned_cost.cuh"

// The matching costs less than this many units, so an arc that is capped here never joins it. A
// cap only lowers a cost, so lower bounds stay true, and a huge death drowns no other point.
constexpr i64 COST_CAP = 1ll << 60;

struct alignas(16) BirthDeath {
  double birth, death;
};

struct Move {
  double dx, dy;
};

// A source in floats. No gap from it to a sink is more than `slop` too wide, but for a share of
// the gap itself.
struct Seeker {
  float x, y, slop;
};

// Past all the rounding of a few operations on floats.
INLINE float surely_below(float value) { return value - 0x1p-20f * fabsf(value); }
INLINE float surely_above(float value) { return value + 0x1p-20f * fabsf(value); }

template <Norm NORM, Power POWER>
struct MediumPair {
  const BirthDeath *sources, *sinks;
  int n, m;
  double scale;  // of lengths
  double units;  // in a scaled cost of 1. Both are powers of two.

  static INLINE Move to_diagonal(BirthDeath point) {
    const double half = point.death / 2 - point.birth / 2;
    return {half, half};
  }

  INLINE Move move(int source, int sink) const {
    const BirthDeath from = sources[source];
    if (sink == m) return to_diagonal(from);
    return {from.birth - sinks[sink].birth, from.death - sinks[sink].death};
  }

  INLINE double cost(Move move) const { return Cost<NORM, POWER>{0, 0, scale}(move.dx, move.dy); }

  // Rounded down.
  INLINE i64 whole_cost(Move move) const {
    return (i64)lesser(cost(move) * units, (double)COST_CAP);
  }

  INLINE i64 arc_cost(int source, int sink) const { return whole_cost(move(source, sink)); }
  INLINE i64 unmatched_cost(int sink) const { return whole_cost(to_diagonal(sinks[sink])); }

  INLINE float as_float(i64 whole) const { return (float)whole / (float)units; }

  INLINE Place place_of_sink(int sink) const {
    const Move at = turned(sinks[sink]);
    return {clamped(at.dx), clamped(at.dy)};
  }

  INLINE Seeker seeker(int source) const {
    const Move at = turned(sources[source]);
    const double slop = 0x1p-22 * (fabs(at.dx) + fabs(at.dy));
    return {clamped(at.dx), clamped(at.dy), (float)lesser(slop, 2 * FAR)};
  }

  // No sink in the box costs less.
  static INLINE float least_cost(Seeker from, Sides box) {
    const float dx = greater(box.x_low - from.x, from.x - box.x_high) - from.slop;
    const float dy = greater(box.y_low - from.y, from.y - box.y_high) - from.slop;
    return surely_below(TurnedCost<NORM, POWER>::of(greater(dx, 0.f), greater(dy, 0.f)));
  }

 private:
  static constexpr double FAR = 1e18;  // its square is a float. Clamping widens no gap.

  static INLINE float clamped(double value) { return (float)greater(lesser(value, FAR), -FAR); }

  // Along the diagonal and across it, from a place among the sinks. Quarters cannot overflow.
  INLINE Move turned(BirthDeath point) const {
    const BirthDeath middle = sinks[m / 2];
    const double centre = fabs(middle.birth) < fabs(middle.death) ? middle.birth : middle.death;
    const double factor = Cost<NORM, POWER>{}.length(2, 2);
    const double along = (point.birth / 4 - centre / 4) + (point.death / 4 - centre / 4);
    const double across = point.death / 4 - point.birth / 4;
    return {along * scale * factor, across * scale * factor};
  }
};

struct BestArc {
  i64 value;  // its cost plus its sink's potential
  int sink;
};

// All that a block knows of its pair. An arc is violated if its value is below its source's
// potential, which is the value of the arc to its mate.
template <class Pair>
struct Workspace {
  Pair pair;
  SharedArrays shared;
  Scratch scratch;

  INLINE i64 potential_of_source(int source) const {
    return scratch.mate_cost(source) + shared.potential()[scratch.mate(source)];
  }

  INLINE i64 listed_value(int source, int k) const {
    return scratch.listed_cost(source, k) + shared.potential()[scratch.listed_sink(source, k)];
  }

  // Of those in its list, and the one to the diagonal.
  INLINE BestArc best_arc(int source) const {
    BestArc best{scratch.diagonal_cost(source), pair.m};
#pragma unroll 4
    for (int k = 0; k < LISTED; ++k) {
      const i64 value = listed_value(source, k);
      if (value < best.value) best = {value, scratch.listed_sink(source, k)};
    }
    return best;
  }

  // Calls visit(move) with this thread's share of the matching.
  template <class Visit>
  INLINE void for_each_move(Visit visit) const {
    FOR_THREADS(source, pair.n) visit(pair.move(source, scratch.mate(source)));
    FOR_THREADS(sink, pair.m)
    if (shared.owner()[sink] == NO_OWNER) visit(pair.to_diagonal(pair.sinks[sink]));
  }
};
