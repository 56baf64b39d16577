// A diagram's points from the highest down, with each repeat as a unit of its own.
#pragma once
#include "host/geometry/key_sort.hpp"

namespace pdgpu {

struct Heights {
  static constexpr int BLOCK = 16;           // units that one vector loop takes
  static constexpr double FAR_AWAY = 1e140;  // where the units lie that fill up the last block

  // Point k is there first[k + 1] - first[k] times.
  Heights(const std::vector<Point>& points, const std::vector<int>& first, Watch& watch) {
    for (Point point : points) {
      is_ordinary &= ordinary(point.x) & ordinary(point.y);
      const bool same_side = (point.x < point.y) == (points[0].x < points[0].y);
      has_one_birth &= same_side & (point.x == points[0].x);
      has_one_death &= same_side & (point.y == points[0].y);
    }
    if (!is_ordinary) return;
    size = first.back();
    const int padded = (size / BLOCK + 1) * BLOCK;
    x.assign(padded, FAR_AWAY);
    y.assign(padded, FAR_AWAY);
    persistence.assign(padded, 0);
    point.resize(size);
    int unit = 0;
    for (auto [own, k] : highest_first(points, watch))
      for (const int end = unit + (first[k + 1] - first[k]); unit < end; ++unit) {
        x[unit] = points[k].x;
        y[unit] = points[k].y;
        persistence[unit] = own;
        point[unit] = k;
      }
  }

  // The first unit with at most this persistence. It is usually near the top.
  int first_at_most(double limit) const {
    int high = 1;
    while (high < size && persistence[high] > limit) high *= 4;
    int low = 0;
    for (int count = std::min(high, size); count; count /= 2)
      low += persistence[low + count / 2] > limit ? count - count / 2 : 0;
    return low;
  }

  int size = 0;
  std::vector<double> x, y, persistence;  // each goes on past `size`
  std::vector<int> point;
  // No difference of two coordinates has a square out of range. Otherwise there are no units.
  bool is_ordinary = true;
  bool has_one_birth = true, has_one_death = true;  // and lies on one side of the diagonal

 private:
  struct Ranked {
    double persistence;
    int point;
  };

  static bool ordinary(double value) {
    return (value == 0) | ((fabs(value) > 1e-130) & (fabs(value) < 1e130));
  }

  // Where persistences round alike, points on a line still come in their order along it.
  static std::vector<Ranked> highest_first(const std::vector<Point>& points, Watch& watch) {
    const int count = int(points.size());
    std::vector<Ranked> ranked(count);
    for (int k = 0; k < count; ++k) ranked[count - 1 - k] = {fabs(points[k].y - points[k].x), k};
    sort_by_keys(
        ranked, watch, [](Ranked item) { return -item.persistence; },
        [&](Ranked item) { return -greater(points[item.point].x, points[item.point].y); },
        [&](Ranked item) { return lesser(points[item.point].x, points[item.point].y); });
    return ranked;
  }
};

}  // namespace pdgpu
