// From an auction's nearly optimal matching to an optimal one, by shortest augmenting paths.
#pragma once
#include "host/auction/near_arcs.hpp"

namespace pdgpu {

class AugmentingPaths {
 public:
  // `margin` is that of NearArcs, and `cost` the matching's.
  AugmentingPaths(SlotAssignment& assignment, double margin, double cost)
      : assignment_(assignment),
        sides_(assignment.sides),
        slots_(sides_[SOURCES].size() + sides_[SINKS].size()),
        tolerance_(1e-11 * cost / slots_),
        arcs_(tightened(assignment, cost), margin, size_t(ARCS_PER_SLOT) * slots_),
        label_(std::max(sides_[SOURCES].size(), sides_[SINKS].size()), INF),
        reached_from_(label_.size()) {}

  // Returns false if that takes more than its budget. Otherwise the duals end feasible.
  bool make_exact() {
    while (arcs_.extend()) {
      if (arcs_.overflowed() || ++rounds > MAX_ROUNDS) return false;
      const std::vector<int> freed = free_slack_rows();
      if (freed.empty() && rounds > 1) return true;
      for (int row : freed)
        if (!augment(SOURCES, row)) return false;
      const SlotSide& columns = sides_[SINKS];
      for (int column = 0; column < columns.size(); ++column) {
        const bool slack = columns.dual[column] < columns.root_cost[column] - tolerance_;
        if (slack && columns.partner[column] == NOBODY && !augment(SINKS, column)) return false;
      }
    }
    for (int row = 0; row < sides_[SOURCES].size(); ++row) make_feasible(row);  // of rounding
    return !arcs_.overflowed();
  }

  size_t arcs() const { return arcs_.size(); }

  i64 paths = 0;
  int rounds = 0;

 private:
  // Ordinary pairs list one to five arcs a slot, and scan ten to a hundred. Beyond these budgets,
  // which cones of tied costs pass, the simplex is the quicker.
  static constexpr int ARCS_PER_SLOT = 30, SCANS_PER_SLOT = 1000, MAX_ROUNDS = 30;

  struct Reached {
    double label;
    int slot;

    // The heap's top is the greatest. No two are equal, so every library's heap gives one order.
    bool operator<(const Reached& other) const {
      return label > other.label || (label == other.label && slot > other.slot);
    }
  };

  // With duals that make every move tight, and that may violate other arcs. None need be larger
  // than the whole cost, and between near copies larger ones would drown it in rounding.
  static SlotAssignment& tightened(SlotAssignment& assignment, double cost) {
    auto& [rows, columns] = assignment.sides;
    for (int column = 0; column < columns.size(); ++column)
      columns.dual[column] = columns.partner[column] == NOBODY
                                 ? columns.root_cost[column]
                                 : std::clamp(columns.dual[column], -cost, cost);
    for (int row = 0; row < rows.size(); ++row)
      rows.dual[row] = lesser(own_offer(assignment, row), rows.root_cost[row]);
    return assignment;
  }

  static double own_offer(const SlotAssignment& assignment, int row) {
    const auto& [rows, columns] = assignment.sides;
    const int column = rows.partner[row];
    return column == NOBODY ? rows.root_cost[row]
                            : assignment.cost(row, column) - columns.dual[column];
  }

  double make_feasible(int row) {
    double dual = sides_[SOURCES].dual[row];
    for (auto [cost, column] : arcs_.from(SOURCES, row))
      dual = lesser(cost - sides_[SINKS].dual[column], dual);
    return sides_[SOURCES].dual[row] = dual;
  }

  // In a scattered order, since paths from neighbours in turn grow long.
  std::vector<int> free_slack_rows() {
    SlotSide &rows = sides_[SOURCES], &columns = sides_[SINKS];
    std::vector<int> freed;
    for (int row = 0; row < rows.size(); ++row) {
      const double dual = make_feasible(row);
      if (rounded_down(own_offer(assignment_, row)) <= dual + tolerance_) continue;
      freed.push_back(row);
      std::swap(freed.back(), freed[(hash(row) >> 32) * freed.size() >> 32]);
      if (rows.partner[row] != NOBODY)
        columns.partner[exchanged(rows.partner[row], NOBODY)] = NOBODY;
    }
    return freed;
  }

  // The cheapest way so far to end a path: at a free point, or by sending `last` to the root.
  struct End {
    double length = INF;
    int last = NOBODY, free = NOBODY;
  };

  // By Dijkstra's algorithm. Returns whether any budget is left.
  bool augment(Side side, int start) {
    const SlotSide& to = sides_[opposite(side)];
    End end;
    scan(side, start, 0, end);
    while (!heap_.empty() && heap_.front().label < end.length) {
      std::pop_heap(heap_.begin(), heap_.end());
      const Reached nearest = heap_.back();
      heap_.pop_back();
      if (nearest.label != label_[nearest.slot]) continue;
      label_[nearest.slot] = -INF;  // settled: rounding must not reopen it
      settled_.push_back(nearest);
      scan(side, to.partner[nearest.slot], nearest.label, end);
    }
    raise_duals(side, start, end.length);
    flip_path(side, end);
    for (const auto* reached : {&settled_, &heap_})
      for (const Reached& one : *reached) label_[one.slot] = INF;
    ++paths;
    settled_.clear();
    heap_.clear();
    return scans_ <= i64(SCANS_PER_SLOT) * slots_;
  }

  void scan(Side side, int slot, double distance, End& end) {
    const SlotSide &from = sides_[side], &to = sides_[opposite(side)];
    const double offset = distance - from.dual[slot];
    if (offset + from.root_cost[slot] < end.length)
      end = {offset + from.root_cost[slot], slot, NOBODY};
    const NearArcs::Range arcs = arcs_.from(side, slot);
    scans_ += 8 + (arcs.end() - arcs.begin());  // a turn of the heap is worth eight arcs
    for (auto [cost, head] : arcs) {
      const double label = cost - to.dual[head] + offset;
      if (label >= lesser(label_[head], end.length)) continue;
      if (to.partner[head] == NOBODY) {
        end = {label, slot, head};
        continue;
      }
      label_[head] = label;
      reached_from_[head] = slot;
      heap_.push_back({label, head});
      std::push_heap(heap_.begin(), heap_.end());
    }
  }

  void raise_duals(Side side, int start, double length) {
    SlotSide &from = sides_[side], &to = sides_[opposite(side)];
    from.dual[start] = lesser(from.dual[start] + length, from.root_cost[start]);
    for (auto [label, slot] : settled_) {
      const int partner = to.partner[slot];
      to.dual[slot] -= length - label;
      from.dual[partner] = lesser(from.dual[partner] + (length - label), from.root_cost[partner]);
    }
  }

  void flip_path(Side side, End end) {
    SlotSide &from = sides_[side], &to = sides_[opposite(side)];
    for (int slot = end.last, partner = end.free;; slot = reached_from_[partner]) {
      if (partner != NOBODY) to.partner[partner] = slot;
      partner = exchanged(from.partner[slot], partner);
      if (partner == NOBODY) return;
    }
  }

  SlotAssignment& assignment_;
  SlotSide* sides_;
  const int slots_;
  const double tolerance_;  // the slack up to which a match counts as tight
  i64 scans_ = 0;
  NearArcs arcs_;
  std::vector<double> label_;
  std::vector<int> reached_from_;
  std::vector<Reached> heap_, settled_;
};

}  // namespace pdgpu
