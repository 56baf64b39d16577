// The split tree (Callahan and Kosaraju): each box is halved across its longest side.
#pragma once
#include "host/geometry/sites.hpp"
#include "host/runtime/team.hpp"

namespace pdgpu {

struct Placed {
  Point point;
  int index;
};

inline std::vector<Placed> numbered(const Point* points, int count) {
  std::vector<Placed> placed(count);
  for (int i = 0; i < count; ++i) placed[i] = {points[i], i};
  return placed;
}

struct Box {
  double x_low = INF, x_high = -INF, y_low = INF, y_high = -INF;

  Box(const Placed* begin, const Placed* end) {
    for (; begin != end; ++begin) {
      x_low = std::min(x_low, begin->point.x);
      x_high = std::max(x_high, begin->point.x);
      y_low = std::min(y_low, begin->point.y);
      y_high = std::max(y_high, begin->point.y);
    }
  }
  double half_width() const { return x_high / 2 - x_low / 2; }
  double half_height() const { return y_high / 2 - y_low / 2; }
  bool wide() const { return half_width() > half_height(); }
};

// Moves the points that come first along the box's longest side to before `cut`.
inline void split_at(Placed* begin, Placed* cut, Placed* end, const Box& box) {
  if (box.wide())
    std::nth_element(begin, cut, end, [](auto& a, auto& b) { return a.point.x < b.point.x; });
  else
    std::nth_element(begin, cut, end, [](auto& a, auto& b) { return a.point.y < b.point.y; });
}

// The locations that points' indices name, and what they count for beside births and deaths.
struct Lifting {
  const Locations* locations = nullptr;
  double weight = 0;

  int axes() const { return locations ? locations->axes : 0; }
  double coordinate(const Placed& item, int axis) const { return (*locations)[item.index][axis]; }
};

// A box that also has a side for each axis of the locations.
struct LiftedBox : Box {
  double low[MAX_AXES], high[MAX_AXES];
  double extent;          // half of its longest side
  int longest_axis = -1;  // of the locations, unless that side is in the plane

  LiftedBox(const Placed* begin, const Placed* end, const Lifting& lifting)
      : Box(begin, end), extent(std::max(half_width(), half_height())) {
    for (int axis = 0; axis < lifting.axes(); ++axis) {
      double least = INF, most = -INF;
      for (const Placed* item = begin; item != end; ++item) {
        least = std::min(least, lifting.coordinate(*item, axis));
        most = std::max(most, lifting.coordinate(*item, axis));
      }
      low[axis] = least;
      high[axis] = most;
      const double half = std::min((most / 2 - least / 2) * lifting.weight, LARGEST);
      if (half <= extent) continue;
      extent = half;
      longest_axis = axis;
    }
  }
};

inline void split_at(Placed* begin, Placed* cut, Placed* end, const LiftedBox& box,
                     const Lifting& lifting) {
  if (box.longest_axis < 0) return split_at(begin, cut, end, box);
  std::nth_element(begin, cut, end, [&](auto& a, auto& b) {
    return lifting.coordinate(a, box.longest_axis) < lifting.coordinate(b, box.longest_axis);
  });
}

// Moves the points in the lower half of the box's longest side to before the place that it returns.
inline Placed* halve(Placed* begin, Placed* end, const LiftedBox& box, const Lifting& lifting) {
  auto partition = [&](double low, double high, auto coordinate) {
    const double half = low / 2 + high / 2;
    Placed* cut = begin;
    for (Placed* at = begin; at != end; ++at) {  // with no branch to mispredict
      Placed item = *at;
      *at = *cut;
      *cut = item;
      cut += coordinate(item) <= half;
    }
    return cut;
  };
  if (const int axis = box.longest_axis; axis >= 0)
    return partition(box.low[axis], box.high[axis],
                     [&](const Placed& item) { return lifting.coordinate(item, axis); });
  if (box.wide()) return partition(box.x_low, box.x_high, [](auto& item) { return item.point.x; });
  return partition(box.y_low, box.y_high, [](auto& item) { return item.point.y; });
}

// Points over many scales would make the tree as deep as they are many. Below this depth the
// median splits instead, so no tree is deeper than 64 and the kernels' stacks are bounded.
constexpr int HALVING_DEPTH = 32;

// Splits `range` and its parts until split(range, push) pushes no more; large parts in parallel.
template <class Range, class Split>
void split_recursively(Range whole, Team& team, Split split) {
  constexpr int PRIVATE_SIZE = 4096;
  std::vector<Range> wave{whole};
  while (!wave.empty()) {
    std::vector<std::vector<Range>> large(wave.size());
    team.for_each(wave.size(), [&](i64 k, int) {
      for (std::vector<Range> small{wave[k]}; !small.empty();) {
        Range range = small.back();
        small.pop_back();
        split(range, [&](Range part) {
          (range.end - range.begin > PRIVATE_SIZE ? large[k] : small).push_back(part);
        });
      }
    });
    wave.clear();
    for (auto& parts : large) wave.insert(wave.end(), parts.begin(), parts.end());
  }
}

// A node of the split tree: the points [begin, end), divided at `cut`.
struct Split {
  int begin, cut, end;
  int parent_cut;  // 0 for the top node
  const LiftedBox& box;
};

// Returns the points in the tree's order, and calls visit(split) for each node above the leaves,
// parents first and from several threads. No two nodes have the same cut.
template <class Visit>
std::vector<Placed> split_tree(const Point* points, int count, Team& team, Visit visit,
                               const Lifting& lifting = {}) {
  std::vector<Placed> placed = numbered(points, count);
  struct Range {
    int begin, end, parent_cut, depth;
  };
  if (count < 2) return placed;
  split_recursively(Range{0, count, 0, 0}, team, [&](Range range, auto push) {
    Placed* begin = placed.data() + range.begin;
    Placed* end = placed.data() + range.end;
    const LiftedBox box(begin, end, lifting);
    Placed* cut = range.depth < HALVING_DEPTH ? halve(begin, end, box, lifting) : begin;
    if (cut == begin || cut == end) {
      cut = begin + (end - begin) / 2;
      split_at(begin, cut, end, box, lifting);
    }
    int at = int(cut - placed.data());
    visit(Split{range.begin, at, range.end, range.parent_cut, box});
    if (range.end - at > 1) push({at, range.end, at, range.depth + 1});
    if (at - range.begin > 1) push({range.begin, at, at, range.depth + 1});
  });
  return placed;
}

}  // namespace pdgpu
