// What a step towards a mean needs of the matchings between the mean and its diagrams.
// In NumPy these sums make a mean take 7% to 21% longer.
#pragma once
#include "host/geometry/sites.hpp"

namespace pdgpu {

// For each point of the mean, its partners' total weight and their weighted mean. That is summed as
// offsets from the first partner, so that equal coordinates stay equal however large. A partner of
// the diagonal gets a new point, after the mean's own.
struct PartnerSums {
  std::vector<double> weights, firsts, offsets;  // the last two have a birth and a death for each

  PartnerSums() = default;

  // The mean's `finite` points come first, and the rest are left out.
  explicit PartnerSums(i64 finite)
      : weights(finite), firsts(2 * finite), offsets(2 * finite), finite_(finite) {}

  // Each of the `moves` is a row of the mean and one of the `diagram`, or -1 for the diagonal.
  void add(const Point* diagram, const i64* moves, i64 count, double weight) {
    for (i64 k = 0; k < count && weight > 0; ++k) {
      const i64 own = moves[2 * k];
      const i64 other = moves[2 * k + 1];
      if (other < 0 || own >= finite_ || diagram[other].x == diagram[other].y) continue;
      const i64 row = own < 0 ? new_row() : own;
      const double partner[] = {diagram[other].x, diagram[other].y};
      for (int axis : {0, 1}) {
        if (weights[row] == 0) firsts[2 * row + axis] = partner[axis];
        offsets[2 * row + axis] += weight * (partner[axis] - firsts[2 * row + axis]);
      }
      weights[row] += weight;
    }
  }

 private:
  i64 new_row() {
    weights.push_back(0);
    for (auto* sums : {&firsts, &offsets}) sums->resize(2 * weights.size());
    return i64(weights.size()) - 1;
  }

  i64 finite_ = 0;
};

}  // namespace pdgpu
