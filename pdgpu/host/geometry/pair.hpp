// Two diagrams as one flow problem, and the solver's answer in terms of their rows.
#pragma once
#include "host/geometry/diagram.hpp"

namespace pdgpu {

class Pair {
 public:
  // With `symmetric`, the sources are whichever diagram sorts first, so that swapping the two
  // changes no bit of the answer. At order 1, points that both have cancel, unless they have
  // locations.
  Pair(const Diagram& a, const Diagram& b, const Metric& metric, bool symmetric = true)
      : metric(metric),
        essential(essential_length(a, b, metric)),
        swapped_(symmetric && b < a),
        sides_{swapped_ ? &b : &a, swapped_ ? &a : &b} {
    const Diagram& from = *sides_[SOURCES];
    const Diagram& to = *sides_[SINKS];
    const size_t most = from.size() + to.size();
    sites.points.reserve(most);
    sites.supply.reserve(most);
    point_of_.reserve(most);
    auto add = [&](Point point, i64 supply, int k) {
      sites.add(point, supply);
      point_of_.push_back(k);
    };
    sites.locations.axes = std::max(from.locations.axes, to.locations.axes);
    const bool cancels = metric.order == 1 && !sites.locations.axes;
    for (int i = 0, j = 0; i < from.size() || j < to.size();) {
      if (cancels && i < from.size() && j < to.size() && from.points[i] == to.points[j]) {
        if (const int net = from.count(i) - to.count(j)) add(from.points[i], net, net > 0 ? i : j);
        shared_.emplace_back(i++, j++);
      } else if (j == to.size() || (i < from.size() && from.points[i] < to.points[j])) {
        add(from.points[i], from.count(i), i);
        ++i;
      } else {
        add(to.points[j], -to.count(j), j);
        ++j;
      }
    }
    for (int v = 0; sites.locations.axes && v < sites.size(); ++v)
      sites.locations.add(sides_[sites.side(v)]->locations[point_of_[v]]);
  }

  // The distance, given that of the finite points.
  double total(double finite) const { return joint_length(metric, finite, essential); }

  // (k, 2): the rows of A and B that the shipments and the cancelled, diagonal and essential points
  // pair.
  std::vector<i64> matching(const std::vector<Shipment>& shipments) const {
    std::vector<i64> out;
    out.reserve(2 * (size_t(sides_[SOURCES]->rows) + sides_[SINKS]->rows));
    auto match = [&](i64 from, i64 to) {
      out.push_back(swapped_ ? to : from);
      out.push_back(swapped_ ? from : to);
    };
    std::vector<int> next[2] = {sides_[SOURCES]->first, sides_[SINKS]->first};
    auto take = [&](Side side, int k) {
      return k < 0 ? -1 : sides_[side]->row_order[next[side][k]++];
    };
    auto point = [&](int site) { return site < 0 ? -1 : point_of_[site]; };
    for (auto [i, j] : shared_)
      for (int left = std::min(sides_[SOURCES]->count(i), sides_[SINKS]->count(j)); left--;)
        match(take(SOURCES, i), take(SINKS, j));
    for (auto [source, sink, amount] : shipments)
      for (i64 left = amount; left--;)
        match(take(SOURCES, point(source)), take(SINKS, point(sink)));
    for (int row : sides_[SOURCES]->on_diagonal) match(row, -1);
    for (int row : sides_[SINKS]->on_diagonal) match(-1, row);
    for (auto [from, to] : essential_moves) match(from, to);
    for (int f = 0; essential_moves.empty() && f < Diagram::FAMILIES; ++f)
      for (size_t k = 0; k < sides_[SOURCES]->families[f].size(); ++k)
        match(sides_[SOURCES]->families[f][k].second, sides_[SINKS]->families[f][k].second);
    return out;
  }

  const Diagram& diagram(Side side) const { return *sides_[side]; }
  int point_of(int site) const { return point_of_[site]; }
  bool swapped() const { return swapped_; }  // whether B is the sources
  const std::vector<std::pair<int, int>>& shared() const { return shared_; }

  Metric metric;
  double essential;                                  // as a length
  std::vector<std::pair<int, int>> essential_moves;  // rows, unless those points match in order
  Sites sites;

 private:
  bool swapped_;
  const Diagram* sides_[2];
  std::vector<int> point_of_;                // each site's point in its diagram
  std::vector<std::pair<int, int>> shared_;  // points that cancel, in full or in part
};

}  // namespace pdgpu
