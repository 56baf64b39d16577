// A lower bound that takes linear time and holds for every metric.
//
// No move changes a point's distance to the diagonal by more than its length, and crossing the
// diagonal never pays. So on each side of it, matching those distances in sorted order costs no
// more.
#pragma once
#include "host/geometry/sites.hpp"

namespace pdgpu {

class Profile {
 public:
  // Point k is there first[k + 1] - first[k] times.
  Profile(const std::vector<Point>& points, const std::vector<int>& first) {
    for (size_t k = 0; k < points.size(); ++k)
      sides_[points[k].y < points[k].x].emplace_back(fabs(points[k].y / 2 - points[k].x / 2),
                                                     first[k + 1] - first[k]);
    for (auto& side : sides_) {
      std::sort(side.begin(), side.end(), std::greater<>());
      side.emplace_back(0, ENDLESS);
    }
  }

  double bound(const Profile& other, const Metric& metric) const {
    const double to_diagonal = metric.to_root({0, 2}, true);  // of a point of height 1
    return to_diagonal * total_length(metric, [&](auto visit) {
             for (int side : {0, 1}) {
               const Run* a = sides_[side].data();
               const Run* b = other.sides_[side].data();
               for (int a_left = a->second, b_left = b->second;
                    a->second != ENDLESS || b->second != ENDLESS;) {
                 const int amount = std::min(a_left, b_left);
                 const double rounding = 4 * EPSILON * std::max(a->first, b->first) + LEAST_NORMAL;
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
  using Run = std::pair<double, int>;  // a height, or half a persistence, and how many have it
  static constexpr double LEAST_NORMAL = std::numeric_limits<double>::min();  // halves may round
  static constexpr int ENDLESS = std::numeric_limits<int>::max();
  std::vector<Run> sides_[2];
};

}  // namespace pdgpu
