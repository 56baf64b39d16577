// What the searches of the bottleneck distance have cost.
#pragma once
#include "host/geometry/solution.hpp"

namespace pdgpu {

// Charges each search, and each augmenting path, to the budget.
struct Meter {
  Budget budget;
  Stats stats;
  Watch& watch;
  i64 searches = 0;

  void note_path() {
    ++stats.pivots;
    --budget.pivots;
  }
  void note_search() {
    if (++searches % 1024 == 0) watch.poll();
  }
};

}  // namespace pdgpu
