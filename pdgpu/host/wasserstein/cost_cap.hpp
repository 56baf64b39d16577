// The search for a reach (see ScaledCosts) at which doubles can resolve the problem.
//
// Too long a reach lets rounding in large potentials hide the costs that matter; too short a one
// caps an arc that the optimum needs. Ordinary inputs are solved at the first.
#pragma once
#include "host/geometry/split_tree.hpp"

namespace pdgpu {

// A reach that caps nothing but an infinite way to the root, and makes that dearer than any arc.
inline double full_reach(const Sites& sites, const Metric& metric) {
  double reach = 0;
  bool unbounded = false;
  for (int v = 0; v < sites.size(); ++v) {
    const double length = metric.to_root(sites.points[v], sites.supply[v] > 0);
    if (length < INF)
      reach = std::max(reach, length);
    else
      unbounded = true;
  }
  for (int v = 0; unbounded && v < sites.size(); ++v)
    reach = std::max(reach, 4 * metric.between(sites.points[0], sites.points[v]));
  return std::min(reach, LARGEST);
}

class ReachSearch {
 public:
  ReachSearch(const Sites& sites, const Metric& metric)
      : reach(full_reach(sites, metric)), metric_(metric), long_(reach) {
    for (i64 amount : sites.supply) mass_ += fabs(double(amount));
  }

  // Moves on after a solve that left a gap. `upper` is the least true cost so far, as a length.
  // Returns false when no other reach can do better.
  bool retry(bool too_short, double upper) {
    if (too_short)
      short_ = reach;
    else
      long_ = reach;
    const double safe = upper * metric_.root_of(2);  // no optimal arc is dearer than a whole flow
    if (!short_) {
      // Gallops where the order is so high that a solve tells little of the next reach.
      const double usual = safe * metric_.root_of(std::min(1.0, ARCS_WORTH / mass_));
      reach = std::max(std::min(usual, std::ldexp(long_, -(1 << std::min(tries_, 11)))), SHORTEST);
    } else if (safe < long_ && safe > short_) {
      reach = safe;
    } else {
      if (raised(long_ / short_, metric_.order) < 4) return false;
      reach = std::sqrt(short_) * std::sqrt(long_);
    }
    return ++tries_ < MAX_TRIES && reach > short_ && reach < long_;
  }

  double reach;

 private:
  static constexpr double ARCS_WORTH = 1000;  // potentials this many mean arcs high lose 1e-11
  static constexpr double SHORTEST = 0x1p-1023;
  static constexpr int MAX_TRIES = 80;  // enough to gallop, then bisect to the last bit

  Metric metric_;
  double short_ = 0, long_, mass_ = 0;
  int tries_ = 0;
};

}  // namespace pdgpu
