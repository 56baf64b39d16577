// A diagram's points in leaves and branches that each lie close together, as the auction takes
// them. Boxes are turned to lie along the diagonal, as most diagrams do.
#pragma once
#include "host/geometry/split_tree.hpp"
#include "kernels/auction_layout.cuh"

namespace pdgpu {

class Leaves {
 public:
  // Point k has first[k + 1] - first[k] units, and there is at least one point.
  Leaves(const std::vector<Point>& points, const std::vector<int>& first) {
    std::vector<Placed> units;
    units.reserve(first.back());
    for (int k = 0; k < int(points.size()); ++k) {
      const Point half{points[k].x / 2, points[k].y / 2};
      units.insert(units.end(), first[k + 1] - first[k], {{half.y + half.x, half.y - half.x}, k});
    }
    arrange(units.data(), units.data() + units.size());
    measure(units);
    order.reserve(units.size());
    for (const Placed& unit : units) order.push_back(unit.index);
  }

  std::vector<int> order;  // the point of each unit
  double small_size;       // a quarter of the leaves are no larger, in half of width plus height
  double depth;            // a quarter lie at least this many of their own sizes from the diagonal

 private:
  // Median splits, rounded so that no leaf or branch straddles one.
  static void arrange(Placed* begin, Placed* end) {
    const i64 size = end - begin;
    if (size <= WIDTH) return;
    const int span = size > WIDTH * WIDTH ? WIDTH * WIDTH : WIDTH;
    Placed* cut = begin + ((size + span - 1) / span + 1) / 2 * span;
    split_at(begin, cut, end, Box(begin, end));
    arrange(begin, cut);
    arrange(cut, end);
  }

  void measure(const std::vector<Placed>& units) {
    std::vector<double> sizes, depths;
    for (size_t first = 0; first + WIDTH <= units.size(); first += WIDTH) {
      const Box box(&units[first], &units[first] + WIDTH);
      const double height = std::max({box.y_low, -box.y_high, 0.0});
      sizes.push_back(box.half_width() + box.half_height());
      depths.push_back(sizes.back() > 0 ? height / 2 / sizes.back() : INF);
    }
    small_size = sizes.empty() ? INF : ranked(sizes, sizes.size() / 4);
    depth = depths.empty() ? 0 : ranked(depths, depths.size() * 3 / 4);
  }

  static double ranked(std::vector<double>& values, size_t rank) {
    std::nth_element(values.begin(), values.begin() + rank, values.end());
    return values[rank];
  }
};

}  // namespace pdgpu
