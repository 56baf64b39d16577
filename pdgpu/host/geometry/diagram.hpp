// A diagram, prepared once for any number of comparisons.
#pragma once
#include <array>
#include <atomic>
#include <mutex>
#include <optional>

#include "host/geometry/heights.hpp"
#include "host/geometry/leaves.hpp"
#include "host/geometry/profile.hpp"

namespace pdgpu {

// Made on first use, by any thread. Later uses are so many that a lock would show.
template <class Value>
class Lazy {
 public:
  template <class... Arguments>
  const Value& get(Arguments&... arguments) {
    if (!is_made_.load(std::memory_order_acquire)) {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (!value_) value_.emplace(arguments...);
      is_made_.store(true, std::memory_order_release);
    }
    return *value_;
  }

 private:
  std::atomic<bool> is_made_{false};
  std::optional<Value> value_;
  std::mutex mutex_;
};

class Diagram {
 public:
  // (b, inf), (b, -inf), (inf, d), (-inf, d), (-inf, inf) and (inf, -inf)
  static constexpr int FAMILIES = 6;
  using Family = std::vector<std::pair<double, int>>;  // the finite coordinate and the row, sorted

  // The input has no NaN.
  Diagram(const Point* input, int rows, bool drop_essential, Team& team) : rows(rows) {
    std::vector<Placed> finite;
    finite.reserve(rows);
    for (int row = 0; row < rows; ++row) {
      team.watch.poll_at(row);
      const Point point = input[row];
      if (point.x == point.y)
        on_diagonal.push_back(row);
      else if (std::isfinite(point.x) && std::isfinite(point.y))
        finite.emplace_back() = {point, row};
      else if (!drop_essential)
        add_essential(point, row);
    }
    for (Family& family : families)
      sort_by_keys(family, team.watch, [](const auto& member) { return member.first; });
    sort_by_keys(
        finite, team.watch, [](const Placed& item) { return item.point.x; },
        [](const Placed& item) { return item.point.y; });
    points.reserve(finite.size());
    first.reserve(finite.size() + 1);
    row_order.reserve(finite.size());
    for (const Placed& item : finite) {
      if (points.empty() || !(points.back() == item.point)) {
        points.push_back(item.point);
        first.push_back(int(row_order.size()));
      }
      row_order.push_back(item.index);
    }
    first.push_back(int(row_order.size()));
  }

  int size() const { return int(points.size()); }
  int units() const { return int(row_order.size()); }  // its points, with their repeats
  int count(int k) const { return first[k + 1] - first[k]; }

  const Leaves& leaves() const { return leaves_.get(points, first); }
  const Profile& profile() const { return profile_.get(points, first); }
  const Heights& heights(Watch& watch) const { return heights_.get(points, first, watch); }

  // Any total order will do, so long as it ignores the order of the rows.
  bool operator<(const Diagram& other) const {
    if (size() != other.size()) return size() < other.size();
    return points == other.points ? first < other.first : points < other.points;
  }

  int rows;
  std::vector<Point> points;          // finite, off the diagonal, distinct and sorted
  std::vector<int> first, row_order;  // point k is in the rows row_order[first[k] .. first[k + 1])
  std::vector<int> on_diagonal;       // rows
  std::array<Family, FAMILIES> families;

 private:
  void add_essential(Point point, int row) {
    if (std::isfinite(point.x))
      families[point.y < 0].emplace_back(point.x, row);
    else if (std::isfinite(point.y))
      families[2 + (point.x < 0)].emplace_back(point.y, row);
    else
      families[4 + (point.x > 0)].emplace_back(0, row);
  }

  mutable Lazy<Leaves> leaves_;
  mutable Lazy<Profile> profile_;
  mutable Lazy<Heights> heights_;
};

// The cost, as a length, of matching the essential points in order within their families.
inline double essential_length(const Diagram& a, const Diagram& b, const Metric& metric) {
  for (int f = 0; f < Diagram::FAMILIES; ++f)
    if (a.families[f].size() != b.families[f].size()) return INF;
  return total_length(metric, [&](auto visit) {
    for (int f = 0; f < Diagram::FAMILIES; ++f)
      for (size_t k = 0; k < a.families[f].size(); ++k)
        visit(fabs(a.families[f][k].first - b.families[f][k].first), 1);
  });
}

}  // namespace pdgpu
