// A collection as the flat arrays that the solving kernels read.
#pragma once
#include "host/geometry/diagram.hpp"

namespace pdgpu {

// For kernels/solve_small.cu.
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

// For kernels/solve_medium.cu: with repeats spelt out, and in the order of each diagram's leaves.
struct PackedLeaves {
  std::vector<double> points;
  std::vector<i64> offsets{0};
  std::vector<double> depths;  // see Leaves

  PackedLeaves() = default;

  // Leaves out the points of a diagram that has more than MOST_SLOTS.
  PackedLeaves(const std::vector<const Diagram*>& diagrams, Team& team) : depths(diagrams.size()) {
    for (const Diagram* diagram : diagrams)
      offsets.push_back(offsets.back() + (diagram->units() <= MOST_SLOTS ? diagram->units() : 0));
    points.resize(2 * offsets.back());
    team.for_each(i64(diagrams.size()), [&](i64 d, int) {
      if (offsets[d] == offsets[d + 1]) return;
      const Diagram& diagram = *diagrams[d];
      depths[d] = diagram.leaves().depth;
      double* next = &points[2 * offsets[d]];
      for (int k : diagram.leaves().order) {
        *next++ = diagram.points[k].x;
        *next++ = diagram.points[k].y;
      }
    });
  }
};

}  // namespace pdgpu
