// The all-pairs pricer: searches a tree of one side's nodes from each node of the other.
#pragma once
#include "host/geometry/tree_search.hpp"
#include "host/simplex/working_set.hpp"

namespace pdgpu {

constexpr double UNASKED = -INF;  // the limit of a node that is not to search

class TreePricer {
 public:
  TreePricer(const Sites& sites, Team& team, Device* device = nullptr)
      : team_(team), device_(device), leaf_(sites.size()) {
    std::vector<Placed> placed[2];
    for (auto& side : placed) side.reserve(sites.size());
    for (int v = 0; v < sites.size(); ++v)
      placed[sites.supply[v] < 0].push_back({sites.points[v], v});
    for (int side : {SOURCES, SINKS}) {
      trees_[side] = BoxTree(std::move(placed[side]), team);
      for (int k = 0; k < trees_[side].size(); ++k) leaf_[trees_[side].nodes[k]] = k / LEAF;
    }
    if (device && trees_[SOURCES].size() && trees_[SINKS].size())
      device->load(trees_[SOURCES], trees_[SINKS]);
  }

  // For each node of `side`, finds the `capacity` others with the least cost - potential below
  // limit_of(node). It starts near partners[node], a node of the other side, where there are any.
  template <class LimitOf>
  void search(Side side, const ScaledCosts& costs, const double* potentials, LimitOf limit_of,
              const int* partners, Scope scope, int capacity) {
    const BoxTree& queries = trees_[side];
    const BoxTree& targets = trees_[1 - side];
    Search& s = search_;
    s.side = side;
    s.climbs = scope;
    s.capacity = capacity;
    s.order = costs.metric.order;
    s.p = costs.metric.p;
    s.scale = costs.scale;
    s.asked.resize(queries.size());
    s.limits.resize(queries.size());
    s.starts.resize(queries.size());
    i64 count = 0;
    for (int k = 0; targets.size() && k < queries.size(); ++k) {
      const int v = queries.nodes[k];
      s.asked[count] = k;
      s.starts[count] = partners && partners[v] >= 0 ? leaf_[partners[v]] : -1;
      s.limits[count] = limit_of(v);
      count += s.limits[count] != UNASKED;
    }
    s.asked.resize(count);
    s.limits.resize(count);
    s.starts.resize(count);
    s.found.resize(capacity * count);
    if (!count) return;
    s.weights.assign(targets.stride, LARGEST);
    for (i64 k = 0; k < targets.size(); ++k) s.weights[k] = -potentials[targets.nodes[k]];
    if (device_)
      device_->run(s);
    else
      run_search(queries, targets, s, team_);
  }

  // Calls visit(node, others, count), from several threads, for each node of the last search.
  template <class Visit>
  void for_each_answer(Visit visit) const {
    team_.for_spans(i64(search_.asked.size()), 2048,
                    [&](i64 begin, i64 end) { answers(begin, end, visit); });
  }

  // Appends the arcs of the last search, and returns how many nodes found any.
  i64 collect(std::vector<Arc>& arcs) const {
    i64 finders = 0;
    answers(0, i64(search_.asked.size()), [&](int v, const int* others, int count) {
      finders += count > 0;
      for (int k = 0; k < count; ++k)
        arcs.push_back(search_.side == SOURCES ? Arc{v, others[k]} : Arc{others[k], v});
    });
    return finders;
  }

  const std::vector<i32>& nodes(Side side) const { return trees_[side].nodes; }

 private:
  template <class Visit>
  void answers(i64 begin, i64 end, Visit visit) const {
    const i64 asked = i64(search_.asked.size());
    const i32* targets = trees_[1 - search_.side].nodes.data();
    for (i64 i = begin; i < end; ++i) {
      team_.watch.poll_at(i);
      int others[CAPACITY], count = 0;
      for (int place; count < search_.capacity && (place = search_.found[count * asked + i]) >= 0;)
        others[count++] = targets[place];
      visit(trees_[search_.side].nodes[search_.asked[i]], others, count);
    }
  }

  Team& team_;
  Device* device_;
  BoxTree trees_[2];
  std::vector<i32> leaf_;
  Search search_;
};

}  // namespace pdgpu
