// The search for a cost cap (see ScaledCosts) at which doubles can resolve the problem.
//
// Too high a cap lets rounding in large potentials hide the costs that matter; too low a one caps
// an arc that the optimum needs. Ordinary inputs are solved at the first. Caps are lengths.
#pragma once
#include "host/geometry/split_tree.hpp"

namespace pdgpu {

// Caps nothing but an infinite way to the root, and makes that dearer than any arc.
inline double harmless_cost_cap(const Sites& sites, const Metric& metric) {
  double cost_cap = 0;
  bool unbounded = false;
  for (int v = 0; v < sites.size(); ++v) {
    const double length = metric.to_root(sites.points[v], sites.supply[v] > 0);
    if (length < INF)
      cost_cap = std::max(cost_cap, length);
    else
      unbounded = true;
  }
  for (int v = 0; unbounded && v < sites.size(); ++v)
    cost_cap = std::max(cost_cap, 4 * sites.between(metric, 0, sites, v));
  return std::min(cost_cap, LARGEST);
}

class CostCapSearch {
 public:
  CostCapSearch(const Sites& sites, const Metric& metric)
      : cost_cap(harmless_cost_cap(sites, metric)), metric_(metric), high_(cost_cap) {
    for (i64 amount : sites.supply) mass_ += fabs(double(amount));
  }

  // Moves on after a solve that left a gap. `upper` is the least true cost so far, as a length.
  // Returns false when no other cost cap can do better.
  bool retry(double tried, bool too_low, double upper) {
    if (too_low)
      low_ = tried;
    else
      high_ = tried;
    const double safe = upper * metric_.root_of(2);  // no optimal arc is dearer than a whole flow
    if (!low_) {
      // Gallops where the order is so high that a solve tells little of the next cost cap.
      const double usual = safe * metric_.root_of(std::min(1.0, ARCS_WORTH / mass_));
      cost_cap = std::max(std::min(usual, std::ldexp(high_, -(1 << std::min(tries_, 11)))), LOWEST);
    } else if (safe < high_ && safe > low_) {
      cost_cap = safe;
    } else {
      if (raised(high_ / low_, metric_.order) < 4) return false;
      cost_cap = std::sqrt(low_) * std::sqrt(high_);
    }
    return ++tries_ < MAX_TRIES && cost_cap > low_ && cost_cap < high_;
  }

  double cost_cap;

 private:
  static constexpr double ARCS_WORTH = 1000;  // potentials this many mean arcs high lose 1e-11
  static constexpr double LOWEST = 0x1p-1023;
  static constexpr int MAX_TRIES = 80;  // enough to gallop, then bisect to the last bit

  Metric metric_;
  double low_ = 0, high_, mass_ = 0;
  int tries_ = 0;
};

}  // namespace pdgpu
