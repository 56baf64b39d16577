// Small pairs need no tree: a vector loop over the other side finds each step of a minimax path.
#pragma once
#include "host/bottleneck/merge.hpp"
#include "host/geometry/solution.hpp"
#include "host/runtime/vector_isa.hpp"

namespace pdgpu {

// One side's points with their repeats spelt out, the highest first.
struct Units {
  static constexpr int MOST = 200;  // the tree draws level at about this many

  int size = 0;
  int site[MOST];
  double x[MOST], y[MOST], height[MOST];

  Units(const Sites& sites, Side side, const Metric& metric) {
    int unsorted[MOST];
    double heights[MOST];
    for (int v = 0; v < sites.size(); ++v)
      for (i64 k = 0; sites.side(v) == side && k < std::abs(sites.supply[v]); ++k) {
        unsorted[size] = v;
        heights[size] = metric.to_root(sites.points[v], true);
        ++size;
      }
    vectorised([&] {
      for (int k = 0; k < size; ++k) {
        const i64 place = rank(heights, k);
        site[place] = unsorted[k];
        height[place] = heights[k];
        x[place] = sites.points[unsorted[k]].x;
        y[place] = sites.points[unsorted[k]].y;
      }
    });
  }

 private:
  // Counting has no branch to mispredict, so at these sizes it is quicker than sorting.
  i64 rank(const double* heights, i64 k) const {
    i64 ahead = 0;
    for (i64 other = 0; other < size; ++other)
      ahead += (heights[other] > heights[k]) | ((heights[other] == heights[k]) & (other > k));
    return ahead;
  }
};

// The lengths must be those of Metric::between to the bit, so no square may leave its range.
inline bool suits_dense_bottleneck(const Sites& sites, const Metric& metric) {
  if (sites.size() > 2 * Units::MOST || (metric.p != 1 && metric.p != 2 && metric.p != INF))
    return false;
  i64 units[2] = {0, 0};
  bool ordinary = true;
  for (int v = 0; v < sites.size(); ++v) {
    units[sites.side(v)] += std::abs(sites.supply[v]);
    for (double x : {fabs(sites.points[v].x), fabs(sites.points[v].y)})
      ordinary &= !x || (x > 1e-130 && x < 1e130);
  }
  return ordinary && std::max(units[SOURCES], units[SINKS]) <= Units::MOST;
}

template <Norm NORM>
class DenseCover {
 public:
  // The radius and the potentials that prove it are shared by the two sides.
  DenseCover(const Units& sources, const Units& sinks, double& radius,
             std::vector<double>& potentials)
      : sources_(sources), sinks_(sinks), radius_(radius), potentials_(potentials) {}

  // Each source's sink, or -1.
  std::vector<int> run(Stats& stats) {
    sink_of_.assign(sources_.size, -1);
    std::fill_n(source_of_, sinks_.size, -1);
    std::fill_n(taken_, sinks_.size, 0);
    for (int source = 0; source < sources_.size && sources_.height[source] > radius_; ++source) {
      if (!take_a_free_sink(source)) augment_from(source);
      ++stats.pivots;
    }
    return std::move(sink_of_);
  }

 private:
  static constexpr i64 NOWHERE = Units::MOST;

  double length(int source, int sink) const {
    return Cost<NORM, POWER_1>{1, 0, 1}.length(sinks_.x[sink] - sources_.x[source],
                                               sinks_.y[sink] - sources_.y[source]);
  }

  // The highest, which the sources still to come are the least likely to need.
  bool take_a_free_sink(int source) {
    const double radius = radius_;
    i64 found = sinks_.size;
    for (i64 k = 0; k < sinks_.size; ++k)
      found = lesser(found, length(source, int(k)) + taken_[k] <= radius ? k : NOWHERE);
    if (found == sinks_.size) return false;
    join(source, int(found));
    return true;
  }

  // As Prim's algorithm grows a tree, until it reaches a free sink or a source that may leave.
  void augment_from(int start) {
    std::fill_n(shortest_, sinks_.size, INF);
    std::fill_n(seen_, sinks_.size, 0);
    int lowest = start;  // of the sources reached
    for (int source = start;;) {
      const int sink = relax(source);
      const double step = std::min(sink < 0 ? INF : shortest_[sink], sources_.height[lowest]);
      if (step > radius_) widen(step, start);
      if (sources_.height[lowest] <= radius_) return shift(std::exchange(sink_of_[lowest], -1));
      if (source_of_[sink] < 0) return shift(sink);
      seen_[sink] = INF;
      source = source_of_[sink];
      lowest = std::max(lowest, source);
    }
  }

  // Offers the source's moves. Returns the unseen sink that is nearest, or a free one in reach.
  int relax(int source) {
    const double radius = radius_;
    const i64 size = sinks_.size;
    i64 least = bits_of(INF);
    for (i64 k = 0; k < size; ++k) {
      const double offered = length(source, int(k)) + seen_[k];
      found_by_[k] = offered < shortest_[k] ? source : found_by_[k];
      shortest_[k] = lesser(offered, shortest_[k]);
      key_[k] = shortest_[k] + taken_[k] <= radius ? 0 : shortest_[k] + seen_[k];
      least = lesser(least, bits_of(key_[k]));
    }
    if (least == bits_of(INF)) return -1;
    i64 found = size;
    for (i64 k = 0; k < size; ++k) found = lesser(found, bits_of(key_[k]) == least ? k : NOWHERE);
    return int(found);
  }

  // The sources reached outnumber the sinks seen. Repeats of a point are seen together, and those
  // of a source add no sink, so the sites can take the units' potentials.
  void widen(double radius, int start) {
    radius_ = radius;
    std::fill(potentials_.begin(), potentials_.end(), 0);
    potentials_[sources_.site[start]] = 1;
    for (int k = 0; k < sinks_.size; ++k)
      if (seen_[k]) {
        potentials_[sinks_.site[k]] = -1;
        potentials_[sources_.site[source_of_[k]]] = 1;
      }
  }

  // Each source on the path to `sink` takes the next sink along.
  void shift(int sink) {
    while (sink >= 0) {
      const int source = int(found_by_[sink]);
      const int old = sink_of_[source];
      join(source, sink);
      sink = old;
    }
  }

  void join(int source, int sink) {
    sink_of_[source] = sink;
    source_of_[sink] = source;
    taken_[sink] = INF;
  }

  const Units &sources_, &sinks_;
  double& radius_;
  std::vector<double>& potentials_;
  std::vector<int> sink_of_;
  int source_of_[Units::MOST];
  i64 found_by_[Units::MOST];
  double taken_[Units::MOST], seen_[Units::MOST];  // 0 or INF, to be added to a length
  double shortest_[Units::MOST], key_[Units::MOST];
};

inline Solution solve_dense_bottleneck(const Sites& sites, const Metric& metric, bool value_only) {
  const Units units[2] = {{sites, SOURCES, metric}, {sites, SINKS, metric}};
  Solution out;
  out.potentials.assign(sites.size(), 0);
  UnitCover covers[2];
  auto cover = [&](auto norm, Side side) {
    return DenseCover<norm>(units[side], units[opposite(side)], out.lower, out.potentials)
        .run(out.stats);
  };
  vectorised([&] {
    for (Side side : {SOURCES, SINKS}) {
      covers[side].partner = metric.p == 1 ? cover(std::integral_constant<Norm, NORM_1>(), side)
                             : metric.p == 2
                                 ? cover(std::integral_constant<Norm, NORM_2>(), side)
                                 : cover(std::integral_constant<Norm, NORM_INF>(), side);
    }
  });
  out.upper = out.lower;
  out.stats.nodes = sites.size();
  if (value_only) return out;
  for (Side side : {SOURCES, SINKS})
    covers[side].site.assign(units[side].site, units[side].site + units[side].size);
  out.plan = merge_covers(std::move(covers[SOURCES]), covers[SINKS]);
  return out;
}

}  // namespace pdgpu
