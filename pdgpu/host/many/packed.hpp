// A collection as the flat arrays that kernels/solve_small.cu reads.
#pragma once
#include <numeric>

#include "host/geometry/diagram.hpp"

namespace pdgpu {

struct Packed {
  std::vector<double> points;
  std::vector<i32> counts;
  std::vector<i64> offsets{0};
  std::vector<i32> ranks;  // of two diagrams, that of the lower rank is the sources

  Packed() = default;

  // Leaves out the points of a diagram that has more than `most`.
  Packed(const std::vector<const Diagram*>& diagrams, int most) : ranks(diagrams.size()) {
    for (const Diagram* diagram : diagrams) {
      for (int k = 0; diagram->size() <= most && k < diagram->size(); ++k) {
        points.insert(points.end(), {diagram->points[k].x, diagram->points[k].y});
        counts.push_back(diagram->count(k));
      }
      offsets.push_back(i64(counts.size()));
    }
    std::vector<i32> order(diagrams.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](int a, int b) { return *diagrams[a] < *diagrams[b]; });
    for (size_t rank = 0; rank < order.size(); ++rank) ranks[order[rank]] = i32(rank);
  }
};

}  // namespace pdgpu
