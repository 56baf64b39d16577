// What a step towards a mean needs of the matchings between the mean and its diagrams.
// In NumPy these sums make a mean take 7% to 21% longer.
#pragma once
#include "host/geometry/sites.hpp"

namespace pdgpu {

// For each point of the mean, its partners' total weight and the weighted sums of their
// coordinates. A partner of the diagonal gets a new point, after the mean's own.
struct PartnerSums {
  std::vector<double> weights, births, deaths;

  PartnerSums() = default;

  // The mean's `finite` points come first, and the rest are left out.
  explicit PartnerSums(i64 finite)
      : weights(finite), births(finite), deaths(finite), finite_(finite) {}

  // Each of the `moves` is a row of the mean and one of the `diagram`, or -1 for the diagonal.
  void add(const Point* diagram, const i64* moves, i64 count, double weight) {
    for (i64 k = 0; k < count && weight > 0; ++k) {
      const i64 own = moves[2 * k];
      const i64 other = moves[2 * k + 1];
      if (other < 0 || own >= finite_ || diagram[other].x == diagram[other].y) continue;
      const i64 row = own < 0 ? new_row() : own;
      weights[row] += weight;
      births[row] += weight * diagram[other].x;
      deaths[row] += weight * diagram[other].y;
    }
  }

 private:
  i64 new_row() {
    for (auto* sums : {&weights, &births, &deaths}) sums->push_back(0);
    return i64(weights.size()) - 1;
  }

  i64 finite_ = 0;
};

}  // namespace pdgpu
