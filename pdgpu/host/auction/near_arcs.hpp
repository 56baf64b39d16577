// The few arcs that could become tight while the duals stay near where they are.
//
// Each point has a ceiling above its dual, and the arcs listed are those that cost less than their
// ends' two ceilings. While no dual passes its ceiling, no other arc can be violated.
#pragma once
#include <numeric>

#include "host/auction/assignment.hpp"
#include "host/runtime/buffer.hpp"

namespace pdgpu {

class NearArcs {
 public:
  struct Arc {
    double cost;
    int head;
  };

  struct Range {
    const Arc *first, *last;

    const Arc* begin() const { return first; }
    const Arc* end() const { return last; }
  };

  NearArcs(const SlotAssignment& assignment, double margin, size_t most_arcs)
      : assignment_(assignment), margin_(margin), most_arcs_(most_arcs) {
    const SlotSide& columns = assignment.sides[SINKS];
    ceiling_[SOURCES].assign(assignment.sides[SOURCES].size(), -INF);
    for (int slot = 0; slot < columns.size(); ++slot)
      ceiling_[SINKS].push_back(ceiling_for(columns, slot));
  }

  // Raises the ceilings that the duals have passed. Returns whether that listed any arc.
  bool extend() {
    const size_t before = size();
    for (Side side : {SOURCES, SINKS}) extend_from(side);
    if (size() == before && before) return false;
    for (Side side : {SOURCES, SINKS}) index_from(side);
    return true;
  }

  size_t size() const { return listed_.size(); }
  bool overflowed() const { return overflowed_; }

  Range from(Side side, int slot) const {
    return {arcs_[side].data() + first_[side][slot], arcs_[side].data() + first_[side][slot + 1]};
  }

 private:
  struct Listed {
    double cost;
    int ends[2];
  };

  // No dual can pass its point's cost to the root.
  double ceiling_for(const SlotSide& side, int slot) const {
    return lesser(side.dual[slot] + margin_, side.root_cost[slot]);
  }

  // The search is in floats, and so asks for a little more than is then kept.
  float widened(double ceiling) const {
    return float(ceiling + 2 * assignment_.problem.allowance(ceiling));
  }

  void extend_from(Side side) {
    const AuctionProblem& problem = assignment_.problem;
    const SlotSide& own = assignment_.sides[side];
    const Side other = opposite(side);
    RangeSearch search{problem.shape(side), problem.shape(other),
                       &problem.geometry[problem.geometry_start(side)],
                       &problem.geometry[problem.geometry_start(other)]};
    const std::vector<double> old_ceiling = ceiling_[side];
    for (int slot = 0; slot < own.size(); ++slot) {
      if (problem.site_at[side][slot] < 0 ||
          lesser(own.dual[slot], own.root_cost[slot]) <= old_ceiling[slot])
        continue;
      ceiling_[side][slot] = ceiling_for(own, slot);
      search.askers.push_back(slot);
      search.limits.push_back(widened(ceiling_[side][slot]));
    }
    if (search.askers.empty()) return;
    search.target_duals.resize(search.to_shape.slots);
    for (int slot = 0; slot < search.to_shape.slots; ++slot)
      search.target_duals[slot] =
          problem.site_at[other][slot] < 0 ? -HUGE_COST : widened(ceiling_[other][slot]);
    search.most_found = most_arcs_;

    FoundArcs found;
    const Metric& metric = problem.frame.costs.metric;
    vector_steps().find_arcs(metric.order, metric.p, search, found);
    overflowed_ |= size() + found.size() > most_arcs_;
    if (overflowed_) return;
    listed_.reserve(size() + found.size());
    with_cost(metric.order, metric.p, problem.frame.costs.scale, [&](auto cost_of) {
      for (auto [tail, head] : found) {
        const Point from = own.point[tail], to = assignment_.sides[other].point[head];
        Listed arc{cost_of(from.x - to.x, from.y - to.y)};
        arc.ends[side] = tail;
        arc.ends[other] = head;
        const double rest = ceiling_[other][head];
        if (arc.cost < ceiling_[side][tail] + rest && arc.cost >= old_ceiling[tail] + rest)
          listed_.push_back(arc);
      }
    });
  }

  void index_from(Side side) {
    std::vector<int>& first = first_[side];
    first.assign(assignment_.sides[side].size() + 2, 0);
    for (const Listed& arc : listed_) ++first[arc.ends[side] + 2];
    std::partial_sum(first.begin(), first.end(), first.begin());
    reuse(arcs_[side], size());
    for (const Listed& arc : listed_)
      arcs_[side][first[arc.ends[side] + 1]++] = {arc.cost, arc.ends[opposite(side)]};
  }

  const SlotAssignment& assignment_;
  const double margin_;
  const size_t most_arcs_;
  bool overflowed_ = false;
  std::vector<double> ceiling_[2];
  std::vector<Listed> listed_;
  std::vector<int> first_[2];
  Buffer<Arc> arcs_[2];
};

}  // namespace pdgpu
