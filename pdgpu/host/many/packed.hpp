// A collection as the flat arrays that kernels/solve_small.cu reads.
#pragma once
#include "host/geometry/diagram.hpp"

namespace pdgpu {

struct Packed {
  std::vector<double> points;
  std::vector<i32> counts;
  std::vector<i64> offsets{0};

  Packed() = default;

  // Leaves out the points of a diagram that has more than `most`.
  Packed(const std::vector<const Diagram*>& diagrams, int most) {
    for (const Diagram* diagram : diagrams) {
      for (int k = 0; diagram->size() <= most && k < diagram->size(); ++k) {
        points.insert(points.end(), {diagram->points[k].x, diagram->points[k].y});
        counts.push_back(diagram->count(k));
      }
      offsets.push_back(i64(counts.size()));
    }
  }
};

}  // namespace pdgpu
