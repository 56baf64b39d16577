// Costs in floats, between points that are given along the diagonal and across it. It is written
// for crews (see crews.cuh).
#pragma once
#include "metric.cuh"

// Turning the plane by 45 degrees swaps the 1-norm and the infinity norm.
template <Norm NORM, Power POWER>
struct TurnedCost {
  static constexpr bool SQUARED = POWER == POWER_2;
  static constexpr bool POLYHEDRAL = Cost<NORM, POWER>::POLYHEDRAL;

  static INLINE float to_root(float y) { return SQUARED ? y * y : fabsf(y); }

  static INLINE Floats of(Floats dx, Floats dy) {
    if (NORM == NORM_2) return SQUARED ? dx * dx + dy * dy : square_root(dx * dx + dy * dy);
    return of_sizes(absolute(dx), absolute(dy));
  }

  // The lanes whose cost is below `room`. No argument is negative.
  static INLINE u32 lanes_within(Floats dx, Floats dy, Floats room) {
    if (NORM == NORM_2) return lanes_below(dx * dx + dy * dy, SQUARED ? room : room * room);
    return lanes_below(of_sizes(dx, dy), room);
  }

  static INLINE Floats of_sizes(Floats dx, Floats dy) {
    const Floats length = NORM == NORM_1 ? greater(dx, dy) : dx + dy;
    return SQUARED ? length * length : length;
  }
};
