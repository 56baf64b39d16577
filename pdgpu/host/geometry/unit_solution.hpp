// The solution of a method that takes each repeat of a point on its own, as a unit.
#pragma once
#include "host/geometry/solution.hpp"

namespace pdgpu {

class UnitSolution {
 public:
  UnitSolution(const Sites& sites, const ScaledCosts& costs) : sites_(sites), costs_(costs) {
    solution_.potentials.assign(sites.size(), -INF);
    solution_.plan.reserve(sites.size());
  }

  // The ends are sites, or -1 for the root.
  void move(int source, int sink, double cost) {
    solution_.plan.push_back({source, sink, 1});
    cost_.add(cost);
  }

  // Each unit's is feasible against all the other side's, so a site may take its best.
  void offer_potential(int site, double potential) {
    solution_.potentials[site] = greater(rounded_down(potential), solution_.potentials[site]);
  }

  // Its bounds are left apart if costs so small may have vanished.
  Solution finish() {
    solution_.cost_cap = costs_.cost_cap;
    solution_.stats.nodes = sites_.size();
    if (cost_.value() >= LEAST_COST) {
      solution_.upper = costs_.length_of(cost_.value());
      const double lower = costs_.length_of(dual_value(sites_, solution_.potentials));
      solution_.lower = std::min(lower, solution_.upper);
    }
    return std::move(solution_);
  }

 private:
  const Sites& sites_;
  const ScaledCosts& costs_;
  Solution solution_;
  Sum cost_;
};

}  // namespace pdgpu
