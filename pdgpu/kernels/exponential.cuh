// An exponential of our own, so that every device gives the same bits.
#pragma once
#include "common.cuh"

// exp(-x) is (1 + excess) * power_of_two, within three units in the last place, for |x| up to 600.
struct Exponential {
  double excess, power_of_two;

  INLINE explicit Exponential(double x) {
    constexpr double ROUNDER = 0x1.8p52;  // adding it leaves a whole number in the low bits
    constexpr double LOG2_E = 1.4426950408889634;
    constexpr double LN2_HIGH = 0x1.62e42feep-1, LN2_LOW = 0x1.a39ef35793c76p-33;
    const double clamped = lesser(x, 600.0);
    const double rounded = ROUNDER - clamped * LOG2_E;
    const double halvings = ROUNDER - rounded;
    const double r = (halvings * LN2_HIGH - clamped) + halvings * LN2_LOW;  // within ln(2) / 2

    // Taylor's series, in two halves that do not wait for each other.
    const double s = r * r;
    const double even =
        1.0 / 2 +
        s * (1.0 / 24 +
             s * (1.0 / 720 + s * (1.0 / 40320 + s * (1.0 / 3628800 + s * (1.0 / 479001600)))));
    const double odd =
        1.0 / 6 + s * (1.0 / 120 + s * (1.0 / 5040 + s * (1.0 / 362880 + s * (1.0 / 39916800))));
    excess = r + s * (even + r * odd);
    power_of_two = double_of((i64)(((u64)bits_of(rounded) + 1023) << 52));
  }
};

// From `last` on it is 0. At 600, that keeps denormals out of the sums.
INLINE double exp_of_minus(double x, double last = 600) {
  const Exponential parts(x);
  const double value = (1 + parts.excess) * parts.power_of_two;
  return x < last ? value : 0.0;
}

// With no cancellation, however small x is.
INLINE double one_less_exp_of_minus(double x) {
  const Exponential parts(x);
  return (1 - parts.power_of_two) - parts.excess * parts.power_of_two;
}
