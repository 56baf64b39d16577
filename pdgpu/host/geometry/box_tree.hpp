// Builds the tree that the all-pairs pricer searches; kernels/box_tree.cuh gives its layout.
#pragma once
#include "host/geometry/split_tree.hpp"
#include "kernels/box_tree.cuh"

namespace pdgpu {

struct BoxTree {
  struct Level {
    i64 first_box, count;
  };

  std::vector<i32> nodes;      // the caller's index of each point
  std::vector<double> points;  // (2 + axes, stride): the locations follow the deaths
  std::vector<double> boxes, location_boxes;
  std::vector<Level> levels;  // leaves first
  i64 stride = 0;
  int axes = 0;
  double extent = 0;  // half of the longest side of the box round all points

  BoxTree() = default;

  BoxTree(std::vector<Placed> placed, Team& team, const Lifting& lifting = {})
      : axes(lifting.axes()) {
    const i64 size = i64(placed.size());
    if (!size) return;
    i64 top_span = LEAF, first_box = 0;
    for (; top_span * FAN < size; top_span *= FAN) first_box = (first_box + 1) * FAN;
    for (i64 span = LEAF; span <= top_span; span *= FAN) {
      levels.push_back({first_box, (size + span - 1) / span});
      first_box = first_box / FAN - 1;
    }
    boxes.assign((levels[0].first_box + levels[0].count + FAN - 1) / FAN * FAN * FIELDS, NAN);
    location_boxes.resize(boxes.size() / FIELDS * 2 * axes);
    arrange(placed, top_span, lifting, team);

    stride = levels[0].count * LEAF;
    points.resize((2 + axes) * stride);
    nodes.resize(size);
    for (i64 k = 0; k < stride; ++k) {
      const Placed& item = placed[std::min(k, size - 1)];
      points[k] = item.point.x;
      points[stride + k] = item.point.y;
      for (int axis = 0; axis < axes; ++axis)
        points[(2 + axis) * stride + k] = lifting.coordinate(item, axis);
      if (k < size) nodes[k] = item.index;
    }
  }

  i64 size() const { return i64(nodes.size()); }

 private:
  void store(i64 index, const LiftedBox& box) {
    boxes[slot(index, X_LOW)] = box.x_low;
    boxes[slot(index, X_HIGH)] = box.x_high;
    boxes[slot(index, Y_LOW)] = box.y_low;
    boxes[slot(index, Y_HIGH)] = box.y_high;
    for (int axis = 0; axis < axes; ++axis) {
      location_boxes[location_slot(index, axes, axis)] = box.low[axis];
      location_boxes[location_slot(index, axes, axis) + FAN] = box.high[axis];
    }
  }

  // Median splits, rounded so that every box but a level's last is full.
  void arrange(std::vector<Placed>& placed, i64 top_span, const Lifting& lifting, Team& team) {
    struct Range {
      i64 begin, end, span;
      int level;
    };
    Range whole{0, i64(placed.size()), top_span, int(levels.size()) - 1};
    split_recursively(whole, team, [&](Range range, auto push) {
      Placed* begin = placed.data() + range.begin;
      Placed* end = placed.data() + range.end;
      const LiftedBox box(begin, end, lifting);
      if (end - begin == i64(placed.size())) extent = box.extent;
      while (end - begin <= range.span) {
        store(levels[range.level].first_box + range.begin / range.span, box);
        if (!range.level) return;
        range.span /= FAN;
        --range.level;
      }
      i64 cut = range.begin + (end - begin + range.span - 1) / range.span / 2 * range.span;
      split_at(begin, placed.data() + cut, end, box, lifting);
      push({cut, range.end, range.span, range.level});
      push({range.begin, cut, range.span, range.level});
    });
  }
};

}  // namespace pdgpu
