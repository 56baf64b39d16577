// The paper's formulas for the lattice to which the points snap. Both drivers of its stages, in
// Python and in C++, take them from here.
#pragma once
#include <algorithm>
#include <cmath>

#include "host/geometry/sites.hpp"

namespace pdgpu {

// The relative error that snapping may add.
inline double snapping_error(double s) { return s >= 12 ? 8 / (s - 4) : 1; }

// The paper's delta: no point moves by more than half of it along either axis. `lower_bound` is
// the sites' RWMD.
inline double lattice_width(const Sites& sites, double s, double lower_bound) {
  i64 mass = 0;
  for (i64 supply : sites.supply) mass += std::abs(supply);
  return M_SQRT2 * snapping_error(s) * lower_bound / double(std::max<i64>(mass, 1));
}

// The lattice's step, which leaves the rest of delta for a jitter. It is 0 where points with
// coordinates up to `extent` cannot be snapped.
inline double lattice_pitch(double delta, double extent) {
  constexpr double MOST_INDEX = 0x1p40;     // beyond it, rounding would be as large as the jitter
  constexpr double LEAST_PITCH = 0x1p-960;  // below it, so would underflow
  const double pitch = 0.99 * delta;
  const bool is_exact = pitch > std::max(extent / MOST_INDEX, LEAST_PITCH) && extent + delta < INF;
  return is_exact ? pitch : 0;
}

}  // namespace pdgpu
