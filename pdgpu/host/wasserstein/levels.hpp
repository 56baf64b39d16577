// Coarse to fine: ever finer summaries of the sites, and a start for each from the one before.
#pragma once
#include "host/geometry/split_tree.hpp"
#include "host/simplex/simplex.hpp"

namespace pdgpu {

// The sources of a cell of the split tree make one node, at their centroid, and its sinks another.
struct Level {
  Sites sites;
  std::vector<int> coarser;  // each node's node in the level above
};

// A cut is urgent in proportion to the points below it times their extent, which bounds the cost
// that joining them would hide. A tight cluster thus stays one cell until the last levels.
class Levels {
 public:
  Levels(const Sites& sites, bool coarse, Team& team) {
    const int n = sites.size();
    std::vector<float> urgency(n, 0);  // of the cut before each place
    auto placed = split_tree(sites.points.data(), n, team, [&](const Split& split) {
      double extent = std::max(split.box.half_width(), split.box.half_height());
      urgency[split.cut] = float(std::log2(extent + 1e-310) + std::log2(split.end - split.begin));
    });
    levels_.emplace_back();
    original.resize(n);
    for (int k = 0; k < n; ++k) {
      original[k] = placed[k].index;
      levels_[0].sites.add(placed[k].point, sites.supply[placed[k].index]);
    }
    if (!coarse) return;
    std::vector<float> ranked(urgency.begin() + std::min(n, 1), urgency.end());
    for (int cells = n / FIRST_RATIO; levels_.back().sites.size() > COARSEST && cells >= 2;
         cells /= RATIO) {
      team.watch.poll();
      std::nth_element(ranked.begin(), ranked.begin() + cells, ranked.end(), std::greater<>());
      float threshold = ranked[cells];
      ranked.resize(cells);
      coarsen(urgency, threshold);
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

  // For each depth, a bound on what it costs to move the sites to their cells there.
  std::vector<double> coarsening_errors(const Metric& metric) const {
    std::vector<double> total(count(), 0);
    for (int d = 1; d < count(); ++d) {
      const Level& fine = levels_[d - 1];
      total[d] =
          total[d - 1] + total_length(metric, [&](auto visit) {
            for (int v = 0; v < fine.sites.size(); ++v)
              visit(metric.between(fine.sites.points[v], levels_[d].sites.points[fine.coarser[v]]),
                    fabs(double(fine.sites.supply[v])));
          });
    }
    return total;
  }

  std::vector<int> original;  // the caller's index of each node of the finest level

 private:
  // A cell makes up to two nodes, so the first level has a third of the nodes.
  static constexpr int FIRST_RATIO = 6, RATIO = 4, COARSEST = 64;

  // Joins the cells of the last level across every cut that is no more urgent than `threshold`.
  void coarsen(std::vector<float>& urgency, float threshold) {
    const Sites& fine = levels_.back().sites;
    std::vector<int>& coarser = levels_.back().coarser;
    coarser.resize(fine.size());
    Sites coarse;
    int node[2] = {-1, -1};
    for (int v = 0; v < fine.size(); ++v) {
      bool opens_cell = urgency[v] > threshold;
      if (opens_cell) node[0] = node[1] = -1;
      int& c = node[fine.supply[v] > 0];
      if (c < 0) {
        c = coarse.size();
        urgency[c] = opens_cell ? urgency[v] : -INFINITY;
        coarse.add(fine.points[v], fine.supply[v]);
      } else {
        coarse.supply[c] += fine.supply[v];
        const double share = double(fine.supply[v]) / double(coarse.supply[c]);
        auto blend = [&](double& mean, double x) {
          mean = std::clamp((1 - share) * mean + share * x, std::min(mean, x), std::max(mean, x));
        };
        blend(coarse.points[c].x, fine.points[v].x);
        blend(coarse.points[c].y, fine.points[v].y);
      }
      coarser[v] = c;
    }
    levels_.push_back({std::move(coarse), {}});
  }

  std::vector<Level> levels_;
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
