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

// A birth, a death and any location in each row, with no NaN.
struct Rows {
  const double* values;
  int count, axes;

  Point point(size_t row) const { return {values[row * (2 + axes)], values[row * (2 + axes) + 1]}; }
  Location location(size_t row) const { return {values + row * (2 + axes) + 2, axes}; }
};

inline Sites sites_of(const Rows& rows, const i64* supplies) {
  Sites sites;
  sites.locations.axes = rows.axes;
  for (int row = 0; row < rows.count; ++row) {
    sites.add(rows.point(row), supplies[row]);
    sites.locations.add(rows.location(row));
  }
  return sites;
}

// Which rows take part.
struct Selection {
  bool drops_essential = false;
  double min_persistence = 0;

  bool keeps(Point point) const {
    return (point.x == point.y ? 0 : fabs(point.y - point.x)) >= min_persistence;
  }
};

class Diagram {
 public:
  // (b, inf), (b, -inf), (inf, d), (-inf, d), (-inf, inf) and (inf, -inf)
  static constexpr int FAMILIES = 6;
  using Family = std::vector<std::pair<double, int>>;  // the finite coordinate and the row, sorted

  Diagram(const Rows& input, const Selection& selection, Team& team) : rows(input.count) {
    std::vector<Placed> finite;
    finite.reserve(rows);
    for (int row = 0; row < rows; ++row) {
      team.watch.poll_at(row);
      const Point point = input.point(row);
      if (!selection.keeps(point)) continue;
      if (point.x == point.y)
        on_diagonal.push_back(row);
      else if (std::isfinite(point.x) && std::isfinite(point.y))
        finite.emplace_back() = {point, row};
      else if (!selection.drops_essential)
        add_essential(point, row);
    }
    for (Family& family : families)
      sort_by_keys(family, team.watch, [](const auto& member) { return member.first; });
    sort_by_keys(
        finite, team.watch, [](const Placed& item) { return item.point.x; },
        [](const Placed& item) { return item.point.y; });
    if (input.axes) break_ties_by_location(finite, input);
    points.reserve(finite.size());
    first.reserve(finite.size() + 1);
    row_order.reserve(finite.size());
    for (const Placed& item : finite) {
      const bool repeats = !points.empty() && points.back() == item.point &&
                           input.location(item.index) == input.location(row_order.back());
      if (!repeats) {
        points.push_back(item.point);
        first.push_back(int(row_order.size()));
      }
      row_order.push_back(item.index);
    }
    first.push_back(int(row_order.size()));
    if (input.axes) keep_locations(input);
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
    if (!(points == other.points)) return points < other.points;
    if (first != other.first || !locations.axes) return first < other.first;
    return located_key() < other.located_key();
  }

  int rows;
  std::vector<Point> points;          // finite, off the diagonal, distinct and sorted
  std::vector<int> first, row_order;  // point k is in the rows row_order[first[k] .. first[k + 1])
  std::vector<int> on_diagonal;       // rows
  std::array<Family, FAMILIES> families;
  Locations locations;  // of the points, and then of each family's members

 private:
  // Sorts each run of items that are `alike` by the locations of their rows.
  template <class Item, class Alike, class RowOf>
  static void sort_runs(std::vector<Item>& items, const Rows& input, Alike alike, RowOf row_of) {
    for (auto begin = items.begin(), end = begin; begin != items.end(); begin = end) {
      while (++end != items.end() && alike(*begin, *end)) continue;
      if (end - begin == 1) continue;
      std::stable_sort(begin, end, [&](const Item& a, const Item& b) {
        return input.location(row_of(a)) < input.location(row_of(b));
      });
    }
  }

  void break_ties_by_location(std::vector<Placed>& finite, const Rows& input) {
    sort_runs(
        finite, input, [](auto& a, auto& b) { return a.point == b.point; },
        [](auto& item) { return item.index; });
    for (Family& family : families)
      sort_runs(
          family, input, [](auto& a, auto& b) { return a.first == b.first; },
          [](auto& member) { return member.second; });
  }

  void keep_locations(const Rows& input) {
    locations.axes = input.axes;
    for (int k = 0; k < size(); ++k) locations.add(input.location(row_order[first[k]]));
    for (const Family& family : families)
      for (auto [coordinate, row] : family) locations.add(input.location(row));
  }

  // With locations, essential points go through a solver too, whose last bits follow the sides.
  std::vector<double> located_key() const {
    std::vector<double> key = locations.coordinates;
    for (const Family& family : families)
      for (auto [coordinate, row] : family) key.push_back(coordinate);
    return key;
  }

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
