// A lower bound that takes linear time and holds for every metric.
//
// No move changes a point's distance to the diagonal by more than its length, and crossing the
// diagonal never pays. So on each side of it, matching those distances in sorted order costs no
// more.
#pragma once
#include "host/geometry/diagram.hpp"

namespace pdgpu {

class Profile {
 public:
  Profile(const Diagram& diagram, const Metric& metric, Team& team) {
    for (int k = 0; k < diagram.size(); ++k) {
      const Point point = diagram.points[k];
      sides_[point.y < point.x].emplace_back(std::min(metric.to_root(point, true), LARGEST),
                                             diagram.count(k));
    }
    for (auto& side : sides_) {
      sort_in_parallel(side, team, std::greater<>());
      side.emplace_back(0, ENDLESS);
    }
  }

  double bound(const Profile& other, const Metric& metric) const {
    return total_length(metric, [&](auto visit) {
      for (int side : {0, 1}) {
        const Run* a = sides_[side].data();
        const Run* b = other.sides_[side].data();
        for (int a_left = a->second, b_left = b->second;
             a->second != ENDLESS || b->second != ENDLESS;) {
          const int amount = std::min(a_left, b_left);
          const double rounding = 4 * EPSILON * std::max(a->first, b->first);
          visit(std::max(fabs(a->first - b->first) - rounding, 0.0), amount);
          a_left -= amount;
          b_left -= amount;
          if (!a_left) a_left = (++a)->second;
          if (!b_left) b_left = (++b)->second;
        }
      }
    });
  }

 private:
  using Run = std::pair<double, int>;  // a distance to the diagonal, and how many points have it
  static constexpr int ENDLESS = std::numeric_limits<int>::max();
  std::vector<Run> sides_[2];
};

}  // namespace pdgpu
