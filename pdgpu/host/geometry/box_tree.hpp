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
  std::vector<double> points;  // (2, stride)
  std::vector<double> boxes;
  std::vector<Level> levels;  // leaves first
  i64 stride = 0;
  double extent = 0;  // half of the longer side of the box round all points

  BoxTree() = default;

  BoxTree(std::vector<Placed> placed, Team& team) {
    const i64 size = i64(placed.size());
    if (!size) return;
    i64 top_span = LEAF, first_box = 0;
    for (; top_span * FAN < size; top_span *= FAN) first_box = (first_box + 1) * FAN;
    for (i64 span = LEAF; span <= top_span; span *= FAN) {
      levels.push_back({first_box, (size + span - 1) / span});
      first_box = first_box / FAN - 1;
    }
    boxes.assign((levels[0].first_box + levels[0].count + FAN - 1) / FAN * FAN * FIELDS, NAN);
    arrange(placed, top_span, team);

    stride = levels[0].count * LEAF;
    points.resize(2 * stride);
    nodes.resize(size);
    for (i64 k = 0; k < stride; ++k) {
      const Placed& item = placed[std::min(k, size - 1)];
      points[k] = item.point.x;
      points[stride + k] = item.point.y;
      if (k < size) nodes[k] = item.index;
    }
  }

  i64 size() const { return i64(nodes.size()); }

 private:
  // Median splits, rounded so that every box but a level's last is full.
  void arrange(std::vector<Placed>& placed, i64 top_span, Team& team) {
    struct Range {
      i64 begin, end, span;
      int level;
    };
    Range whole{0, i64(placed.size()), top_span, int(levels.size()) - 1};
    split_recursively(whole, team, [&](Range range, auto push) {
      Placed* begin = placed.data() + range.begin;
      Placed* end = placed.data() + range.end;
      Box box(begin, end);
      if (end - begin == i64(placed.size())) extent = std::max(box.half_width(), box.half_height());
      while (end - begin <= range.span) {
        i64 index = levels[range.level].first_box + range.begin / range.span;
        boxes[slot(index, X_LOW)] = box.x_low;
        boxes[slot(index, X_HIGH)] = box.x_high;
        boxes[slot(index, Y_LOW)] = box.y_low;
        boxes[slot(index, Y_HIGH)] = box.y_high;
        if (!range.level) return;
        range.span /= FAN;
        --range.level;
      }
      i64 cut = range.begin + (end - begin + range.span - 1) / range.span / 2 * range.span;
      split_at(begin, placed.data() + cut, end, box);
      push({cut, range.end, range.span, range.level});
      push({range.begin, cut, range.span, range.level});
    });
  }
};

}  // namespace pdgpu
