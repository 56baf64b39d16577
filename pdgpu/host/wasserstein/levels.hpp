// Coarse to fine: ever finer summaries of the sites, and a start for each from the one before.
#pragma once
#include <array>

#include "host/geometry/split_tree.hpp"
#include "host/simplex/simplex.hpp"

namespace pdgpu {

// The sources of a cell of the split tree make one node, at their centroid, and its sinks another.
struct Level {
  Sites sites;
  std::vector<int> coarser;  // each node's node in the level above
};

// The share of the cuts that the first coarse level keeps, and its ratio from level to level.
struct Spacing {
  double first_share, ratio;
};

// A cut is urgent in proportion to the points below it times their extent, which bounds the cost
// that joining them would hide. A tight cluster thus stays one cell until the last levels, unless
// it is most of its side: each side gets its share of the cells.
class Levels {
 public:
  Levels(const Sites& sites, const Metric& metric, Spacing spacing, Team& team) : metric_(metric) {
    std::vector<float> urgency = arrange(sites, team);
    if (!spacing.first_share) return;
    Ranking all(urgency);
    const std::array<std::vector<float>, 2> by_side = split_by_side(urgency);
    Ranking own[2] = {Ranking(by_side[SOURCES]), Ranking(by_side[SINKS])};
    for (double share = spacing.first_share;
         levels_.back().sites.size() > COARSEST && share * sites.size() >= 2;
         share /= spacing.ratio) {
      team.watch.poll();
      const float shared = all.threshold(share);
      coarsen(urgency, {std::min(shared, own[SOURCES].threshold(share)),
                        std::min(shared, own[SINKS].threshold(share))});
    }
  }

  int count() const { return int(levels_.size()); }
  Level& operator[](int depth) { return levels_[depth]; }  // 0 is the finest

  // The finest level, as if it lay directly below the one at `depth`.
  Level finest_below(int depth) const {
    Level level = levels_[0];
    for (int d = 1; d < depth; ++d)
      for (int& cell : level.coarser) cell = levels_[d].coarser[cell];
    return level;
  }

  // A bound on what it costs to move the sites to their cells at `depth`.
  double coarsening_error(int depth) {
    for (int d = int(errors_.size()); d <= depth; ++d) {
      const Level& fine = levels_[d - 1];
      const double step = total_length(metric_, [&](auto visit) {
        for (int v = 0; v < fine.sites.size(); ++v)
          visit(fine.sites.between(metric_, v, levels_[d].sites, fine.coarser[v]),
                fabs(double(fine.sites.supply[v])));
      });
      errors_.push_back(errors_.back() + step);
    }
    return errors_[depth];
  }

  std::vector<int> original;  // the caller's index of each node of the finest level

 private:
  static constexpr int COARSEST = 64;

  class Ranking {
   public:
    explicit Ranking(const std::vector<float>& urgencies)
        : count_(double(urgencies.size())), top_(urgencies) {}

    // The urgency that this share of the cuts exceed. Shares must fall from call to call.
    float threshold(double share) {
      const size_t cuts = size_t(share * count_);
      if (!cuts) return INFINITY;
      std::nth_element(top_.begin(), top_.begin() + cuts, top_.end(), std::greater<>());
      top_.resize(cuts + 1);
      return top_.back();
    }

   private:
    double count_;
    std::vector<float> top_;
  };

  // Makes the finest level, in the tree's order. Returns the urgency of the cut before each node.
  std::vector<float> arrange(const Sites& sites, Team& team) {
    const int n = sites.size();
    std::vector<float> urgency(n, -INFINITY);
    auto rank = [&](const Split& split) {
      const double extent = split.box.extent;
      urgency[split.cut] = float(std::log2(extent + 1e-310) + std::log2(split.end - split.begin));
    };
    const Lifting lifting{&sites.locations, metric_.location_weight};
    const auto placed = split_tree(sites.points.data(), n, team, rank, lifting);
    Sites& finest = levels_.emplace_back().sites;
    finest.points.resize(n);
    finest.supply.resize(n);
    original.resize(n);
    for_items(team, n, [&](int v) {
      original[v] = placed[v].index;
      finest.points[v] = placed[v].point;
      finest.supply[v] = sites.supply[placed[v].index];
    });
    finest.locations.axes = sites.locations.axes;
    for (int v = 0; lifting.axes() && v < n; ++v)
      finest.locations.add(sites.locations[original[v]]);
    return urgency;
  }

  // Gives each node the most urgent cut since the last node of its side, and lists those by side.
  std::array<std::vector<float>, 2> split_by_side(std::vector<float>& urgency) const {
    std::array<std::vector<float>, 2> by_side;
    float since[2] = {-INFINITY, -INFINITY};
    for (int v = 0; v < int(urgency.size()); ++v) {
      const Side side = levels_[0].sites.side(v);
      for (float& most : since) most = std::max(most, urgency[v]);
      urgency[v] = std::exchange(since[side], -INFINITY);
      by_side[side].push_back(urgency[v]);
    }
    return by_side;
  }

  // Joins the last level's nodes across every cut that is no more urgent than their side's
  // threshold.
  void coarsen(std::vector<float>& urgency, std::array<float, 2> threshold) {
    const Sites& fine = levels_.back().sites;
    std::vector<int>& coarser = levels_.back().coarser;
    coarser.resize(fine.size());
    Sites coarse;
    const int axes = coarse.locations.axes = fine.locations.axes;
    int node[2] = {-1, -1};
    for (int v = 0; v < fine.size(); ++v) {
      int& c = node[fine.side(v)];
      if (c < 0 || urgency[v] > threshold[fine.side(v)]) {
        c = coarse.size();
        urgency[c] = urgency[v];
        coarse.add(fine.points[v], fine.supply[v]);
        coarse.locations.add(fine.locations[v]);
      } else {
        coarse.supply[c] += fine.supply[v];
        const double share = double(fine.supply[v]) / double(coarse.supply[c]);
        auto blend = [&](double& mean, double x) {
          mean = std::clamp((1 - share) * mean + share * x, std::min(mean, x), std::max(mean, x));
        };
        blend(coarse.points[c].x, fine.points[v].x);
        blend(coarse.points[c].y, fine.points[v].y);
        for (int axis = 0; axis < axes; ++axis)
          blend(coarse.locations.coordinates[size_t(c) * axes + axis], fine.locations[v][axis]);
      }
      coarser[v] = c;
    }
    levels_.push_back({std::move(coarse), {}});
  }

  Metric metric_;
  std::vector<Level> levels_;
  std::vector<double> errors_{0};
};

// Gives each node of an unrooted tree its parent and flow, by removing leaves.
class TreeRooter {
 public:
  explicit TreeRooter(int nodes) : degree_(nodes + 1, 0), neighbours_(nodes + 1, 0) {}

  void join(int a, int b) {
    ++degree_[a];
    ++degree_[b];
    neighbours_[a] ^= b;
    neighbours_[b] ^= a;
  }

  // Calls visit(node, parent) for each node, children first.
  template <class Visit>
  void from_the_leaves(Visit visit) {
    const int root = int(degree_.size()) - 1;
    for (int start = 0; start < root; ++start)
      for (int v = start; v != root && degree_[v] == 1; v = neighbours_[v]) {
        int parent = neighbours_[v];
        degree_[v] = 0;
        --degree_[parent];
        neighbours_[parent] ^= v;
        visit(v, parent);
      }
  }

 private:
  std::vector<int> degree_, neighbours_;  // the neighbours' numbers, XORed
};

// Shares each coarse arc's flow among the children of its ends, by the north-west corner rule.
// Every supply is raised by an infinitesimal. No two amounts then tie, so the shares form a
// spanning tree, and it is strongly feasible.
inline Basis refine(const Basis& coarse, const Level& level) {
  using Amount = __int128;  // units in the high half, infinitesimals in the low
  constexpr Amount UNIT = Amount(1) << 32;
  const std::vector<i64>& supply = level.sites.supply;
  const int cells = int(coarse.parent.size());
  const int n = level.sites.size();

  std::vector<int> current(cells + 1, n);
  std::vector<int> sibling(n);
  std::vector<int> below(cells + 1, 0);
  for (int v = n - 1; v >= 0; --v) {
    sibling[v] = std::exchange(current[level.coarser[v]], v);
    ++below[level.coarser[v]];
  }
  TreeRooter old_tree(cells);
  for (int c = 0; c < cells; ++c) old_tree.join(c, coarse.parent[c]);
  old_tree.from_the_leaves([&](int c, int parent) { below[parent] += below[c]; });

  // In order of their ends, so that neighbours in space stay neighbours.
  std::vector<std::pair<u64, int>> arcs(cells);
  for (int c = 0; c < cells; ++c) {
    u64 parent = coarse.parent[c];
    arcs[c] = {coarse.flow[c] >= 0 ? u64(c) << 32 | parent : parent << 32 | c, c};
  }
  std::sort(arcs.begin(), arcs.end());

  auto amount_of = [&](int v) {
    return v == n ? UNIT << 64 : supply[v] > 0 ? supply[v] * UNIT + 1 : -supply[v] * UNIT - 1;
  };
  std::vector<Amount> left(cells + 1);
  for (int c = 0; c <= cells; ++c) left[c] = amount_of(current[c]);
  TreeRooter tree(n);
  for (auto [key, c] : arcs) {
    const int ends[2] = {c, coarse.parent[c]};
    Amount flow = coarse.flow[c] * UNIT + below[c];
    for (flow = flow < 0 ? -flow : flow; flow > 0;) {
      Amount share = std::min({flow, left[ends[0]], left[ends[1]]});
      tree.join(current[ends[0]], current[ends[1]]);
      flow -= share;
      for (int end : ends) {
        left[end] -= share;
        if (left[end]) continue;
        current[end] = sibling[current[end]];
        left[end] = amount_of(current[end]);
      }
    }
  }

  Basis basis{std::vector<int>(n), supply};
  tree.from_the_leaves([&](int v, int parent) {
    basis.parent[v] = parent;
    if (parent != n) basis.flow[parent] += basis.flow[v];
  });
  return basis;
}

}  // namespace pdgpu
