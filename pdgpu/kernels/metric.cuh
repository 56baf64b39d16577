// The cost of moving a point by (dx, dy): its p-norm to the power `order`. If points have
// locations, the weighted distance between those, to the same power, adds to it.
#pragma once
#include "common.cuh"

constexpr int MAX_AXES = 6;  // of a location

enum Norm { NORM_1, NORM_2, NORM_INF, NORM_ANY };
enum Power { POWER_1, POWER_2, POWER_ANY };

INLINE double squared(double value) { return value * value; }

// base ** exponent. Small whole exponents multiply, which is quicker and the same on every device.
INLINE double raised(double base, double exponent) {
  if (exponent > 16 || exponent != (double)(int)exponent) return pow(base, exponent);
  double result = 1;
  for (int bits = (int)exponent; bits; bits >>= 1) {
    if (bits & 1) result *= base;
    base *= base;
  }
  return result;
}

// A factor that brings `length` close enough to 1 for its power to be an ordinary number.
// A power of two where that will do, because it keeps ties exact.
INLINE double scale_for(double length, double order) {
  length = lesser(greater(length, 0x1p-1023), LARGEST);
  return order <= 64 ? ldexp(1.0, -ilogb(length)) : 1 / length;
}

// Whether lengths up to this are far from both ends of the range of doubles.
INLINE bool ordinary_scale(double length) { return length > 1e-290 && length < 1e290; }

struct Tangent {
  double value, x, y;
};

// Differences are multiplied by `scale` before any power is taken. The host chooses it so that the
// costs that matter lie near 1; the others may overflow or vanish without harm.
template <Norm NORM, Power POWER>
struct Cost {
  // The cost is the largest of four linear functions.
  static constexpr bool POLYHEDRAL = POWER == POWER_1 && (NORM == NORM_1 || NORM == NORM_INF);
  static constexpr bool TAXICAB = NORM == NORM_1;
  static constexpr bool CALLS_POW = NORM == NORM_ANY || POWER == POWER_ANY;

  double order, p, scale;

  INLINE double length(double dx, double dy) const {
    double x = fabs(dx), y = fabs(dy);
    if (NORM == NORM_1) return x + y;
    if (NORM == NORM_2) return sqrt(x * x + y * y);
    double most = greater(x, y);
    if (NORM == NORM_INF || most == 0 || most > LARGEST) return most;
    return most * pow(1 + raised(lesser(x, y) / most, p), 1 / p);
  }

  INLINE double power(double length) const {
    return POWER == POWER_1 ? length : POWER == POWER_2 ? length * length : raised(length, order);
  }

  INLINE double of_scaled(double dx, double dy) const {
    if (NORM == NORM_2 && POWER == POWER_2) return dx * dx + dy * dy;
    return power(length(dx, dy));
  }

  INLINE double operator()(double dx, double dy) const { return of_scaled(dx * scale, dy * scale); }

  // What a change of location costs, given the sum of its scaled differences' squares.
  INLINE double of_squares(double squares) const {
    return POWER == POWER_2 ? squares : power(sqrt(squares));
  }

  // The cost and a subgradient at a scaled difference. The cost is convex, so this plane lies
  // below it everywhere. May be NaN at the origin.
  INLINE Tangent tangent(double dx, double dy) const {
    if (NORM == NORM_2 && POWER == POWER_2) return {dx * dx + dy * dy, 2 * dx, 2 * dy};
    double l = length(dx, dy);
    double value = power(l);
    double x = 1;
    double y = 1;
    if (NORM == NORM_2) {
      double inverse = 1 / l;
      x = fabs(dx) * inverse;
      y = fabs(dy) * inverse;
    } else if (NORM == NORM_INF) {
      x = fabs(dx) > fabs(dy) ? 1.0 : 0.0;
      y = 1 - x;
    } else if (NORM == NORM_ANY) {
      x = raised(fabs(dx) / l, p - 1);
      y = raised(fabs(dy) / l, p - 1);
    }
    double slope = POWER == POWER_1 ? 1 : POWER == POWER_2 ? 2 * l : order * value / l;
    return {value, copysign(slope * x, dx), copysign(slope * y, dy)};
  }

  // A bound on the relative rounding error of a tangent.
  INLINE double rounding() const {
    return EPSILON * (4 + (POWER == POWER_ANY ? 2 * order : 0) + (NORM == NORM_ANY ? 2 * p : 0));
  }
};

template <Norm NORM, class Body>
INLINE void with_power(double order, double p, double scale, Body& body) {
  if (order == 1)
    body(Cost<NORM, POWER_1>{order, p, scale});
  else if (order == 2)
    body(Cost<NORM, POWER_2>{order, p, scale});
  else
    body(Cost<NORM, POWER_ANY>{order, p, scale});
}

// Calls `body` with the Cost of this metric, so that inner loops hold no branch on it.
// The CUDA backend compiles for one metric at a time, which saves registers and most of a minute.
template <class Body>
INLINE void with_cost(double order, double p, double scale, Body body) {
#ifdef ONLY_COST
  body(ONLY_COST{order, p, scale});
#else
  if (p == 2)
    with_power<NORM_2>(order, p, scale, body);
  else if (p > LARGEST)
    with_power<NORM_INF>(order, p, scale, body);
  else if (p == 1)
    with_power<NORM_1>(order, p, scale, body);
  else
    with_power<NORM_ANY>(order, p, scale, body);
#endif
}
