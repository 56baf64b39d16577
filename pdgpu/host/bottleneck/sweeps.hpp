// Greedy covers, for pairs in which most points must move the same way.
//
// A sweep takes the sources in the order of one direction, and gives each the earliest free sink in
// reach. On a line that is a largest cover (Glover), and along a curve or a shift it is nearly so.
// The phases would get there only by many long paths.
#pragma once
#include <optional>

#include "host/bottleneck/cover.hpp"
#include "host/bottleneck/meter.hpp"

namespace pdgpu {

// The sweeps of one side. Each replaces the cover's links only if it leaves less in need.
class Sweeps {
 public:
  // Sweeps along the links' drift and against it, unless it has before, or they point all ways.
  void try_once(Cover& cover, Meter& meter) {
    if (has_tried_ || !cover.deficit()) return;
    const Point drift = drift_of(cover);
    if (!(cover.metric.between({0, 0}, drift) > LEAST_DRIFT)) return;
    has_tried_ = true;
    const Point axis = nearest_axis(drift);
    Order order{along(cover.sources, axis), along(cover.sinks, axis)};
    for (int way = 0; way < 2; ++way, order.reverse())
      if (improves(cover, order, meter)) best_ = order;
  }

  // Sweeps in the direction that has helped, if any has.
  void repeat(Cover& cover, Meter& meter) {
    if (best_) improves(cover, *best_, meter);
  }

 private:
  static constexpr double LEAST_DRIFT =
      0.25;  // shifts have 0.3 to 1, and uniform points under 0.15

  // The earliest come first.
  struct Order {
    std::vector<int> sources, sinks;

    void reverse() {
      std::reverse(sources.begin(), sources.end());
      std::reverse(sinks.begin(), sinks.end());
    }

    std::vector<int> sink_labels() const {
      std::vector<int> labels(sinks.size());
      int label = int(sinks.size());
      for (int sink : sinks) labels[sink] = --label;
      return labels;
    }
  };

  // The links' mean move, in radii.
  static Point drift_of(const Cover& cover) {
    Point sum{0, 0};
    double units = 0;
    for (const Link& link : cover.links) {
      const Point from = cover.sources.points[link.source], to = cover.sinks.points[link.sink];
      sum.x += link.amount * ((to.x - from.x) / cover.radius);
      sum.y += link.amount * ((to.y - from.y) / cover.radius);
      units += link.amount;
    }
    return {sum.x / std::max(units, 1.0), sum.y / std::max(units, 1.0)};
  }

  // Of the axes and the diagonals, along which the corners and the sides of a ball lie.
  static Point nearest_axis(Point direction) {
    constexpr double TAN_PI_8 = 0.41421356;
    const double x = fabs(direction.x), y = fabs(direction.y);
    return {x < TAN_PI_8 * y ? 0 : std::copysign(0.5, direction.x),
            y < TAN_PI_8 * x ? 0 : std::copysign(0.5, direction.y)};
  }

  static std::vector<int> along(const PointSet& set, Point direction) {
    std::vector<std::pair<double, int>> keyed(set.size());
    for (int place = 0; place < set.size(); ++place) {
      const Point point = set.points[place];
      keyed[place] = {point.x * direction.x + point.y * direction.y, place};
    }
    std::sort(keyed.begin(), keyed.end());
    std::vector<int> places(set.size());
    for (int k = 0; k < set.size(); ++k) places[k] = keyed[k].second;
    return places;
  }

  static bool improves(Cover& cover, const Order& order, Meter& meter) {
    const i64 to_beat = cover.deficit();
    if (!to_beat) return false;
    LabelledTree tree(cover.sinks);
    tree.reset(order.sink_labels());
    std::vector<int> spare = cover.sinks.counts;
    std::vector<Link> links;
    Ball ball(cover.metric, cover.radius);
    i64 deficit = 0;
    for (int source : order.sources) {
      if (cover.sources.heights[source] <= cover.radius) continue;
      ball.move_to(cover.sources.points[source]);
      int need = cover.sources.counts[source];
      while (need) {
        meter.note_search();
        const int sink = tree.highest(ball);
        if (sink < 0) break;
        const int amount = std::min(need, spare[sink]);
        links.push_back({source, sink, amount});
        need -= amount;
        spare[sink] -= amount;
        if (!spare[sink]) tree.label(sink) = LabelledTree::HIDDEN;
      }
      deficit += need;
      if (deficit >= to_beat || meter.budget.spent()) return false;
    }
    cover.start(cover.radius, links);
    return true;
  }

  bool has_tried_ = false;
  std::optional<Order> best_;
};

}  // namespace pdgpu
