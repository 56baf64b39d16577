// A box tree whose points carry labels, for finding those near a point that a search still wants.
#pragma once
#include <limits>

#include "host/bottleneck/ball.hpp"

namespace pdgpu {

class LabelledTree {
 public:
  static constexpr int HIDDEN = -1, UNSEEN = std::numeric_limits<int>::max();

  enum Order { IN_PLACE, NEAREST_FIRST, HIGHEST_FIRST };  // of the boxes that a scan opens

  explicit LabelledTree(const PointSet& set)
      : tree_(set.tree), points_(set.points), highest_(set.tree.boxes.size() / FIELDS) {}

  // Labels every point UNSEEN.
  void reset() {
    labels_.assign(tree_.size(), UNSEEN);
    labels_.resize(tree_.stride, HIDDEN);
    for (size_t box = 0; box < highest_.size(); ++box)
      highest_[box] = std::isnan(tree_.boxes[slot(box, X_LOW)]) ? HIDDEN : UNSEEN;
  }

  // Gives each point its own label.
  void reset(const std::vector<int>& labels) {
    labels_ = labels;
    labels_.resize(tree_.stride, HIDDEN);
    std::fill(highest_.begin(), highest_.end(), HIDDEN);
    if (!tree_.size()) return;
    const auto [first_leaf, leaves] = tree_.levels[0];
    for (i64 leaf = 0; leaf < leaves; ++leaf)
      highest_[first_leaf + leaf] = most<LEAF>(&labels_[leaf * LEAF]);
    for (i64 group = i64(highest_.size()) / FAN - 1; group > 0; --group)
      highest_[group - 1] = most<FAN>(&highest_[group * FAN]);
  }

  int& label(int place) { return labels_[place]; }

  // Calls visit(place, label) for the points in the ball whose labels are at least `least`, until
  // it returns true. It may lower the label, and shrink the ball. Returns whether it did return
  // true.
  template <Order ORDER = IN_PLACE, class Visit>
  bool scan(const Ball& ball, const int& least, Visit visit) {
    return tree_.size() && scan_group<ORDER>(0, ball, least, visit);
  }

  // The point in the ball that has the highest label, or -1 if all are HIDDEN.
  int highest(const Ball& ball) {
    int found = -1, least = 0;
    scan<HIGHEST_FIRST>(ball, least, [&](int place, int& label) {
      if (label >= least) {
        found = place;
        least = label + 1;
      }
      return false;
    });
    return found;
  }

  // The nearest UNSEEN point in the ball, or -1. Shrinks the ball to it.
  int nearest(Ball& ball) {
    int found = -1;
    scan<NEAREST_FIRST>(ball, UNSEEN, [&](int place, int&) {
      found = place;
      ball.resize(ball.length_to(points_[place]));
      return false;
    });
    return found;
  }

 private:
  template <Order ORDER, class Visit>
  bool scan_group(i64 group, const Ball& ball, const int& least, Visit& visit) {
    const double* box = &tree_.boxes[group * FIELDS * FAN];
    int* highest = &highest_[group * FAN];
    const Point centre = ball.tree_centre();
    double dx[FAN], dy[FAN];
    for (int lane = 0; lane < FAN; ++lane) {
      dx[lane] = gap(box[X_LOW * FAN + lane], box[X_HIGH * FAN + lane], centre.x);
      dy[lane] = gap(box[Y_LOW * FAN + lane], box[Y_HIGH * FAN + lane], centre.y);
    }
    u32 wanted = 0;
    for (int lane = 0; lane < FAN; ++lane)
      wanted |= u32((highest[lane] >= least) & (greater(dx[lane], dy[lane]) <= ball.reach()))
                << lane;
    while (wanted) {
      const int lane = ORDER == NEAREST_FIRST   ? nearest_lane(wanted, dx, dy)
                       : ORDER == HIGHEST_FIRST ? highest_lane(wanted, highest)
                                                : lowest_bit(wanted);
      wanted ^= 1 << lane;
      if (ORDER == HIGHEST_FIRST && highest[lane] < least) break;
      if (!ball.may_hold(dx[lane], dy[lane])) continue;
      const i64 leaf = group * FAN + lane - tree_.levels[0].first_box;
      const i64 below = group * FAN + lane + 1;
      const bool done = leaf >= 0 ? scan_leaf(leaf, ball, least, visit)
                                  : scan_group<ORDER>(below, ball, least, visit);
      highest[lane] =
          leaf >= 0 ? most<LEAF>(&labels_[leaf * LEAF]) : most<FAN>(&highest_[below * FAN]);
      if (done) return true;
    }
    return false;
  }

  template <class Visit>
  bool scan_leaf(i64 leaf, const Ball& ball, int least, Visit& visit) {
    u32 wanted = 0;
    const Point centre = ball.tree_centre();
    const double *xs = &tree_.points[leaf * LEAF], *ys = xs + tree_.stride;
    for (int k = 0; k < LEAF; ++k) {
      const double offset = greater(fabs(xs[k] - centre.x), fabs(ys[k] - centre.y));
      wanted |= u32((labels_[leaf * LEAF + k] >= least) & (offset <= ball.reach())) << k;
    }
    for (; wanted; wanted &= wanted - 1) {
      const int place = int(leaf * LEAF) + lowest_bit(wanted);
      if (ball.length_to(points_[place]) <= ball.radius() && visit(place, labels_[place]))
        return true;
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

  static int highest_lane(u32 lanes, const int* labels) {
    int best = lowest_bit(lanes);
    for (; lanes; lanes &= lanes - 1)
      if (const int lane = lowest_bit(lanes); labels[lane] > labels[best]) best = lane;
    return best;
  }

  template <int COUNT>
  static int most(const int* labels) {
    int highest = HIDDEN;
    for (int k = 0; k < COUNT; ++k) highest = greater(highest, labels[k]);
    return highest;
  }

  const BoxTree& tree_;
  const std::vector<Point>& points_;
  std::vector<int> labels_, highest_;  // of each point, and the highest in each box
};

}  // namespace pdgpu
