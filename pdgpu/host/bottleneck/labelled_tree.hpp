// A box tree whose points carry labels, for finding those near a point that a search still wants.
#pragma once
#include <limits>

#include "host/geometry/box_tree.hpp"

namespace pdgpu {

class Ball {
 public:
  Ball(const Metric& metric, double radius)
      : metric_(metric),
        taxicab_(metric.p == 1   ? 1
                 : metric.p == 2 ? M_SQRT2
                                 : 2),
        squares_(metric.p <= 2 ? 1 : 2) {
    resize(radius);
  }

  void resize(double radius) {
    radius_ = radius;
    inverse_ = std::min(1 / radius, LARGEST);
  }

  double radius() const { return radius_; }
  double length_to(Point point) const { return metric_.between(centre, point); }

  // Never false for an offset within the ball, and seldom true for another.
  bool may_hold(double dx, double dy) const {
    constexpr double MARGIN = 1 + 1e-14;
    const double x = dx * inverse_;
    const double y = dy * inverse_;
    return (std::max(dx, dy) <= radius_) & (x + y <= taxicab_ * MARGIN) &
           (x * x + y * y <= squares_ * MARGIN);
  }

  Point centre{0, 0};

 private:
  Metric metric_;
  double taxicab_, squares_;  // the most that x + y and x * x + y * y can be in the unit ball
  double radius_, inverse_;
};

class LabelledTree {
 public:
  static constexpr int HIDDEN = -1, UNSEEN = std::numeric_limits<int>::max();

  explicit LabelledTree(const BoxTree& tree) : tree_(tree), highest_(tree.boxes.size() / FIELDS) {}

  // Labels every point UNSEEN.
  void reset() {
    labels_.assign(tree_.size(), UNSEEN);
    labels_.resize(tree_.stride, HIDDEN);
    for (size_t box = 0; box < highest_.size(); ++box)
      highest_[box] = std::isnan(tree_.boxes[slot(box, X_LOW)]) ? HIDDEN : UNSEEN;
  }

  int& label(int place) { return labels_[place]; }

  // Calls visit(place, label) for the points in the ball whose labels are at least `least`, until
  // it returns true. It may lower the label, and shrink the ball. Returns whether it did return
  // true.
  template <bool NEAREST_FIRST = false, class Visit>
  bool scan(const Ball& ball, int least, Visit visit) {
    return tree_.size() && scan_group<NEAREST_FIRST>(0, ball, least, visit);
  }

  // The nearest UNSEEN point in the ball, or -1. Shrinks the ball to it.
  int nearest(Ball& ball) {
    int found = -1;
    scan<true>(ball, UNSEEN, [&](int place, int&) {
      found = place;
      ball.resize(ball.length_to(point(place)));
      return false;
    });
    return found;
  }

  Point point(int place) const { return {tree_.points[place], tree_.points[tree_.stride + place]}; }

 private:
  template <bool NEAREST_FIRST, class Visit>
  bool scan_group(i64 group, const Ball& ball, int least, Visit& visit) {
    const double* box = &tree_.boxes[group * FIELDS * FAN];
    int* highest = &highest_[group * FAN];
    double dx[FAN], dy[FAN];
    for (int lane = 0; lane < FAN; ++lane) {
      dx[lane] = gap(box[X_LOW * FAN + lane], box[X_HIGH * FAN + lane], ball.centre.x);
      dy[lane] = gap(box[Y_LOW * FAN + lane], box[Y_HIGH * FAN + lane], ball.centre.y);
    }
    u32 wanted = 0;
    for (int lane = 0; lane < FAN; ++lane)
      wanted |= u32((highest[lane] >= least) & (greater(dx[lane], dy[lane]) <= ball.radius()))
                << lane;
    while (wanted) {
      const int lane = NEAREST_FIRST ? nearest_lane(wanted, dx, dy) : lowest_bit(wanted);
      wanted ^= 1 << lane;
      if (!ball.may_hold(dx[lane], dy[lane])) continue;
      const i64 leaf = group * FAN + lane - tree_.levels[0].first_box;
      const i64 below = group * FAN + lane + 1;
      const bool done = leaf >= 0 ? scan_leaf(leaf, ball, least, visit)
                                  : scan_group<NEAREST_FIRST>(below, ball, least, visit);
      highest[lane] =
          leaf >= 0 ? most<LEAF>(&labels_[leaf * LEAF]) : most<FAN>(&highest_[below * FAN]);
      if (done) return true;
    }
    return false;
  }

  template <class Visit>
  bool scan_leaf(i64 leaf, const Ball& ball, int least, Visit& visit) {
    u32 wanted = 0;
    for (int k = 0; k < LEAF; ++k) {
      const Point at = point(int(leaf * LEAF) + k);
      const double offset = greater(fabs(at.x - ball.centre.x), fabs(at.y - ball.centre.y));
      wanted |= u32((labels_[leaf * LEAF + k] >= least) & (offset <= ball.radius())) << k;
    }
    for (; wanted; wanted &= wanted - 1) {
      const int place = int(leaf * LEAF) + lowest_bit(wanted);
      const Point at = point(place);
      if (ball.length_to(at) <= ball.radius() && visit(place, labels_[place])) return true;
    }
    return false;
  }

  static double gap(double low, double high, double x) {
    return greater(greater(low - x, x - high), 0.0);
  }

  static int nearest_lane(u32 lanes, const double* dx, const double* dy) {
    int best = lowest_bit(lanes);
    for (; lanes; lanes &= lanes - 1)
      if (const int lane = lowest_bit(lanes); dx[lane] + dy[lane] < dx[best] + dy[best])
        best = lane;
    return best;
  }

  template <int COUNT>
  static int most(const int* labels) {
    int highest = HIDDEN;
    for (int k = 0; k < COUNT; ++k) highest = greater(highest, labels[k]);
    return highest;
  }

  const BoxTree& tree_;
  std::vector<int> labels_, highest_;  // of each point, and the highest in each box
};

}  // namespace pdgpu
