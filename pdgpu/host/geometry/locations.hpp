// Where points are, apart from their births and deaths.
#pragma once
#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/metric.cuh"

namespace pdgpu {

struct Location {
  const double* coordinates;
  int axes;

  const double* begin() const { return coordinates; }
  const double* end() const { return coordinates + axes; }
  double operator[](int axis) const { return coordinates[axis]; }

  bool operator==(Location other) const { return std::equal(begin(), end(), other.begin()); }
  bool operator<(Location other) const {
    return std::lexicographical_compare(begin(), end(), other.begin(), other.end());
  }

  // As the pricer sums it.
  double squared_distance(Location other, double scale) const {
    double squares = 0;
    for (int axis = 0; axis < axes; ++axis)
      squares += squared((other[axis] - begin()[axis]) * scale);
    return squares;
  }

  // It overflows only where the true value does.
  double distance(Location other) const {
    double most = 0;
    for (int axis = 0; axis < axes; ++axis)
      most = std::max(most, fabs(other[axis] - begin()[axis]));
    const double scale = most > 1e-150 && most < 1e150 ? 1 : scale_for(most, 2);
    return std::sqrt(squared_distance(other, scale)) / scale;
  }
};

// One for each point, or with no axes none at all.
struct Locations {
  int axes = 0;
  std::vector<double> coordinates;

  Location operator[](size_t k) const { return {coordinates.data() + k * axes, axes}; }
  void add(Location location) {
    coordinates.insert(coordinates.end(), location.begin(), location.end());
  }
};

}  // namespace pdgpu
