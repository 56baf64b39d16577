// The all-pairs pricer: searches a tree of one side's nodes from each node of the other.
#pragma once
#include "host/geometry/tree_search.hpp"
#include "host/simplex/working_set.hpp"

namespace pdgpu {

constexpr double UNASKED = -INF;  // the limit of a node that is not to search

class TreePricer {
 public:
  TreePricer(const Sites& sites, const Metric& metric, Team& team, Device* device = nullptr)
      : team_(team), device_(device), leaf_(sites.size()) {
    std::vector<Placed> placed[2];
    for (auto& side : placed) side.reserve(sites.size());
    for (int v = 0; v < sites.size(); ++v)
      placed[sites.supply[v] < 0].push_back({sites.points[v], v});
    for (int side : {SOURCES, SINKS}) {
      trees_[side] =
          BoxTree(std::move(placed[side]), team, {&sites.locations, metric.location_weight});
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
    s.location_scale = costs.location_scale;
    ask(queries, targets.size() ? queries.size() : 0, limit_of, partners);
    if (s.asked.empty()) return;
    s.weights.resize(targets.stride);
    for_items(team_, targets.stride, [&](i64 k) {
      s.weights[k] = k < targets.size() ? -potentials[targets.nodes[k]] : LARGEST;
    });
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
  i64 collect(Buffer<Arc>& arcs) const {
    const i64 asked = i64(search_.asked.size());
    const auto before = sums_before(team_, asked, [&](i64 i) {
      int count = 0;
      for (int k = 0; k < search_.capacity; ++k) count += search_.found[k * asked + i] >= 0;
      return count;
    });
    const i64 old = i64(arcs.size());
    arcs.resize(old + before.back());
    std::atomic<i64> finders{0};
    team_.for_spans(asked, SPAN, [&](i64 begin, i64 end) {
      Arc* out = arcs.data() + old + before[begin / SPAN];
      i64 own_finders = 0;
      answers(begin, end, [&](int v, const int* others, int count) {
        own_finders += count > 0;
        for (int k = 0; k < count; ++k)
          *out++ = search_.side == SOURCES ? Arc{v, others[k]} : Arc{others[k], v};
      });
      finders += own_finders;
    });
    return finders;
  }

  // Whether a search from `side` opens few boxes. From a tight blob, all targets seem equally good.
  bool prunes_from(Side side) const {
    return TIGHT * trees_[side].extent >= trees_[1 - side].extent;
  }

  const std::vector<i32>& nodes(Side side) const { return trees_[side].nodes; }

 private:
  static constexpr double TIGHT = 30;  // times smaller than the other side

  // Lists those of the first `count` queries that are to search.
  template <class LimitOf>
  void ask(const BoxTree& queries, i64 count, LimitOf limit_of, const int* partners) {
    Search& s = search_;
    const auto before =
        sums_before(team_, count, [&](i64 k) { return limit_of(queries.nodes[k]) != UNASKED; });
    s.asked.resize(before.back());
    s.limits.resize(before.back());
    s.starts.resize(before.back());
    s.found.resize(s.capacity * before.back());
    team_.for_spans(count, SPAN, [&](i64 begin, i64 end) {
      for (i64 k = begin, i = before[begin / SPAN]; k < end; ++k) {
        const int v = queries.nodes[k];
        const double limit = limit_of(v);
        if (limit == UNASKED) continue;
        s.asked[i] = i32(k);
        s.limits[i] = limit;
        s.starts[i] = partners && partners[v] >= 0 ? leaf_[partners[v]] : -1;
        ++i;
      }
    });
  }

  template <class Visit>
  void answers(i64 begin, i64 end, Visit visit) const {
    const i64 asked = i64(search_.asked.size());
    const i32* targets = trees_[1 - search_.side].nodes.data();
    for (i64 i = begin; i < end; ++i) {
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
