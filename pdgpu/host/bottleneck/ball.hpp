// One side's points, and the balls in which they are sought.
//
// A ball of the 1-norm is a diamond, whose sides would cut through many boxes. So under that norm
// the trees hold turned points, among which it is a square.
#pragma once
#include "host/geometry/box_tree.hpp"

namespace pdgpu {

inline bool turns(const Metric& metric) { return metric.p == 1; }

// Turned points are half as far apart in the infinity norm as they were in the 1-norm.
inline Point in_tree(const Metric& metric, Point point) {
  if (!turns(metric)) return point;
  return {point.y / 2 + point.x / 2, point.y / 2 - point.x / 2};
}

// One side's distinct points, by their places in its tree.
struct PointSet {
  BoxTree tree;
  std::vector<Point> points;
  std::vector<int> counts;
  std::vector<double> heights;  // the lengths of their ways to the diagonal

  int size() const { return int(points.size()); }
};

class Ball {
 public:
  Ball(const Metric& metric, double radius)
      : metric_(metric),
        taxicab_(metric.p == 1 || metric.p > 2 ? 2 : M_SQRT2),
        squares_(metric.p == 1 || metric.p > 2 ? 2 : 1) {
    resize(radius);
  }

  void move_to(Point centre) {
    centre_ = centre;
    tree_centre_ = in_tree(metric_, centre);
    if (turns(metric_)) resize(radius_);
  }

  void resize(double radius) {
    radius_ = reach_ = radius;
    if (turns(metric_)) {
      const double largest = std::max({fabs(centre_.x), fabs(centre_.y), radius});
      reach_ = radius / 2 + (largest * ROUNDING + LEAST_ROUNDING);
    }
    inverse_ = std::min(1 / reach_, LARGEST);
  }

  double radius() const { return radius_; }
  double length_to(Point point) const { return metric_.between(centre_, point); }

  // In the tree's coordinates: the centre, and the most that the ball reaches along an axis.
  Point tree_centre() const { return tree_centre_; }
  double reach() const { return reach_; }

  // Never false for an offset in the tree that is within the ball, and seldom true for another.
  bool may_hold(double dx, double dy) const {
    constexpr double MARGIN = 1 + 1e-14;
    const double x = dx * inverse_;
    const double y = dy * inverse_;
    return (std::max(dx, dy) <= reach_) & (x + y <= taxicab_ * MARGIN) &
           (x * x + y * y <= squares_ * MARGIN);
  }

 private:
  // Turning moves a point by less than these: a share of its size, and a few denormals.
  static constexpr double ROUNDING = 0x1p-49, LEAST_ROUNDING = 0x1p-1071;

  Metric metric_;
  double taxicab_, squares_;  // the most that x + y and x * x + y * y can be in the unit ball
  Point centre_{0, 0}, tree_centre_{0, 0};
  double radius_, reach_, inverse_;
};

}  // namespace pdgpu
